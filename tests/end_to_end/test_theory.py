"""`check`, the bounds, and what the theory predicts of many replicates."""
import runpy

import numpy as np
import pytest

import numpy_twin as twin
from harness import (ROOT, SANITIZED, assert_close, check, load, paper, qdgd, run, study,
                     write_config)

GRID, QSGD = {"kind": "grid", "step": 0.05}, {"kind": "qsgd", "levels": 10}
long = pytest.mark.skipif(SANITIZED, reason="millions of rounds through code that others cover")
NONCONVEX = {"kind": "quadratic", "dimension": 4, "nonconvex": True}


def constant(alpha, epsilon):
    return {"kind": "constant", "alpha": alpha, "epsilon": epsilon}


def numpy_constants(config):
    found = run({**config, "iterations": 1, "output": {"instance": True}})
    f, W = twin.Costs(found, config["problem"]), twin.mixing_matrix(found, "local_degree")
    H, stacked = f.hessians(), np.tile(found["x_star"], (20, 1))
    L, mu = abs(np.linalg.eigvalsh(H)).max(), np.linalg.eigvalsh(H.mean(0))[0]
    beta = np.linalg.norm(W - 1 / 20, 2)
    return {"L": L, "mu": mu, "beta": beta, "eta": mu * L / (mu + L), "c": (1 - beta) / 2,
            "C": np.linalg.norm(f(stacked)) / L}, f, W, stacked


@pytest.mark.parametrize("problem", [paper()["problem"], NONCONVEX,
                                     {"dimension": 40, "l2": 0.5, "reduction": "sum"}], ids=str)
def test_check_agrees_with_numpy(problem):
    config = paper(problem=problem, schedule=constant(0.001, 0.3))
    k, f, W, stacked = numpy_constants(config)
    n = stacked.shape[1]
    k["sigma2"] = n * 0.01**2 / 4
    k["q"] = 5 * k["eta"] ** 2 / (k["L"] * (k["eta"] + 2 * k["L"]))
    k["R"] = max(80 * k["sigma2"] / k["eta"], np.sum(stacked**2), 4 / (k["q"] * k["c"]) * (
        3 * k["L"] ** 2 * 0.001**2 / k["c"] + 80 * 0.3 * k["sigma2"]))
    said = check(config)
    assert said["constants"] == pytest.approx(k, rel=1e-8)

    rate = max(1 - 1.5 * k["eta"] * 0.001 * 0.3, 1 - k["c"] * 0.3 / 2)
    assert rate ** said["smallest_J"] < 0.5 <= rate ** (said["smallest_J"] - 1)
    holds = {condition["name"]: condition["holds"] for condition in said["conditions"]}
    assert holds["alpha <= c / L"] == (0.001 <= k["c"] / k["L"])
    assert holds["epsilon <= 1"] and not holds["epsilon <= alpha"]

    system = np.kron(np.eye(20) - W, np.eye(n))
    for i, H in enumerate(f.hessians()):
        system[i * n:(i + 1) * n, i * n:(i + 1) * n] += 0.001 * H
    rest = np.linalg.solve(system, -0.001 * f(0 * stacked).ravel()).reshape(20, n)
    assert_close(said["resting_point"]["x"], rest, 1e-9)
    assert_close(said["resting_point"]["error"], np.linalg.norm(rest - stacked, axis=1).mean(),
                 1e-9)


@pytest.mark.parametrize("quantizer", [GRID, QSGD], ids=str)
def test_the_largest_stepsizes_are_the_edge_of_the_hypotheses(quantizer):
    def holds(alpha, epsilon):
        said = check(paper(quantizer=quantizer, schedule=constant(alpha, epsilon)))
        return said["largest_stepsizes"]["theorems"]["hypotheses_hold"]

    largest = check(paper(quantizer=quantizer))["largest_stepsizes"]["theorems"]
    assert holds(0.999 * largest["alpha"], 1e-12) and not holds(1.001 * largest["alpha"], 1e-12)
    assert holds(0.9995 * largest["epsilon"], 0.999 * largest["epsilon"])
    assert not holds(1.002 * largest["epsilon"], 1.001 * largest["epsilon"])


@pytest.mark.parametrize("quantizer", [GRID, QSGD, {"kind": "rand_k", "k": 6}, {"kind": "natural"}],
                         ids=str)
def test_the_mean_trajectory_is_the_unquantized_one(quantizer):
    config = paper(iterations=40, output={"every": 10, "states": "all"})
    exact = run({**config, "quantizer": {"kind": "none"}})["states"][0, 1:]
    noisy = run({**config, "quantizer": quantizer, "replicates": 600})["states"][:, 1:]
    scores = (noisy.mean(0) - exact) / (noisy.std(0, ddof=1) / np.sqrt(600))
    assert abs(scores).max() < 5.5


def resting_square(quantizer, alpha, epsilon, series):
    """The mean of the series once 12 time constants have passed."""
    rounds = int(24 / (5 * alpha * epsilon))
    found = run(paper(iterations=rounds, replicates=12, quantizer=quantizer,
                      schedule=constant(alpha, epsilon), output={"every": rounds // 60}))
    return sum(found[name][:, 30:].mean() for name in series)


def slope(xs, ys):
    return np.polyfit(np.log(xs), np.log(ys), 1)[0]


def test_the_resting_error_goes_as_alpha_squared_on_a_fine_grid():
    alphas = [1e-3, 5e-4, 2.5e-4]
    errors = [resting_square({"kind": "grid", "step": 1e-5}, alpha, 1,
                             ["optimality_error", "consensus_error"]) for alpha in alphas]
    assert slope(alphas, errors) == pytest.approx(2, abs=0.1)


@long
@pytest.mark.slow
def test_the_resting_error_goes_as_the_noise_on_a_coarse_quantizer():
    """Under rand_k, sigma^2 = n / k - 1 is the variance itself, and not only a bound on it."""
    def error(k=5, alpha=4e-4, epsilon=0.1):
        return resting_square({"kind": "rand_k", "k": k}, alpha, epsilon, ["optimality_error"])

    base = error(k=9)
    assert slope([1, 2.25], [base, error(k=8)]) == pytest.approx(1, abs=0.2)
    assert slope([1, 4], [base, error(k=9, epsilon=0.4)]) == pytest.approx(1, abs=0.2)
    assert slope([1, 0.25], [base, error(k=9, alpha=1e-4)]) == pytest.approx(-1, abs=0.2)


@pytest.mark.parametrize("quantizer", [GRID, QSGD], ids=str)
@pytest.mark.parametrize("problem", [paper()["problem"], NONCONVEX], ids=str)
@pytest.mark.parametrize("own_state", ["exact", "quantized"])
def test_the_errors_stay_under_the_iterated_bound(quantizer, problem, own_state):
    config = paper(problem=problem, quantizer=quantizer)
    k, _, _, stacked = numpy_constants(config)
    alpha, epsilon = k["c"] / k["L"] / 200, 0.02
    found = run({**config, "iterations": 3000, "replicates": 30,
                 "algorithm": {"own_state": own_state},
                 "schedule": constant(alpha, epsilon), "output": {"every": 100, "bounds": True}})
    n, (A, B), expected = stacked.shape[1], (np.sum(stacked**2), 0), []
    for _ in range(3001):
        expected.append((A, B))
        r = n * (20 * 0.05**2 / 4 if quantizer is GRID else (2 * A + B + 2 * expected[0][0]) / 100)
        A, B = ((1 - 1.5 * k["eta"] * alpha * epsilon) * A + epsilon**2 * r
                + 2 * k["L"] ** 2 * alpha * epsilon * (1 / (k["mu"] + k["L"]) + 1 / k["eta"]) * B,
                (1 - k["c"] * epsilon / 2) * B + 4 * epsilon**2 * r
                + 3 * k["L"] ** 2 * alpha**2 * epsilon / k["c"] * (A + k["C"] ** 2))
    for name, bound in zip(["optimality_error", "consensus_error"], np.array(expected)[::100].T):
        assert_close(found[f"bounds/iterated_{name}"], bound, 1e-7)
        assert (found[name].mean(0)[1:] <= bound[1:]).all()


def test_the_printed_theorem_is_stored_only_inside_its_hypotheses():
    config = (ROOT / "configs/bounds.toml").read_text()
    found, k = run(config), check(config)["constants"]
    forcing = (3 * k["L"] ** 2 * 0.01**2 / k["c"] * (k["R"] + k["C"] ** 2)
               + 4 * 8 * 0.01 * k["sigma2"])
    rest = (4 * k["L"] / (3 * k["eta"] * k["c"]) * (1 / 4 + k["L"] / (2 * k["eta"])) * 2 / k["c"]
            * forcing + 2 * 8 * k["sigma2"] / (3 * k["eta"]))
    decay = (1 - 1.5 * k["eta"] * 1e-4) ** found["iteration"] * found["optimality_error"][0, 0]
    assert_close(found["bounds/theorem_optimality_error"], decay + rest, 1e-9)
    assert_close(found["bounds/theorem_consensus_error"], 0 * decay + 2 / k["c"] * forcing, 1e-9)

    done = qdgd("run", write_config(config), "--set", "schedule.alpha=0.5")
    assert "alpha <= c / L" in done.stderr
    assert not [key for key in load("study.h5")["default"] if key.startswith("bounds")]


@long
@pytest.mark.slow
def test_auto_matches_staged_in_a_fifth_of_the_rounds():
    qdgd("run", ROOT / "configs/auto/paper.toml", "--groups", 2, ranks=2)
    rounds = runpy.run_path(str(ROOT / "launch/rounds_to_match.py"))["rounds_to_match"]("paper.h5")
    assert [len(counts) for counts in rounds.values()] == [10] * 4
    assert max(np.median(counts) for counts in rounds.values()) <= 10_000


@long
@pytest.mark.slow
def test_auto_ends_below_staged_elsewhere():
    runs = study((ROOT / "configs/auto/others.toml").read_text(), "--groups", 2, ranks=2)
    errors = {}
    for name, found in runs.items():
        errors.setdefault(name.rsplit(",", 1)[0], []).append(found["error"][0, -1])
    for name in (name for name in errors if name.endswith("auto")):
        assert np.mean(errors[name]) < np.mean(errors[name.replace("auto", "staged")]), name
    assert len(errors) == 10


def test_auto_keeps_falling_under_stochastic_gradients():
    found = run(paper(iterations=50_000, replicates=5, schedule={}, quantizer={},
                      network={"agents": 20, "topology": "complete"},
                      problem={"dimension": 10, "batch": 1}, output={"every": 500}))
    assert found["error"][:, -1].mean() < found["error"][:, 1].mean() / 5


def test_check_knows_stepsizes_that_diverge():
    for epsilon, status, exit_status in [(0.02, "found", 0), (0.04, "unstable", 3)]:
        config = paper(iterations=3000, schedule=constant(1, epsilon))
        assert check(config)["resting_point"]["status"] == status
        run(config, status=exit_status)


def test_feedback_is_counted_at_each_report():
    found = run(paper(iterations=300, schedule={}, output={"every": 1}))
    reports = np.diff(found["feedback_bits"][0].astype(int))
    assert set(reports) == {0, 20 * 11 * 64}
    assert reports[np.diff(found["alpha"][0] * found["epsilon"][0]) != 0].all()
    assert not run(paper())["feedback_bits"].any()
