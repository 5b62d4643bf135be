"""The update rules, the statistics and the bit counts, against NumPy."""
import re
from itertools import repeat

import numpy as np
import pytest

import numpy_twin as twin
from against_twin import EVERYTHING, compare
from harness import (ALGORITHMS, HEART_SCALE, ROOT, assert_close, every_pairing, execute, load,
                     paper, qdgd, run, study, the_error, write_config, write_csv)

# The push methods and ADMM have their twins in test_faults.py, on perfect links too.
VARIANTS = [{"kind": kind} for kind in twin.RULES] + [
    {"kind": "qdgd", "own_state": "quantized"}, {"kind": "qdgd", "radius": 0.2},
    {"kind": "dgd", "radius": 0.2}, {"kind": "lead", "memory": 0.3},
    {"kind": "dsgd", "momentum": 0.5, "local_steps": 3}, {"kind": "choco", "momentum": 0.5},
    {"kind": "choco", "local_steps": 2}, {"kind": "beer", "averaging": 0.3},
    {"kind": "diging", "conserve": True}, {"kind": "accelerated_lead", "coupling": 0.2},
    {"kind": "accelerated_lead", "coupling": 0.4, "period": 3, "memory": 0.3}]


def test_the_tests_know_every_algorithm():
    refused = qdgd("run", write_config(paper(algorithm={"kind": "?"})), status=2)
    assert re.findall(r'"(\w+)"', the_error(refused)) == sorted(ALGORITHMS)


@pytest.mark.parametrize("algorithm", VARIANTS, ids=str)
@pytest.mark.parametrize("quantizer", [
    {"kind": "none"}, {"kind": "top_k", "k": 4}, {"kind": "sign"},
    {"kind": "grid", "step": 0.01, "codec": "delta"},
    {"kind": "grid", "step": 0.1, "codec": "fixed"},
    {"kind": "dither", "codec": "elias"},
    {"kind": "dither", "coarseness": 0.3, "contractive": True, "codec": "fixed"},
    {"kind": "top_k", "k": 4, "levels": 3, "codec": "delta"},
    {"kind": "qsgd", "levels": 50, "codec": "elias"},
    {"kind": "qsgd", "levels": 4, "norm": "max", "contractive": True, "codec": "fixed"}], ids=str)
def test_every_rule_and_its_bits(algorithm, quantizer):
    compare(paper(iterations=25, algorithm=algorithm, quantizer=quantizer))


@pytest.mark.parametrize("dimension", [1, 8, 17, 300])
@pytest.mark.parametrize("problem,weights", [
    ({"kind": "least_squares", "samples": 11, "l2": 0.1, "intercept": True}, "metropolis"),
    ({"kind": "logistic", "l2": 0.05, "split": "dirichlet", "standardize": True}, "max_degree"),
    ({"kind": "quadratic", "nonconvex": True}, "lazy_metropolis")], ids=str)
def test_every_objective_and_the_statistics(problem, weights, dimension):
    problem = {**problem, "dimension": dimension}
    found = compare(paper(
        iterations=15, network={"agents": 7, "topology": "geometric", "weights": weights},
        problem=problem, algorithm={"kind": "qdgd", "start": "normal"}, quantizer={"kind": "none"},
        schedule={"kind": "polynomial", "alpha": 0.004, "offset": 5}))
    costs, states, x_star = twin.Costs(found, problem), found["states"][0], found["x_star"]
    slope = [np.linalg.norm(costs(np.tile(x, (7, 1))).mean(0)) for x in (x_star, 0 * x_star)]
    assert slope[0] <= 1e-12 * slope[1]
    means = states.mean(1)
    assert_close(found["error"][0], np.linalg.norm(states - x_star, axis=2).mean(1), 1e-12)
    assert_close(found["optimality_error"][0], 7 * np.sum((means - x_star) ** 2, 1), 1e-12)
    assert_close(found["consensus_error"][0], np.sum((states - means[:, None]) ** 2, (1, 2)), 1e-12)
    assert_close(found["objective"][0], [costs.value(mean) for mean in means], 1e-12)
    assert (found["x_final"] == found["states"][:, -1]).all()


@pytest.mark.parametrize("algorithm", VARIANTS, ids=str)
def test_every_rule_on_messages_that_stay_sparse(algorithm):
    compare(paper(iterations=8, algorithm=algorithm, quantizer={"kind": "top_k", "k": 9},
                  problem={"dimension": 300, "samples": 5}))


def test_a_sparsifier_does_not_inherit_the_levels_of_a_qsgd():
    runs = study(paper(iterations=1, quantizer={"kind": "qsgd", "levels": 1}, case=[
        {"name": "floats", "quantizer": {"kind": "rand_k", "k": 3}},
        {"name": "levels", "quantizer": {"kind": "rand_k", "k": 3, "levels": 1}}]))
    assert runs["floats"]["broadcast_bits"][0, -1] == 20 * 3 * 64
    assert runs["levels"]["broadcast_bits"][0, -1] == 20 * (32 + 3)


def test_the_grid_can_follow_the_stepsize():
    found = run(paper(algorithm={"kind": "dgd"}, output=EVERYTHING,
                      quantizer={"kind": "grid", "step": 0.01, "follow_stepsize": True},
                      schedule={"kind": "polynomial", "alpha": 0.004, "offset": 3}))
    levels = found["states"][0] / (0.01 * found["alpha"][0] / 0.004)[:, None, None]
    assert abs(levels[-1]).max() > 10
    assert_close(levels, np.round(levels))


def test_uncompressed_lead_is_nids():
    config = paper(algorithm={"kind": "lead"}, quantizer={"kind": "none"}, output=EVERYTHING,
                   schedule={"kind": "constant", "alpha": 0.01, "epsilon": 1})
    found = run(config)
    f, x = twin.Costs(found, config["problem"]), found["states"][0]
    lazy = (np.eye(20) + twin.mixing_matrix(found, "local_degree")) / 2
    for k in range(1, 59):
        assert_close(x[k + 2], lazy @ (2 * x[k + 1] - x[k] - 0.01 * (f(x[k + 1]) - f(x[k]))))


def test_accelerated_lead_without_momentum_or_silence_is_lead():
    runs = study(paper(quantizer={"kind": "dither"}, output=EVERYTHING,
                       sweep={"algorithm.kind": ["lead", "accelerated_lead"]}))
    assert_close(*(found["states"] for found in runs.values()))


def test_extra_has_its_two_step_form():
    """x(k + 2) = (I + W) x(k + 1) - (I + W) x(k) / 2 - alpha (g(k + 1) - g(k))"""
    config = paper(algorithm={"kind": "extra"}, quantizer={"kind": "none"}, output=EVERYTHING)
    found = run(config)
    f, x = twin.Costs(found, config["problem"]), found["states"][0]
    lazy = (np.eye(20) + twin.mixing_matrix(found, "local_degree")) / 2
    for k in range(59):
        assert_close(x[k + 2], lazy @ (2 * x[k + 1] - x[k]) - 0.004 * (f(x[k + 1]) - f(x[k])))


@pytest.mark.parametrize("algorithm,quantizer", [
    ({"kind": "diging"}, {"kind": "none"}), ({"kind": "beer"}, {"kind": "top_k", "k": 3}),
    ({"kind": "diging", "conserve": True}, {"kind": "grid", "step": 0.1})], ids=str)
def test_the_trackers_sum_to_the_gradients(algorithm, quantizer):
    """And so the agents' mean moves as under gradient descent on their sum."""
    config = paper(algorithm=algorithm, quantizer=quantizer, output=EVERYTHING,
                   schedule={"kind": "constant", "alpha": 0.004, "epsilon": 0.2})
    found = run(config)
    f, x = twin.Costs(found, config["problem"]), found["states"][0]
    assert_close(found["checkpoint/state_1"][0].sum(0), f(x[-1]).sum(0))
    assert_close(np.diff(x.mean(1), axis=0), [-0.004 * f(v).mean(0) for v in x[:-1]])


@pytest.mark.parametrize("algorithm,quantizer,alpha,epsilon", [
    ("diging", {"kind": "none"}, 0.002, 1), ("extra", {"kind": "none"}, 0.004, 1),
    ("beer", {"kind": "top_k", "k": 5}, 0.002, 0.4)])
def test_the_exact_methods_reach_the_least_squares_solution(algorithm, quantizer, alpha, epsilon):
    found = run(paper(iterations=6000, algorithm={"kind": algorithm}, quantizer=quantizer,
                      schedule={"kind": "constant", "alpha": alpha, "epsilon": epsilon},
                      output={"instance": True}))
    solution = np.linalg.lstsq(found["instance/A"], found["instance/y"], rcond=None)[0]
    assert abs(found["x_final"] - solution).max() < 1e-10


@pytest.mark.parametrize("algorithm", ["dgd", "choco"])
def test_the_biased_methods_rest_where_their_equation_says(algorithm):
    config = paper(iterations=6000, algorithm={"kind": algorithm}, quantizer={"kind": "none"},
                   output={"instance": True})
    found = run(config)
    x, W = found["x_final"][0], twin.mixing_matrix(found, "local_degree")
    step = 0.004 * twin.Costs(found, config["problem"])(x)
    assert_close(x, W @ x - step if algorithm == "dgd" else (np.eye(20) + W) / 2 @ (x - step))


def test_lead_on_two_levels_reaches_the_minimiser():
    found = run(paper(iterations=1000, algorithm={"kind": "lead"},
                      quantizer={"kind": "qsgd", "levels": 2, "norm": "max"},
                      schedule={"kind": "constant", "alpha": 0.014, "epsilon": 1}))
    assert abs(found["x_final"] - found["x_star"]).max() < 1e-10


@pytest.mark.parametrize("dimension", [1, 4])
def test_every_pairing_on_zeros_and_on_ties(dimension):
    """Equal columns make every coordinate tie, and zero targets keep every vector zero."""
    config = paper(iterations=20, network={"agents": 4}, case=every_pairing(), quantizer={},
                   problem={"data": "ties.csv", "l2": 0.1})
    column = np.linspace(-1, 1, 8)[:, None]
    write_csv("ties.csv", np.hstack([column] * dimension + [0 * column]))
    for name, found in study(config).items():
        assert not found["x_final"].any() and found["link_bits"][0, -1] > 0, name
    write_csv("ties.csv", np.hstack([column] * dimension + [column]))
    for name, found in study(config).items():
        assert found["status"] == "finished" and found["x_final"].any(), name
    compare(paper(iterations=20, network={"agents": 4}, problem=config["problem"],
                  algorithm={"kind": "choco"}, quantizer={"kind": "top_k", "k": 1}))


def test_a_batch_is_an_unbiased_draw_of_distinct_rows():
    """With A = I and one agent, the first step moves just the coordinates in the batch."""
    write_csv("unit.csv", np.hstack([np.eye(6), np.ones((6, 1))]))
    found = run(paper(iterations=1, replicates=3000, network={"agents": 1},
                      problem={"data": "unit.csv", "reduction": "sum", "batch": 2},
                      quantizer={"kind": "none"}, schedule={"kind": "constant", "alpha": 0.5}))
    steps = found["x_final"][:, 0]
    assert (np.sort(steps) == [0, 0, 0, 0, 3, 3]).all()
    assert abs(steps.mean(0) - 1).max() < 5 * np.sqrt(2 / 3000)


def test_a_users_unsymmetric_weights():
    W = np.array([[.4, .5, .1], [.1, .4, .5], [.5, .1, .4]])
    with open("w.edges", "w") as file:
        file.writelines(f"{i} {j} {W[i, j]}\n" for i in range(3) for j in range(3))
    config = paper(network={"file": "w.edges", "weights": "file"}, quantizer={"kind": "none"},
                   output=EVERYTHING)
    found = run(config, ranks=3)
    expected = twin.qdgd(np.zeros((3, 10)), W, twin.Costs(found, config["problem"]),
                         lambda x, k: x, repeat((0.004, 0.5)))
    assert_close(found["states"][0, 1:], twin.trajectory(expected, 60))


def test_the_papers_problem_costs_under_two_bits():
    done = qdgd("run", ROOT / "configs/quickstart.toml", "--set", "output.instance=true")
    found = load("quickstart.h5")["default"]
    bits = found["link_bits"][0, -1] / (50_000 * 10 * 2 * len(found["instance/edges"]))
    assert 1 < bits <= 2
    assert f"{bits:.2f} bits a coordinate" in done.stdout


@pytest.mark.slow
def test_heart_scale_matches_liblinear():
    execute(["liblinear-train", "-q", "-s", "0", "-c", "1", "-e", "1e-10", HEART_SCALE, "model"])
    lines = open("model").read().splitlines()
    model = np.array(lines[lines.index("w") + 1:], float) * (1 if "label 1 -1" in lines else -1)
    qdgd("run", ROOT / "configs/heart_scale.toml", ranks=2)
    found = load("heart_scale.h5")["default"]
    assert_close(found["x_star"], model, 1e-6)
    assert np.linalg.norm(found["x_final"][0] - model, axis=1).max() < 0.02 * np.linalg.norm(model)
