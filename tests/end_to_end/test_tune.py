"""`qdgd tune`: against grids that `run` and `report` go through, and on what it writes."""
import json
import os
import re
import signal
import subprocess
import time
import tomllib
from pathlib import Path

import numpy as np
import pytest

from harness import command, load, paper, qdgd, study, the_error, write_config, write_csv

QSGD = {"kind": "qsgd", "levels": 2, "norm": "max"}


def method(kind, quantizer, **tables):
    return paper(**{"iterations": 3000, "algorithm": {"kind": kind}, "quantizer": quantizer,
                    "schedule": {}, **tables})


def tune(config, target, *arguments, **options):
    return qdgd("tune", write_config(config), "--target", target, "-o", "tuned.toml", "--force",
                *arguments, **options)


def tuned():
    return tomllib.loads(Path("tuned.toml").read_text())


def reported(target, *arguments):
    return json.loads(qdgd("report", "out.h5", "--json", "--target", target, *arguments).stdout)


def run_tuned(path="tuned.toml"):
    qdgd("run", path, "-o", "out.h5", "--force")
    return load("out.h5")


def bits_of(run):
    return int(run["link_bits"][0, -1] + run["feedback_bits"][0, -1])


def fewest_bits_on_a_grid(config, target, sweep):
    config = {**config, "stop": {"error": target}, "schedule": {"kind": "constant"}, "sweep": sweep}
    subprocess.run(command("run", write_config(config, "grid.toml"), "-o", "grid.h5", "-q"),
                   capture_output=True, check=False)
    return min(bits_of(run) for run in load("grid.h5").values() if run["error"][0, -1] <= target)


ALPHAS = list(0.08 / 1.5 ** np.arange(14))


@pytest.mark.parametrize("kind,quantizer,target,key,others", [
    ("lead", QSGD, 1e-6, [], {"schedule.epsilon": [0.5, 1.0, 1.5]}),
    ("beer", {"kind": "top_k"}, 1e-4, ["--key", "quantizer.k"],
     {"schedule.epsilon": [0.3, 0.6], "quantizer.k": [1, 2, 5]}),
    ("extra", {"kind": "grid"}, 1e-6, ["--key", "quantizer.step"],
     {"quantizer.step": [1e-6, 1e-7, 1e-8]}),
    ("qdgd", {"kind": "grid", "step": 0.003}, 1e-2, [], {"schedule.epsilon": [0.3, 1.0]})])
def test_it_matches_a_grid_and_its_file_gives_the_cost_it_printed(kind, quantizer, target, key,
                                                                  others):
    config = method(kind, quantizer)
    printed = tune(config, target, *key).stdout
    run = run_tuned()["default"]
    assert run["error"][0, -1] <= target
    assert f"in {bits_of(run)} bits and {run['iteration'][-1]} rounds" in printed
    grid = fewest_bits_on_a_grid(config, target, {"schedule.alpha": ALPHAS, **others})
    assert bits_of(run) <= 1.1 * grid


def test_a_start_far_from_the_answer_does_no_harm():
    costs = []
    for step in (1e3, 1e-5, 1e-14):
        tune(method("extra", {"kind": "grid", "step": step}), 1e-4, "--key", "quantizer.step")
        costs.append(bits_of(run_tuned()["default"]))
    assert max(costs) <= 1.25 * min(costs)


@pytest.mark.slow
def test_the_answer_does_not_depend_on_the_ranks():
    config = method("lead", QSGD, replicates=2, case=[
        {"name": "lead", "sweep": {"quantizer.norm": ["l2", "max"]}},
        {"name": "short", "iterations": 150, "algorithm": {"kind": "dgd"},
         "quantizer": {"kind": "grid", "step": 0.01}}])
    answers = set()
    for ranks, groups in ((None, []), (3, []), (3, ["--groups", 2])):
        done = tune(config, 1e-3, "--key", "quantizer.levels", *groups, ranks=ranks)
        answers.add((done.stdout, Path("tuned.toml").read_text()))
    assert len(answers) == 1


def test_rounds_and_bits_choose_different_quantizers():
    config = method("lead", {}, case=[{"name": "lead", "sweep": {
        "quantizer": [{"kind": "qsgd", "levels": 1, "norm": "max"}, {"kind": "none"}]}}])
    chosen = {}
    for cost in ("bits", "rounds"):
        tune(config, 1e-6, "--cost", cost)
        chosen[cost] = tuned()["case"][0]["quantizer"]["kind"]
    assert chosen == {"bits": "qsgd", "rounds": "none"}


def test_an_unreachable_target_ends_with_the_best_that_was_reached():
    config = method("dgd", {"kind": "grid", "step": 0.01}, iterations=10**9,
                    network={"agents": 5})
    done = tune(config, 1e-12, timeout=120)
    best = float(re.search(r"not reached; the best was (\S+),", done.stderr)[1])
    errors = run_tuned()["default"]["error"][0]
    assert errors[-1] == pytest.approx(best, rel=0.01) and errors[-1] < errors[0] / 3


def test_each_point_of_the_sweep_gets_an_answer_and_keeps_its_name():
    config = method("extra", {}, case=[{"name": 'a "b"'}, {"name": "c", "algorithm": {
        "kind": "diging"}}], sweep={"network.agents": [10, 20]})
    names = study(config, "--set", "iterations=1").keys()
    tune(config, 1e-4)
    assert len({case["schedule"]["alpha"] for case in tuned()["case"]}) == 4
    assert all("epsilon" not in case["schedule"] for case in tuned()["case"])
    assert run_tuned().keys() == names
    assert len(reported(1e-4, "--best")) == 4


def test_pooled_seeds_and_replicates_share_one_answer():
    config = method("lead", QSGD, replicates=3, sweep={"seed": [1, 2, 3]})
    printed = tune(config, 1e-4, "--pool", "seed").stdout
    assert len(run_tuned()) == 3 and "alpha" in tuned()["schedule"]
    (record,) = reported(1e-4, "--pool", "seed")
    assert record["reached"] == 9 and f"in {record['bits_to_target']:.0f} bits" in printed


TABLES = [{"kind": "qsgd", "levels": 4, "contractive": True}, {"kind": "top_k", "k": 3}]


@pytest.mark.parametrize("quantizer,key,points", [
    ({}, "quantizer", TABLES), ({}, "quantizer", TABLES[::-1]),
    ({**TABLES[0], "k": 3}, "quantizer.kind", ["top_k", "qsgd"]),
    ({}, "algorithm.kind", ["extra", "beer"])], ids=str)
def test_pooled_kinds_are_tuned_as_the_study_runs_them(quantizer, key, points):
    config = method("beer", quantizer, sweep={key: points},
                    network={"agents": 10})
    written = study(config, "--set", "iterations=1")
    printed = tune(config, 1e-3, "--pool", key).stdout
    for name, run in run_tuned().items():
        assert (tomllib.loads(run["config"])["quantizer"]
                == tomllib.loads(written[name]["config"])["quantizer"])
    (record,) = reported(1e-3, "--pool", key)
    assert record["reached"] == 2 and f"in {record['bits_to_target']} bits" in printed


@pytest.mark.parametrize("config,arguments", [
    (method("beer", {"kind": "top_k", "k": 9}), ["--key", "quantizer.k"]),
    (method("lead", {}, sweep={"algorithm.kind": ["diging", "lead"]}),
     ["--pool", "algorithm.kind", "--key", "algorithm.memory"]),
    (method("beer", {**TABLES[0], "k": 3}, sweep={"quantizer.kind": ["qsgd", "top_k"]}),
     ["--pool", "quantizer.kind", "--set", "quantizer.levels=8"])])
def test_keys_that_only_some_trials_or_runs_take(config, arguments):
    tune(config, 1e-2, *arguments, "--groups", 1, ranks=2)
    for run in run_tuned().values():
        assert run["error"][0, -1] <= 1e-2
        assert ("levels = 8" in run["config"]) == ("--set" in arguments)


def test_a_swept_target_is_refused():
    done = tune(method("extra", {}, sweep={"stop.gap": [1, 2]}), 1e-6, status=2)
    assert "stop.gap is swept" in the_error(done)


def test_the_tuned_file_runs_from_another_folder():
    Path("in").mkdir()
    Path("out").mkdir()
    write_csv("in/rows.csv", np.random.default_rng(1).normal(size=(100, 4)))
    write_config(method("extra", {}, problem={"data": "rows.csv"}), "in/study.toml")
    qdgd("tune", "in/study.toml", "--target", 1e-8, "--measure", "gap", "-o", "out/tuned.toml")
    gaps = run_tuned("out/tuned.toml")["default"]["gap"][0]
    assert gaps[-1] <= 1e-8 < gaps[-2]


def test_a_net_is_tuned_to_an_accuracy():
    problem = {"kind": "mlp", "hidden": [8], "dimension": 4, "classes": 3, "samples": 60,
               "holdout": 0.2, "batch": 10}
    config = method("dsgd", {}, iterations=200, network={"agents": 4}, problem=problem)
    untuned = study(config, "--set", "output.growth=1.02")["default"]
    best = untuned["test_accuracy"][0].argmax()
    target = untuned["test_accuracy"][0, best]
    done = tune(config, target, "--cost", "rounds", "--key", "algorithm.momentum",
                "--measure", "test_accuracy", "--hold", 1)
    assert "qdgd tune" not in done.stderr
    run = run_tuned()["default"]
    assert run["test_accuracy"][0, -1] >= target
    assert run["iteration"][-1] < untuned["iteration"][best]


@pytest.mark.parametrize("arguments,words", [
    (["--cost", "seconds"], "simulated_seconds"), (["--cost", "joules"], "bits, rounds or"),
    (["--key", "quantizer.level"], 'did you mean "quantizer.levels"'),
    (["--key", "quantizer.norm"], "such a number"), (["--pool", "seed"], "does not sweep"),
    (["--measure", "eror"], "--measure"), (["--measure", "test_loss"], "test set"),
    (["--set", "quantizer.levels=0"], "quantizer.levels")])
def test_bad_input_is_refused_before_anything_is_written(arguments, words):
    done = tune(method("lead", QSGD), 1e-4, *arguments, status=2, ranks=2)
    assert words in the_error(done) and os.listdir() == ["study.toml"]


def test_no_file_is_overwritten_unasked():
    config = write_config(method("lead", QSGD))
    Path("old.toml").write_text("kept")
    assert "--force" in the_error(qdgd("tune", config, "--target", 1, "-o", "old.toml", status=2))
    assert "inputs" in the_error(
        qdgd("tune", config, "--target", 1, "-o", config, "--force", status=2))
    assert Path("old.toml").read_text() == "kept"


def test_a_signal_leaves_the_best_so_far():
    config = method("extra", {}, case=[{"name": "quick"}, {
        "name": "slow", "iterations": 10**9, "network": {"agents": 3000, "topology": "ring"}}])
    words = command("tune", write_config(config), "--target", 1e-6, "-o", "tuned.toml")
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as job:
        assert job.stdout.readline().startswith("quick: ")
        job.send_signal(signal.SIGTERM)
        began = time.monotonic()
        assert job.wait(30) == 75 and time.monotonic() - began < 5
        assert "stopped early" in job.stderr.read()
    assert tuned()["case"][0]["name"] == "quick"
