"""A run that went wrong says so and names a key, and the advice mends it."""
import json
import re

import h5py
import numpy as np
import pytest

from harness import ROOT, assert_same_runs, load, paper, qdgd, write_config, write_csv

LEAD = paper(iterations=3000, algorithm={"kind": "lead"}, quantizer={"kind": "rand_k", "k": 1},
             schedule={"kind": "constant", "alpha": 0.002, "epsilon": 0.1})


def reported():
    return json.loads(qdgd("report", "out.h5", "--json").stdout)[0]["verdict"]


def verdict(config, *overrides, status=0):
    sets = [word for override in overrides for word in ("--set", override)]
    done = qdgd("run", write_config(config), "-o", "out.h5", "--force", *sets, status=status)
    [run] = load("out.h5").values()
    text = run["verdict"]
    assert run["status"] == ("diverged" if status else "finished") and (reported() or "") == text
    assert text.partition(":")[2] in (done.stderr if status else done.stdout)
    assert text in " ".join(qdgd("report", "out.h5").stdout.split())
    return text


def stepsize(alpha, **more):
    return paper(schedule={"kind": "constant", "alpha": alpha}, quantizer={}, **more)


def data_of_scale(scale):
    rng = np.random.default_rng(1)
    features = rng.normal(size=(200, 3))
    write_csv("data.csv", np.c_[features * [scale, 1, 1], features @ [1, 2, 3]])
    return {"data": "data.csv"}


def test_a_large_stepsize():
    text = verdict(stepsize(0.3))
    assert text.startswith("blew up") and "lower schedule.alpha" in text and "data" not in text
    safe = float(re.search(r"1/L is ([\d.e-]+);", text)[1])
    assert verdict(stepsize(safe)) == ""
    assert "lower schedule.alpha" in verdict(stepsize(0.3, iterations=2000), status=3)


def test_a_small_stepsize():
    text = verdict(stepsize(1e-7, iterations=500))
    assert text.startswith("stalled") and "raise schedule.alpha" in text


@pytest.mark.parametrize("schedule, start", [({"kind": "constant", "alpha": 1e-5}, "blew up"),
                                             ({"kind": "auto"}, "stalled")])
def test_the_scale_of_the_data(schedule, start):
    config = paper(iterations=40 if start == "blew up" else 1000, problem=data_of_scale(3000),
                   schedule=schedule, quantizer={})
    text = verdict(config)
    assert text.startswith(start) and "problem.standardize" in text
    assert "standardize" not in verdict(config, "problem.standardize=true")


def test_the_memory_of_lead():
    text = verdict(LEAD, status=3)
    assert "lower algorithm.memory to 0.1 " in text and "schedule.alpha" not in text
    epsilon = re.search(r"schedule.epsilon to about ([\d.]+)", text)[1]
    assert "LEAD's epsilon" in verdict(LEAD, "algorithm.memory=0.1", status=3)
    assert "LEAD's memory" in verdict(LEAD, f"schedule.epsilon={epsilon}", status=3)
    assert verdict(LEAD, "algorithm.memory=0.1", f"schedule.epsilon={epsilon}") == ""


@pytest.mark.parametrize("kind", ["choco", "beer", "lead", "extra"])
def test_the_directed_graph_is_blamed_before_the_stepsizes(kind):
    config = stepsize(0.001, algorithm={"kind": kind}, iterations=100_000,
                      network={"agents": 20, "topology": "ring", "directed": True})
    config["quantizer"] = {"kind": "top_k", "k": 2}
    config["schedule"].pop("epsilon", None)
    first = verdict(config, status=3).split("Likely cause: ")[1].split(". Or else")[0]
    assert first.startswith(f"the directed graph, as {kind} needs symmetric")
    others = re.split(", | or ", first.split("; use ")[1])
    assert "push_diging" in others and kind not in others
    for other in others:
        done = qdgd("check", "study.toml", "--set", f"algorithm.kind={other}")
        assert "symmetric" not in done.stderr
    assert "Likely cause: the stepsize" in verdict(
        config, "schedule.alpha=3", "algorithm.kind=extra", status=3)


@pytest.mark.parametrize("kind, alpha", [("push_diging", 1e-4), ("diging", 3), ("dsgd", 1e-4)])
def test_only_an_epsilon_that_the_method_has_is_to_be_lowered(kind, alpha):
    config = paper(algorithm={"kind": kind}, schedule={"kind": "constant", "alpha": alpha},
                   quantizer={"kind": "rand_k", "k": 1}, iterations=3000)
    text = verdict(config, status=3)
    assert "lower schedule.alpha" in text and ("epsilon" in text) == (kind == "dsgd")


def test_a_classifier_that_learns_nothing():
    problem = {"kind": "mlp", "hidden": [8], "dimension": 5, "samples": 40, "classes": 3}
    for more in [{}, {"holdout": 0.3}]:
        assert verdict(stepsize(0.1, iterations=200, problem={**problem, **more})) == ""
        assert verdict(stepsize(1e-8, iterations=200, problem={**problem, **more})).startswith(
            "stalled")


def test_a_file_without_verdicts_gets_them_from_its_series():
    for config, status, key in [(stepsize(0.3), 0, "schedule.alpha"),
                                (LEAD, 3, "algorithm.memory")]:
        text = verdict(config, status=status)
        with h5py.File("out.h5", "r+") as results:
            del results["runs/default"].attrs["verdict"]
        assert reported().split("Likely")[0] == text.split("Likely")[0] and key in reported()


def test_the_verdict_is_the_same_on_any_ranks_and_is_renewed():
    verdict(stepsize(0.3))
    qdgd("run", "study.toml", "-o", "two.h5", ranks=2)
    assert_same_runs(load("two.h5"), load("out.h5"))
    assert verdict(stepsize(1e-5, iterations=100)).startswith("stalled")
    qdgd("resume", "out.h5", "--iterations", 20_000)
    assert reported() is None


@pytest.mark.parametrize("name", ["quickstart", "heart_scale", "bounds", "benchmarks/many"])
def test_a_shipped_study_has_none(name):
    qdgd("run", ROOT / f"configs/{name}.toml", "-o", "out.h5")
    assert {run["verdict"] for run in load("out.h5").values()} == {""}


def test_agents_that_each_go_to_their_own_minimiser_are_apart():
    config = {"iterations": 3000, "network": {"agents": 16},
              "algorithm": {"kind": "dsgd", "start": "zero"},
              "problem": {"kind": "consensus", "dimension": 10},
              "schedule": {"kind": "constant", "alpha": 0.003, "epsilon": 1e-4}}
    text = verdict(config)
    assert "apart" in text and "times as far from x* as their mean" in text
    assert verdict(config, "schedule.epsilon=1") == ""


def test_noise_that_carries_x_past_the_minimiser_is_no_collapse():
    for dimension, alpha in [(1, 0.01), (2, 0.002), (3, 0.01)]:
        config = {"iterations": 3000, "replicates": 10, "algorithm": {"kind": "dsgd"},
                  "network": {"agents": 4, "topology": "complete"},
                  "problem": {"dimension": dimension, "samples": 30, "batch": 1},
                  "schedule": {"kind": "constant", "alpha": alpha}}
        assert "collapsed" not in verdict(config)
