"""`run --update` gives the numbers of the whole study run at once."""
import json
import os
import random
import shutil
import time
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import HEART_SCALE, ROOT, assert_same_runs, command, load, paper, qdgd, study
from harness import the_error, write_config
from processes import started, wait_until

CASES = [{"name": "auto", "schedule": {"kind": "auto"}},
         {"name": "lead", "algorithm": {"kind": "lead"}, "quantizer": {"kind": "natural"}}]


def update(config, *arguments, **options):
    return qdgd("run", write_config(config), "-o", "out.h5", "--update", *arguments, **options)


def assert_is_whole(config, **options):
    assert_same_runs(load("out.h5"), study(config, output="whole.h5", **options))


@pytest.mark.parametrize("ranks, groups, states", [
    (None, 1, "all"), (3, 1, "none"), (4, 2, "final"), (3, 3, "all")])
def test_cases_points_and_replicates_are_added(ranks, groups, states):
    first = paper(replicates=2, case=CASES[:1], sweep={"seed": [1, 2]},
                  output={"states": states, "every": 20})
    update(first, "--groups", groups, ranks=ranks)  # the file is absent
    before = load("out.h5")
    more = {**first, "case": CASES, "sweep": {"seed": [3, 2, 1]}}
    update(more, "--groups", groups, ranks=ranks)
    assert_is_whole(more)
    assert all(load("out.h5")[name]["seconds_rounds"] == run["seconds_rounds"]
               for name, run in before.items())
    update({**more, "replicates": 5}, "--groups", groups, ranks=ranks)
    assert_is_whole({**more, "replicates": 5})
    for path in ["out.h5", "whole.h5"]:
        qdgd("resume", path, "--iterations", 100)
    assert_same_runs(load("out.h5"), load("whole.h5"))


def test_stored_replicates_are_not_run_again():
    study(paper(replicates=2))
    with h5py.File("out.h5", "r+") as results:
        results["runs/default/error"][1, 3] = results["runs/default/x_final"][1, 0, 0] = 42
    update(paper(replicates=3))
    found = load("out.h5")["default"]
    assert found["error"][1, 3] == found["x_final"][1, 0, 0] == 42 and len(found["error"]) == 3


def test_large_states_and_replicates_that_stop_or_diverge_grow_too():
    wide = paper(iterations=2, network={"agents": 1100, "topology": "ring"},
                 problem={"dimension": 1000, "samples": 1, "l2": 1}, output={"states": "all"})
    stops = paper(iterations=20_000, stop={"error": 0.25}, output={"states": "all"},
                  quantizer={"kind": "grid", "step": 0.1})
    wild = paper(schedule={"kind": "constant", "alpha": 9})
    for config, status in [(wide, 0), (stops, 0), (wild, 3)]:
        study(config, status=status)
        update({**config, "replicates": 3}, status=status)
        assert_is_whole({**config, "replicates": 3}, status=status)


def test_what_the_study_lacks_is_kept():
    study(paper(replicates=3, case=CASES, sweep={"seed": [1, 2]}))
    update(paper(replicates=2, case=CASES[1:], sweep={"seed": [2]}))
    update(paper(replicates=3, case=CASES, sweep={"seed": [3]}))
    assert_is_whole(paper(replicates=3, case=CASES, sweep={"seed": [1, 2, 3]}))
    assert len(json.loads(qdgd("report", "out.h5", "--json").stdout)) == 6
    stored = Path("out.h5").read_bytes()
    assert "every run has ended" in update(paper(case=CASES)).stdout
    assert Path("out.h5").read_bytes() == stored


@pytest.mark.parametrize("steps", [[0.01], [0.05, 0.01]])
def test_a_run_takes_its_new_name_when_a_key_is_now_swept(steps):
    seconds = study(paper())["default"]["seconds_rounds"]
    config = paper(sweep={"quantizer.step": steps})
    assert "is now called" in update(config, ranks=2).stderr
    assert_is_whole(config)
    assert load("out.h5")["default,quantizer.step=0.01"]["seconds_rounds"] == seconds


@pytest.mark.parametrize("change, expected", [
    ({"quantizer": {"kind": "grid", "step": 0.02}}, "quantizer.step: it was 0.01, and is now 0.02"),
    ({"quantizer": {"kind": "qsgd", "levels": 2}}, "quantizer.kind"), ({"seed": 2}, "seed"),
    ({"iterations": 5000}, "resume --iterations"), ({"stop": {"error": 0.1}}, "stop.error")])
def test_other_settings_are_refused(change, expected):
    study(paper())
    stored = Path("out.h5").read_bytes()
    done = update(paper(case=[{"name": "new"}, {"name": "default"}], **change), status=2, ranks=2)
    assert expected in the_error(done) and Path("out.h5").read_bytes() == stored


def test_inputs_are_known_by_their_content():
    shutil.copy(HEART_SCALE, "rows")
    config = paper(problem={"kind": "logistic", "data": "rows", "l2": 0.01})
    study(config)
    os.rename("rows", "moved")
    config = {**config, "replicates": 2, "problem": {**config["problem"], "data": "moved"}}
    update(config)
    assert_is_whole(config)
    qdgd("resume", "out.h5", "--iterations", 80)
    Path("moved").write_text("".join(Path("moved").read_text().splitlines(True)[1:]))
    assert "problem.data" in the_error(update({**config, "iterations": 80}, status=2))
    assert "has changed" in the_error(update({**config, "case": [{"name": "new"}]}, status=2))


def test_what_is_not_results_is_left_alone():
    Path("out.h5").write_text("keep me\n")
    assert "not an HDF5" in the_error(update(paper(), status=2))
    assert "--force" in the_error(update(paper(), "--force", status=2))
    assert Path("out.h5").read_text() == "keep me\n"


@pytest.mark.parametrize("name", ["finished", "interrupted/sweep", "interrupted/auto"])
def test_a_file_of_format_1(name):
    shutil.copy(ROOT / f"tests/released/format1/{name}.h5", "out.h5")
    with h5py.File("out.h5") as results:
        config = results.attrs["config"]
    update(config, "--set", "replicates=3")
    found, whole = load("out.h5"), study(config, "--set", "replicates=3", output="whole.h5")
    assert found.keys() == whole.keys()
    for run, expected in whole.items():
        assert found[run]["status"] == "finished"
        for key in {"x_final", "link_bits", "states"} & expected.keys():
            assert np.array_equal(found[run][key], expected[key]), (run, key)


@pytest.mark.slow
def test_a_kill_loses_nothing():
    first = paper(iterations=3000, network={"agents": 400, "topology": "torus"}, case=CASES[:1],
                  output={"every": 500, "states": "all", "checkpoint_seconds": 0.005})
    more = {**first, "replicates": 2, "case": CASES, "sweep": {"seed": [1, 2]}}
    stored = study(first, output="first.h5")["auto"]
    whole = study(more, output="whole.h5")
    rng, kills = random.Random(1), 0
    for finish in [["run", "study.toml", "-o", "out.h5", "--update"], ["resume", "out.h5"]]:
        shutil.copy("first.h5", "out.h5")
        for _ in range(5):
            stamp = os.stat("out.h5").st_mtime_ns
            ranks = rng.choice([None, 2])
            with started(command("run", "study.toml", "-o", "out.h5", "--update",
                                 "--groups", ranks or 1, ranks=ranks)) as job:
                wait_until(lambda: os.stat("out.h5").st_mtime_ns != stamp or job.poll() is not None)
                time.sleep(rng.uniform(0, 0.1))
                kills += job.poll() is None
            kept = load("out.h5")["auto,seed=1"]
            for key in ["error", "link_bits", "x_final", "states"]:
                assert np.array_equal(kept[key][:1], stored[key]), key
        qdgd(*finish, ranks=3)
        assert_same_runs(load("out.h5"), whole)
    assert kills >= 4
