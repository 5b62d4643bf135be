"""[stop] and geometric sampling."""
import math
import os

import numpy as np
import pytest

from harness import assert_same_runs, command, load, paper, qdgd, run, study, the_error
from harness import write_config
from processes import started, wait_until

SMOOTH = paper(algorithm={"kind": "extra"}, quantizer={},
               schedule={"kind": "constant", "alpha": 0.005}, stop={"error": 1e-6})
NOISY = paper(iterations=20_000, replicates=4, stop={"error": 0.25},
              quantizer={"kind": "grid", "step": 0.1})


def grown(growth, last):
    rounds = [0]
    while rounds[-1] < last:
        rounds.append(min(last, max(rounds[-1] + 1, math.floor(rounds[-1] * growth))))
    return rounds


def test_the_end_does_not_depend_on_iterations_or_ranks():
    every = run({**SMOOTH, "iterations": 1000, "stop": {}, "output": {"every": 1}})
    first = np.argmax(every["error"][0] <= 1e-6)
    expected = study({**SMOOTH, "iterations": 1000})
    [end] = expected["default"]["rounds_done"]
    assert 100 < first <= end <= 1.03 * first and expected["default"]["status"] == "finished"
    assert expected["default"]["error"][0, -1] == every["error"][0, end]
    for iterations, ranks in [(10**8, None), (10**8, 3), (1000, 2)]:
        assert_same_runs(study({**SMOOTH, "iterations": iterations}, ranks=ranks), expected)


def test_the_end_is_the_same_across_a_kill():
    config = {**SMOOTH, "iterations": 10**8, "schedule": {"kind": "constant", "alpha": 2e-5},
              "output": {"checkpoint_seconds": 0.01}, "stop": {"error": 1e-4}}
    expected = study(config, output="alone.h5")
    with started(command("run", "study.toml", "-o", "out.h5")):
        wait_until(lambda: os.path.exists("out.h5"))
    killed = load("out.h5")["default"]
    assert 0 < killed["rounds_done"][0] < expected["default"]["rounds_done"][0] < 10**8
    qdgd("resume", "out.h5", ranks=2)
    assert_same_runs(load("out.h5"), expected)


@pytest.mark.parametrize("growth", [1.02, 1.5, 7])
def test_the_samples_follow_the_formula(growth):
    found = run(paper(iterations=3000, output={"growth": growth}))
    assert list(found["iteration"]) == grown(growth, 3000)


def test_every_and_growth_override_each_other():
    never = {"error": 0}
    for tables, overrides, expected in [
            ({"stop": never}, [], grown(1.02, 200)),
            ({"stop": never, "output": {"every": 50}}, [], [0, 50, 100, 150, 200]),
            ({"output": {"every": 50}}, ["--set", "output.growth=2"], grown(2, 200)),
            ({"output": {"growth": 2}}, ["--set", "output.every=100"], [0, 100, 200])]:
        assert list(run(paper(iterations=200, **tables), *overrides)["iteration"]) == expected
    both = write_config(paper(output={"every": 5, "growth": 2}))
    assert "keep one" in the_error(qdgd("run", both, status=2))


def test_a_budget_of_bits_counts_feedback_and_spans_a_resume():
    config = paper(iterations=10**6, schedule={"kind": "auto"}, stop={"bits": 5e6})
    expected = study(config)
    bits = (expected["default"]["link_bits"] + expected["default"]["feedback_bits"])[0]
    assert bits[-2] < 5e6 <= bits[-1] and expected["default"]["feedback_bits"][0, -1] > 0
    assert run({**config, "stop": {"bits": int(bits[-2])}})["iteration"][-1] == (
        expected["default"]["iteration"][-2])
    study({**config, "iterations": 333})
    qdgd("resume", "out.h5", "--iterations", 10**6, ranks=2)
    assert_same_runs(load("out.h5"), expected)


def test_replicates_stop_apart():
    found = run({**NOISY, "output": {"states": "all"}})
    assert len(set(found["rounds_done"])) > 1 and found["status"] == "finished"
    for r, end in enumerate(found["rounds_done"]):
        t = list(found["iteration"]).index(end)
        assert found["error"][r, t] <= 0.25 < found["error"][r, :t].min()
        assert np.isnan(found["error"][r, t + 1:]).all()
        assert np.isnan(found["states"][r, t + 1:]).all()
        assert (found["link_bits"][r, t:] == found["link_bits"][r, t]).all()
        assert (found["x_final"][r] == found["states"][r, t]).all()


def test_extending_leaves_what_has_stopped_and_carries_on_the_rest():
    expected = study(NOISY)
    qdgd("resume", "out.h5", "--iterations", 50_000)
    assert_same_runs(load("out.h5"), expected)
    ends = expected["default"]["rounds_done"]
    for short in [ends.min(), ends.min() - 1, ends.max() - 1]:
        study({**NOISY, "iterations": int(short)})
        qdgd("resume", "out.h5", "--iterations", 20_000, ranks=2)
        assert_same_runs(load("out.h5"), expected)
