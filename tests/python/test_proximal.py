"""Problems with a term r, a minimiser of the user's own, and costs that change."""
import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from sklearn.datasets import load_breast_cancer, load_diabetes
from sklearn.linear_model import Lasso, LogisticRegression

import qdgd
from harness import assert_close, assert_same_runs
from scripts import on_ranks, whole

pytestmark = pytest.mark.filterwarnings("error", "ignore:run '")
RNG = np.random.default_rng(0)
A = RNG.normal(size=(60, 8))
Y = A @ [1, -2, 0, 0, 0.1, 3, 0, -0.5] + RNG.normal(size=60)
TERMS = [{"l1": 0.5}, {"bounds": [-1, 0.5]}, {"bounds": [0, np.inf], "l1": 0.2}, {"radius": 2},
         {"radius": 2, "l1": 0.3}]


def study(problem, algorithm="extra", iterations=0, **tables):
    return {"iterations": iterations, "network": {"agents": 6}, "algorithm": {"kind": algorithm},
            "problem": {"data": (A, Y), **problem}, **tables}


def run(*arguments, **tables):
    return qdgd.run(study(*arguments, **tables))["default"]


def prox(v, t, l1=0, bounds=(-np.inf, np.inf), radius=np.inf):
    x = np.clip(v - np.clip(v, -t * l1, t * l1), *bounds)
    return x * np.minimum(1, radius / np.maximum(np.linalg.norm(x, axis=-1, keepdims=True), 1e-99))


def gradient(x):
    return 2 * A.T @ (A @ x - Y) / len(Y)


@pytest.mark.parametrize("scaled", [True, False])
def test_the_lassos_minimiser_is_scikit_learns(scaled):
    rows, targets = load_diabetes(return_X_y=True, scaled=scaled)
    expected = Lasso(0.25, fit_intercept=False, tol=1e-15, max_iter=10**7).fit(rows, targets).coef_
    found = run({"data": (rows, targets), "l1": 0.5})["x_star"]
    assert np.abs(found - expected).max() < 1e-7 and list(found == 0) == list(expected == 0)


def test_sparse_logistic_regression_is_liblinears():
    rows, labels = load_breast_cancer(return_X_y=True)
    rows = (rows - rows.mean(0)) / rows.std(0)
    expected = LogisticRegression(penalty="l1", C=1 / (0.01 * len(rows)), solver="liblinear",
                                  fit_intercept=False, tol=1e-10).fit(rows, labels).coef_[0]
    found = run({"kind": "logistic", "data": (rows, labels), "l1": 0.01})["x_star"]
    assert np.abs(found - expected).max() < 1e-6


@pytest.mark.parametrize("bounds", [[-1, 0.5], [0, np.inf], [-np.inf, -0.1], [-9, 9]])
def test_the_boxs_minimiser_is_scipys(bounds):
    expected = scipy.optimize.lsq_linear(A, Y, bounds, method="bvls", tol=1e-14).x
    assert np.abs(run({"bounds": bounds})["x_star"] - expected).max() < 1e-10


@pytest.mark.parametrize("key", ["problem.radius", "algorithm.radius"])
def test_the_balls_minimiser_is_ridges_of_that_length(key):
    def ridge(weight):
        return np.linalg.solve(A.T @ A + weight * np.eye(8), A.T @ Y)

    expected = ridge(scipy.optimize.brentq(lambda w: np.linalg.norm(ridge(w)) - 2, 0, 1e4))
    found = qdgd.run({**study({}, "qdgd"), "sweep": {key: [2, 9]}})
    small, large = (one["x_star"] for one in found.values())
    assert np.abs(small - expected).max() < 1e-10
    assert np.array_equal(large, run({})["x_star"])


@pytest.mark.parametrize("term", TERMS)
@pytest.mark.parametrize("kind", ["extra", "lead", "admm"])
def test_exact_methods_reach_it_under_auto(kind, term):
    quantizer = {"kind": "none" if kind == "extra" else "dither"}
    found = run(term, kind, 3000, quantizer=quantizer, output={"gradient_norm": True})
    for series in "error", "gap", "gradient_norm":
        assert abs(found[series][0, -1]) < 1e-9 < 1e-2 < found[series][0, 0]


@pytest.mark.parametrize("term", TERMS[:4])
@pytest.mark.parametrize("kind", ["qdgd", "dgd", "dsgd", "choco"])
def test_the_others_come_near_it_under_auto(kind, term):
    found = run(term, kind, 20_000)
    assert found["error"][0, -1] < 0.05 * np.linalg.norm(found["x_star"] - run({})["x_star"])


@pytest.mark.parametrize("term", TERMS)
def test_pg_extra_and_prox_lead_follow_numpy(term):
    def gradients(x):
        rows, targets = A.reshape(6, 10, 8), Y.reshape(6, 10)
        return np.einsum("ir,irj->ij", np.einsum("irj,ij->ir", rows, x) - targets, rows) / 5

    mixing = (np.eye(6) + np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)) / 3
    x, correction, y, dual = np.zeros((4, 6, 8))
    for _ in range(30):
        x, correction = (prox(mixing @ x - 0.05 * gradients(x) + correction, 0.05, **term),
                         correction + (mixing @ x - x) / 2)
        v = y - 0.05 * gradients(y)
        dual = dual + (np.eye(6) - mixing) @ (v - 0.05 * dual) / (2 * 0.05)
        y = prox(v - 0.05 * dual, 0.05, **term)
    for kind, expected in ("extra", x), ("lead", y):
        found = run(term, kind, 30, schedule={"kind": "constant", "alpha": 0.05})
        assert np.abs(found["x_final"][0] - expected).max() < 1e-12


def test_measures_are_of_the_sum_at_the_nearest_allowed_point():
    term = {"l1": 0.2, "bounds": [-1, 0.5]}
    start = np.linspace(-2, 2, 8)
    config = study(term, output={"gradient_norm": True})
    found = qdgd.run(config, overrides={"algorithm.start": start})["default"]
    x = np.clip(start, -1, 0.5)
    assert_close(found["objective"][0, 0], np.mean((A @ x - Y) ** 2) + 0.2 * np.abs(x).sum())
    assert_close(found["gap"][0, 0], found["objective"][0, 0] - found["f_star"])
    t = 5 / max(np.linalg.norm(rows, 2) ** 2 for rows in A.reshape(6, 10, 8))
    mapping = (x - prox(x - t * gradient(x), t, **term)) / t
    assert found["gradient_norm"][0, 0] == pytest.approx(np.linalg.norm(mapping), rel=1e-5)


def test_it_is_the_same_on_any_ranks_and_across_resume():
    config = study({"l1": 0.5, "radius": 2}, "lead", 60, quantizer={"kind": "dither"},
                   output={"every": 10, "gradient_norm": True})
    expected = whole(qdgd.run(config))
    assert_same_runs(on_ranks(3, config), expected)
    qdgd.run({**config, "iterations": 30}, "out.h5")
    assert_same_runs(whole(qdgd.resume("out.h5", iterations=60)), expected)


@pytest.mark.parametrize("problem, kind, words", [
    ({"l1": 1}, "diging", "problem.l1 .* diging never takes the proximal step; use one of .*lead"),
    ({"bounds": [0, 1], "radius": 1}, "extra", "do not combine"),
    ({"bounds": [1, 0]}, "extra", "a low end and a higher one"),
    ({"bounds": [0, "a"]}, "extra", "a low end and a higher one"),
    ({"bounds": 1}, "extra", "a low end and a higher one"),
    ({"x_star": [1, 2]}, "extra", "give one row of 8"),
    ({"x_star": np.ones(8), "minimiser": False}, "extra", "keep one of them")])
def test_what_cannot_be_is_refused(problem, kind, words):
    with pytest.raises(qdgd.InputError, match=words):
        run(problem, kind)


def test_a_users_rule_must_take_the_step():
    @qdgd.register("descent")
    class Descent(qdgd.Algorithm):
        def __init__(self, keys):
            self.takes = keys.flag("takes", False)

        def send(self, block, step):
            block.publish(0, block.x - step.alpha * block.gradient(block.x))

        def receive(self, block, step):
            block.x = block.prox(block.mixed(0), step.alpha) if self.takes else block.mixed(0)

    config = study({"l1": 0.5}, "descent", 2000, schedule={"kind": "constant", "alpha": 0.05},
                   network={"agents": 6, "topology": "complete"})
    assert qdgd.run(config, overrides={"algorithm.takes": True})["default"]["error"][0, -1] < 1e-9
    with pytest.raises(qdgd.InputError, match="call block.prox in it"):
        qdgd.run(config)


class Squares(qdgd.Objective):
    quadratic = convex = True

    def values(self, agents, x):
        return agents.weights * ((agents.dot(x) - agents.targets) ** 2).sum(1)

    def gradients(self, agents, x):
        return 2 * agents.weights[:, None] * agents.combine(agents.dot(x) - agents.targets)


def test_an_objective_brings_its_own_prox():
    @qdgd.register("forgetful")
    class Forgetful(Squares):
        def prox(self, x, t):
            return prox(x, t, l1=0.5)

    @qdgd.register("lasso")
    class OwnLasso(Forgetful):
        def prox_value(self, x):
            return 0.5 * np.abs(x).sum(1)

    found, expected = (run(problem, "extra", 1000) for problem in ({"kind": "lasso"}, {"l1": 0.5}))
    assert np.abs(found["x_star"] - expected["x_star"]).max() < 1e-10
    assert found["error"][0, -1] < 1e-9 and found["f_star"] == pytest.approx(expected["f_star"])
    with pytest.warns(UserWarning, match=r"return r\(x\) from prox_value"):
        run({"kind": "forgetful"})
    with pytest.raises(qdgd.InputError, match="does not combine with the prox of lasso"):
        run({"kind": "lasso", "l1": 1})


def test_a_users_own_minimiser():
    best = np.linalg.lstsq(A, Y, rcond=None)[0]
    np.savetxt("best.txt", best)
    names = list("abcdefgh")
    for given in best, "best.txt", pd.DataFrame([best], columns=names).iloc[:, ::-1]:
        found = run({"data": (pd.DataFrame(A, columns=names), Y), "x_star": given}, "extra", 1000)
        assert np.array_equal(found["x_star"], best) and found["error"][0, -1] < 1e-9
    with open("own.toml", "w") as file:
        file.write("iterations = 0\nnetwork.agents = 2\n"
                   '[problem]\nkind = "mlp"\ndimension = 1\nclasses = 2\nhidden = [1]\n'
                   "x_star = [1, 2.5, 0, 0, 0, -1e-3]")
    with pytest.warns(UserWarning) as told:
        assert list(qdgd.run("own.toml")["default"]["x_star"]) == [1, 2.5, 0, 0, 0, -1e-3]
    assert any("x_star is not the minimiser" in str(one.message) for one in told)


def test_the_error_of_costs_that_change_is_the_tracking_error():
    @qdgd.register("drifting")
    class Drifting(qdgd.Objective):
        targets = "none"
        quadratic = convex = changes = True

        def values(self, agents, x):
            return (self.gradients(agents, x) ** 2).sum(1) / 2

        def gradients(self, agents, x):
            return x - [0.01 * agents.round, 1]

    @qdgd.register("tracked")
    class Tracked(Drifting):
        def x_star(self, round):
            return [0.01 * round, 1]

    config = {"iterations": 200, "network": {"agents": 4}, "algorithm": {"kind": "dsgd"},
              "problem": {"kind": "tracked", "dimension": 2}, "output": {"every": 50},
              "schedule": {"kind": "constant", "alpha": 0.25}}
    results = qdgd.run({**config, "replicates": 2,
                        "sweep": {"quantizer.codec": ["fixed", "elias"]}})
    for found in results.values():
        # The lag e obeys e <- (1 - alpha) e + 0.01.
        assert np.allclose(found["error"], [1, 0.04, 0.04, 0.04, 0.04], atol=1e-6)
        assert np.allclose(found["gap"], found["error"] ** 2 / 2)
    qdgd.run({**config, "iterations": 100}, "out.h5")
    assert_same_runs(whole(qdgd.resume("out.h5", iterations=200)), whole(qdgd.run(config)))
    untracked = qdgd.run(config, overrides={"problem.kind": "drifting"})["default"]
    assert "error" not in untracked and untracked["gradient_norm"][0, -1] == pytest.approx(0.04)


def test_a_minimiser_outside_the_constraint_is_warned_of():
    with pytest.warns(UserWarning, match="it breaks a constraint"):
        run({"bounds": [-1, 1], "x_star": np.linalg.lstsq(A, Y, rcond=None)[0]})


def test_a_maximum_at_the_start_is_not_taken_for_the_minimiser():
    @qdgd.register("variance")
    class Variance(qdgd.Objective):
        quadratic = True

        def values(self, agents, x):
            return -(agents.dot(x) ** 2).sum(1)

        def gradients(self, agents, x):
            return -2 * agents.combine(agents.dot(x))

    with pytest.warns(UserWarning, match="only one local minimiser"):
        found = run({"kind": "variance", "radius": 1})["x_star"]
    assert abs(found @ np.linalg.svd(A)[2][0]) == pytest.approx(1)


def test_a_cost_that_changes_must_say_so():
    @qdgd.register("growing")
    class Growing(Squares):
        def values(self, agents, x):
            return super().values(agents, x - agents.round)

        def gradients(self, agents, x):
            return super().gradients(agents, x - agents.round)

    with pytest.warns(UserWarning, match="set its trait changes"):
        run({"kind": "growing"})


def test_a_classs_own_attributes_and_helpers_are_no_hooks():
    @qdgd.register("knowing")
    class Knowing(Squares):
        x_star = np.zeros(8)

        def prox(self, x):
            return 0 * x

    @qdgd.register("helped")
    class Helped(qdgd.Algorithm):
        def prepare(self, block):
            block.publish(0, block.x)

        def send(self, block, step):
            self.prepare(block)

        def receive(self, block, step):
            block.x = block.mixed(0)

    found = run({"kind": "knowing"}, "helped", 2, schedule={"kind": "constant", "alpha": 0.1})
    assert np.allclose(found["x_star"], run({})["x_star"])
