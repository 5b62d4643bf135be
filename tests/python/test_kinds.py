"""Kinds that are written in Python, against the built-in ones."""
import gc
import traceback

import numpy as np
import pytest
import scipy.sparse
import scipy.stats

import qdgd
import twins
from harness import assert_close, assert_same_runs, load, paper
from scripts import on_ranks, whole

COUNTS = ["link_bits", "broadcast_bits", "feedback_bits", "gradient_rows"]
pytestmark = pytest.mark.filterwarnings("ignore:run '")  # verdicts on runs that are kept short
RNG = np.random.default_rng(2)
TABLE = RNG.standard_normal((203, 5)) * (RNG.random((203, 5)) < 0.3), RNG.integers(3, size=203)
UNEVEN = {"data": TABLE, "split": "dirichlet", "l2": 0.1}
NO_EPSILON = {"kind": "constant", "alpha": 0.004}
DIRECTED = {"agents": 12, "topology": "erdos_renyi", "probability": 0.3, "directed": True}
ADMM = {"kind": "admm", "penalty": 3, "local_steps": 2}
GRID = {"kind": "grid", "step": 2**-7}  # so that x / step is exact
# The table whose kind has a twin, and the rest of the study.
PAIRS = {
    "qdgd": ("algorithm", {"algorithm": {"kind": "qdgd"}, "quantizer": {"kind": "none"}}),
    "qdgd in several blocks": ("algorithm", {
        "algorithm": {"kind": "qdgd"}, "quantizer": {"kind": "none"}, "iterations": 12,
        "network": {"agents": 9000, "topology": "torus"}, "output": {"every": 6},
        "problem": {"dimension": 10, "batch": 2, "reduction": "sum"}}),
    "qdgd under faults": ("algorithm", {
        "algorithm": {"kind": "qdgd"}, "quantizer": GRID,
        "faults": {"loss": 0.2, "delay": 2, "awake": 0.8}}),
    "lead": ("algorithm", {"algorithm": {"kind": "lead", "memory": 0.3}, "quantizer": {}}),
    "push_sum": ("algorithm", {"algorithm": {"kind": "push_sum"}, "network": DIRECTED,
                               "quantizer": GRID, "schedule": NO_EPSILON}),
    "admm": ("algorithm", {"algorithm": ADMM, "quantizer": GRID, "faults": {"loss": 0.3}}),
    "least squares": ("problem", {"problem": {"kind": "least_squares", **UNEVEN, "batch": 6},
                                  "quantizer": {}}),
    "sparse least squares": ("problem", {"quantizer": {}, "problem": {
        "kind": "least_squares", **UNEVEN, "standardize": True,
        "data": (scipy.sparse.csr_matrix(TABLE[0]), TABLE[1])}}),
    "softmax": ("problem", {"problem": {"kind": "softmax", **UNEVEN, "holdout": 0.4},
                            "quantizer": {}, "output": {"every": 10}}),
    "grid": ("quantizer", {"quantizer": GRID, "sweep": {"quantizer.codec": ["delta", "fixed"]}}),
    "top_k": ("quantizer", {"quantizer": {"kind": "top_k", "k": 3},
                            "algorithm": {"kind": "choco"}}),
}


def in_python(name):
    table, keys = PAIRS[name]
    return paper(**{**keys, table: {**keys[table], "kind": "py_" + keys[table]["kind"]}})


@pytest.mark.parametrize("name", PAIRS)
def test_a_twin_matches_the_built_in_kind_with_equal_bits(name):
    expected, found = qdgd.run(paper(**PAIRS[name][1])), qdgd.run(in_python(name))
    assert list(found) == list(expected)
    for ours, theirs in zip(found.values(), expected.values()):
        assert ours["status"] == "finished" and abs(theirs["x_final"]).max() > 1e-3
        for key in {"x_final", "objective", "consensus_error", "test_accuracy"} & set(theirs):
            assert_close(ours[key], theirs[key], 1e-12)
        if "error" in theirs:  # a Python objective has its own x*
            assert_close(ours["error"], theirs["error"], 1e-9 if "squares" in name else 1e-12)
        for key in COUNTS:
            np.testing.assert_array_equal(ours[key], theirs[key])


@pytest.mark.slow
def test_python_kinds_are_identical_across_rank_counts_groups_and_a_resume():
    everything = paper(algorithm={"kind": "py_lead"}, schedule={"kind": "py_halving"},
                       problem={"kind": "py_least_squares", **UNEVEN}, replicates=2,
                       quantizer={"kind": "py_grid", "step": 0.01})
    cases = {**{name: in_python(name) for name in PAIRS}, "everything": everything}
    config = {"output": {"every": 5}, "case": [
        {"name": name, **{key: value for key, value in case.items()
                          if key not in ("iterations", "output")}} for name, case in cases.items()]}
    with pytest.warns(UserWarning, match="py_lead has no guarantee with the quantizer py_grid"):
        expected = whole(qdgd.run({**config, "iterations": 40}))
    assert_same_runs(on_ranks(3, {**config, "iterations": 40}), expected)
    on_ranks(2, {**config, "iterations": 25}, groups=2)
    assert_same_runs(on_ranks(3, None, iterations=40), expected)
    assert load("ranks.h5")["qdgd"]["wire_bytes"][0, -1] > 0


def test_a_schedule_gets_its_context_and_feedback():
    run = qdgd.run(paper(schedule={"kind": "py_halving"}, iterations=300,
                         output={"every": 10, "states": "all"}))["default"]
    constants = qdgd.check(paper())["runs"][0]["constants"]
    means = run["states"][0].mean(axis=1)
    halves = (np.diff(means, axis=0) ** 2).sum(axis=1) < run["consensus_error"][0, 1:] / 20
    assert 0 < halves.sum() < 30 and run["feedback_bits"][0, -1] > 0
    assert_close(run["alpha"][0] * 2.0 ** np.r_[0, halves.cumsum()],
                 np.full(31, (1 - constants["beta"]) / constants["L"]), 1e-8)
    np.testing.assert_array_equal(run["phase"][0], np.arange(1, 32))


def test_advice_sets_the_stepsizes_and_keys_under_auto():
    @qdgd.register("advised")
    class Advised(twins.Lead):
        rests, advised_keys = "at_minimiser", ["memory"]

        def advise(self, context):
            return qdgd.Advice(0.25 / context.smoothness, keys={"memory": 1 / context.agents})

    checked = qdgd.check(paper(algorithm={"kind": "advised"}, quantizer={}, schedule={}))["runs"][0]
    assert_close(checked["chosen"]["alpha"], 0.25 / checked["constants"]["L"])
    assert checked["chosen"]["memory"] == 0.05


def test_advice_from_python_steers_a_run_as_the_built_in_advice_does():
    told = []

    @qdgd.register("advised")
    class Dsgd(qdgd.Algorithm):
        rests = "near_minimiser"

        def send(self, block, step):
            for batch in range(3):
                block.x -= step.alpha * block.gradient(block.x, batch)
            block.publish(0, block.x)

        def receive(self, block, step):
            block.x += step.epsilon * (block.mixed(0) - block.own(0))

        def advise(self, context):
            told.append(context)
            local = max(1 - context.least_own_weight, (1 - context.second_eigenvalue) / 2)
            return qdgd.Advice(1 / (3 * context.smoothness),
                               min(1, 1 / ((1 + context.noise) * local)), **self.more)

    def alphas(algorithm, **more):
        Dsgd.more = more
        return qdgd.run(paper(algorithm=algorithm, quantizer=GRID, schedule={}, iterations=1500,
                              faults={"awake": 0.9}))["default"]["alpha"]

    expected = alphas({"kind": "dsgd", "local_steps": 3})
    assert expected[0, -1] < expected[0, 0] / 4
    assert_close(alphas({"kind": "advised"}, pace=3), expected)
    for other in [{}, {"pace": 3, "bold": True, "keeps_mean": False}]:
        assert not np.allclose(alphas({"kind": "advised"}, **other), expected)
    assert told[0].awake == 0.9 and told[0].quadratic and 4 < told[0].mean_degree < 12
    assert told[0].first_smoothness == told[0].smoothness


def test_a_users_method_is_blamed_by_its_traits_and_may_explain_itself():
    @qdgd.register("explaining")
    class Explaining(twins.Lead):
        def explain_failure(self, failure):
            return f"its pace, at {failure.alpha} and a variance of {failure.variance:.0f}"

    config = paper(algorithm={"kind": "explaining"}, quantizer={"kind": "rand_k", "k": 1},
                   iterations=3000)
    with pytest.warns(UserWarning):
        perfect, lossy = qdgd.run({**config, "sweep": {"faults.loss": [0, 0.2]}}).values()
    assert perfect["verdict"].endswith("Likely cause: its pace, at 0.004 and a variance of 9")
    assert "Likely cause: missed messages, as explaining never makes up" in lossy["verdict"]


def test_a_key_is_not_inherited_from_a_kind_that_means_something_else_by_it():
    @qdgd.register("defining")
    class Defining(twins.Grid):
        def __init__(self, keys):
            keys.define("levels", self.meaning)
            self.resolution = 1 / keys.integer("levels", 100)

    config = paper(quantizer={"kind": "qsgd", "levels": 4},
                   case=[{"name": "own", "quantizer": {"kind": "defining"}}])
    for Defining.meaning, levels in [("of every coordinate", 4), ("in each unit", 100)]:
        assert f"levels = {levels}\n" in qdgd.run(config)["own"]["config"]


def test_silent_rounds_observing_and_shared_coins():
    @qdgd.register("coin")
    class Coin(qdgd.Algorithm):
        states = 2

        def communicates(self, step):
            return step.shared().uniform() < 0.3

        def send(self, block, step):
            if self.communicates(step):
                block.publish(0, block.x)

        def receive(self, block, step):
            block.state(1)[:] += 1

        def observe(self, block):
            block.x = block.preview(0, block.state(1))

    run = qdgd.run(paper(algorithm={"kind": "coin"}, quantizer={}, iterations=400))["default"]
    spoken = (np.diff(run["broadcast_bits"][0]) == 20 * 10 * 64).sum()
    assert 90 < spoken < 150 and run["broadcast_bits"][0, -1] == spoken * 20 * 10 * 64
    assert (run["x_final"] == spoken).all()


def test_an_objective_with_its_own_data_start_and_measure():
    seen = {}

    @qdgd.register("centres")
    class Centres(qdgd.Objective):
        targets, quadratic, measures = "none", True, ["first"]

        def start(self, agents, shared):
            return shared.integers(7, 3)

        def values(self, agents, x):
            return ((x - agents.random().normal(3)) ** 2).sum(axis=1) / 2

        def gradients(self, agents, x):
            centres = agents.random().normal(3)
            seen.update(zip(agents.ids, centres))
            seen["most"] = max(seen.get("most", 0), len(agents))
            return x - centres

        def measure(self, agents, x):
            return x[:, :1]

    run = qdgd.run(paper(problem={"kind": "centres", "dimension": 3}, network={"agents": 2000},
                         iterations=1, output={"states": "all"}))["default"]
    assert seen.pop("most") == 2000
    centres = np.array([seen[agent] for agent in range(2000)])
    assert scipy.stats.kstest(centres.ravel(), "norm").pvalue > 1e-3
    assert_close(run["x_star"], centres.mean(axis=0))
    start = run["states"][0, 0]
    assert (start == start[0]).all() and start.any() and set(start[0]) <= set(range(7))
    assert_close(run["first"][0], run["states"][0, :, :, 0].mean(axis=1))


def test_check_gradient_tells_right_from_wrong():
    class Unweighted(twins.LeastSquares):
        def gradients(self, agents, x):
            return super().gradients(agents, x) / agents.weights[:, None]

    assert qdgd.check_gradient(twins.Softmax(), 4, classes=3) < 1e-7
    assert qdgd.check_gradient(twins.LeastSquares(), 4) < 1e-7
    assert qdgd.check_gradient(Unweighted(), 4) > 0.1


def test_keys_are_declared_checked_stored_swept_and_tuned():
    read = []

    @qdgd.register("Keyed")
    class Keyed(twins.Qdgd):
        def __init__(self, keys):
            read[:] = (keys.flag("on", True), keys.text("mode", "a", options=["a", "b"]),
                       keys.integers("widths", [2, 3]), keys.text("note", ""), keys.has("on"))

    config = qdgd.run(paper(algorithm={"kind": "keyed", "mode": "B"}))["default"]["config"]
    assert read == [True, "b", [2, 3], "", False] and "widths = [2, 3]" in config
    for algorithm, words in [({"memory": 2}, "algorithm.memory is 2; it must be a number that is"),
                             ({"memroy": 1}, 'did you mean "algorithm.memory"')]:
        with pytest.raises(qdgd.InputError, match=words):
            qdgd.run(paper(algorithm={"kind": "py_lead", **algorithm}))
    tuned = qdgd.tune(paper(algorithm={"kind": "py_lead"}, iterations=150, network={"agents": 4},
                            quantizer={"kind": "qsgd", "levels": 4}), 1e-2, keys="algorithm.memory")
    assert 0 < tuned["algorithm"]["memory"] <= 1
    assert qdgd.run(tuned)["default"]["error"][0, -1] <= 1e-2


def test_what_is_kept_past_its_call_is_harmless():
    kept = []

    @qdgd.register("keeper")
    class Keeper(twins.Qdgd):
        def __init__(self, keys):
            kept.append(lambda: keys.has("memory"))

        def receive(self, block, step):
            for array in views:
                array[:] = np.nan
            super().receive(block, step)
            views.extend([block.x[1:], block.own(0), block.gradient(block.x)])
            kept.extend([lambda: block.x, lambda: block.mixed(0)])
            states.append(block.x)

    @qdgd.register("keeper")
    class KeepsAgents(twins.LeastSquares):
        def gradients(self, agents, x):
            kept.append(lambda: agents.features)
            return super().gradients(agents, x)

    @qdgd.register("keeper")
    class KeepsDraws(twins.Grid):
        def quantize(self, x, draws):
            kept.append(draws.uniforms)
            return super().quantize(x, draws)

    def final(algorithm, problem, quantizer):
        return qdgd.run(paper(algorithm={"kind": algorithm}, quantizer={**GRID, "kind": quantizer},
                              problem={"kind": problem, "dimension": 10}, iterations=4,
                              network={"agents": 5000}))["default"]["x_final"]

    views, states = [], []
    np.testing.assert_array_equal(final(*3 * ["keeper"]),
                                  final("py_qdgd", "py_least_squares", "py_grid"))
    gc.collect()
    for array in views:
        array[:] = 7
    assert all((state[1:] == 7).all() for state in states)
    with pytest.raises(ValueError, match="read-only"):
        states[0][:] = 0
    for use in kept:
        with pytest.raises(RuntimeError, match="only during that call"):
            use()


def test_an_exception_keeps_its_type_and_its_frames_through_two_kinds():
    @qdgd.register("failing")
    class Failing(twins.LeastSquares):
        def gradients(self, agents, x):
            return super().gradients(agents, x) if not x.any() else 1 / 0

    with pytest.raises(ZeroDivisionError) as raised:
        qdgd.run(paper(algorithm={"kind": "py_qdgd"}, output={"gradient_norm": False},
                       problem={"kind": "failing", "dimension": 3, "minimiser": False}))
    names = [frame.name for frame in traceback.extract_tb(raised.tb)]
    assert names.index("run") < names.index("receive") < names.index("gradients")
    assert qdgd.run(paper())["default"]["status"] == "finished"


def refuse(*_):
    raise qdgd.InputError("not so")


@pytest.mark.parametrize("base, members, error, words", [
    (twins.Qdgd, {"send": lambda self, block, step: None}, RuntimeError, "must publish"),
    (twins.Qdgd, {"send": lambda self, block, step: block.publish(0, block.x[0])}, ValueError,
     r"has shape \(10,\); it must be an array of shape \(20, 10\)"),
    (twins.Qdgd, {"send": lambda self, block, step: block.publish(0, block.x + 1j)}, TypeError,
     "complex"),
    (twins.Qdgd, {"send": lambda self, block, step: block.state(1)}, RuntimeError, "number 1"),
    (twins.Qdgd, {"send": lambda self, block, step: block.links().state(0)}, RuntimeError, "link"),
    (twins.Qdgd, {"send": lambda self, block, step: block.scalar(-1)}, RuntimeError, "scalar"),
    (twins.Qdgd, {"receive": lambda self, block, step: block.x + 1}, TypeError, "would be lost"),
    (twins.Qdgd, {"receive": lambda self, block, step: block.x.resize(3, refcheck=False)},
     ValueError, "resized"),
    (twins.Qdgd, {"receive": lambda *_: qdgd.run(paper())}, RuntimeError, "inside another"),
    (twins.Qdgd, {"receive": refuse}, qdgd.InputError, "^not so$"),
    (twins.Qdgd, {"states": 0}, qdgd.InputError, "Faulty.states is 0"),
    (twins.Qdgd, {"tolerates": "all"}, qdgd.InputError, "Faulty.tolerates is 'all'"),
    (twins.Qdgd, {"codec": "morse"}, qdgd.InputError, "morse"),
    (twins.LeastSquares, {"gradients": lambda *_: None}, ValueError, "gradients returned is None"),
    (twins.Grid, {"quantize": lambda self, x, draws: qdgd.Messages(x + 0.5)}, RuntimeError,
     "whole"),
    (twins.Grid, {"quantize": lambda self, x, draws: x}, TypeError, "qdgd.Messages"),
    (twins.Grid, {"prepare": lambda self, n: qdgd.MessageFormat(n)}, qdgd.InputError, "variance"),
    (twins.Halving, {"first": lambda *_: qdgd.Stage(np.nan)}, qdgd.InputError, "alpha is nan"),
])
def test_a_broken_rule_is_named(base, members, error, words):
    qdgd.register("faulty")(type("Faulty", (base,), members))
    table = {twins.Qdgd: {"algorithm": {}}, twins.LeastSquares: {"problem": {"dimension": 3}},
             twins.Grid: {"quantizer": GRID}, twins.Halving: {"schedule": {}}}[base]
    try:
        with pytest.raises(error, match=words):
            qdgd.run(paper(**{name: {**keys, "kind": "faulty"} for name, keys in table.items()}))
    finally:
        qdgd.register("faulty")(base)


def test_registering_the_wrong_thing():
    with pytest.raises(qdgd.InputError, match="lacks receive and send"):
        qdgd.register("empty")(type("Empty", (qdgd.Algorithm,), {}))
    with pytest.raises(qdgd.InputError, match="derives from"):
        qdgd.register("instance")(twins.Qdgd())
    with pytest.raises(qdgd.InputError, match="above the class"):
        qdgd.register(twins.Qdgd)
