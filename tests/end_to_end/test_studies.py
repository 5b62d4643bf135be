"""Cases, sweeps and overrides, and the layout of what they store."""
import os
import pty
import re
import subprocess
import tomllib
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (ROOT, assert_same_runs, command, execute, load, paper, qdgd, run, study,
                     write_config)


def keys_of(found):
    return tomllib.loads(found["config"])


def test_the_layout_of_a_results_file():
    config = paper(iterations=25, replicates=2,
                   output={"every": 10, "states": "all", "instance": True})
    found = run(config)
    assert list(found["iteration"]) == [0, 10, 20, 25]
    for name in ["link_bits", "broadcast_bits", "feedback_bits", "wire_bytes", "wire_messages",
                 "control_bytes"]:
        assert (found[name].dtype, found[name].shape) == (np.uint64, (2, 4))
    assert found["states"].shape == (2, 4, 20, 10) and found["x_final"].shape == (2, 20, 10)
    assert (found["status"], found["ranks"]) == ("finished", 1)
    assert (found["x_final"][0] != found["x_final"][1]).any()
    with h5py.File("out.h5") as results:
        assert results.attrs["format_version"] == 3
        assert results.attrs["config"] == Path("study.toml").read_text()
        names = []
        results.visit(names.append)
        assert all(results[name].attrs["description"] for name in names
                   if isinstance(results[name], h5py.Dataset))
    assert "x_final" in execute(["h5dump", "out.h5"]).stdout
    assert sorted(os.listdir()) == ["out.h5", "study.toml"]
    assert not {"x_final", "states"} & run(paper(output={"states": "none"})).keys()


def test_cases_and_sweeps_name_their_runs_and_can_be_repeated_alone():
    runs = study(paper(
        case=[{"name": "a"}, {"name": "b", "quantizer": {"kind": "qsgd", "levels": 4},
                              "network": {"topology": "ring"}, "schedule": {"kind": "auto"}}],
        sweep={"seed": [1, 2], "problem.l2": [0.5]}))
    assert sorted(runs) == [f"{case},seed={seed},problem.l2=0.5" for case in "ab"
                            for seed in (1, 2)]
    changed = keys_of(runs["b,seed=2,problem.l2=0.5"])
    assert changed["quantizer"]["codec"] == "delta" and "step" not in changed["quantizer"]
    assert changed["schedule"] == {"kind": "auto"} and "probability" not in changed["network"]
    for found in runs.values():
        assert_same_runs(study(found["config"]), {"default": found})


def test_the_command_line_wins():
    config = paper(case=[{"name": "a", "schedule": {"alpha": 0.002}}], sweep={"seed": [1, 2]})
    runs = study(config, "--set", "schedule.alpha=1e-3", "--set", "seed=7", "--set",
                 "iterations=5e1",
                 "--set", "network.topology=Star", "--set", "problem.intercept=TRUE")
    keys = keys_of(runs.pop("a,seed=7"))
    assert not runs
    assert (keys["schedule"]["alpha"], keys["iterations"]) == (0.001, 50)
    assert keys["network"]["topology"] == "star" and keys["problem"]["intercept"] is True


@pytest.mark.parametrize("settings,labels", [
    (["quantizer.step=0.5"], ["grid 0.5", "qsgd 10"]), (["quantizer.kind=QSGD"], ["QSGD 10"]),
    (["quantizer.kind=top_k", "quantizer.k=2"], ["top_k 2"]),
    (["quantizer.codec=fixed"], ["grid 0.01", "grid 0.05", "qsgd 10"])])
def test_names_say_what_the_command_line_left_of_a_swept_table(settings, labels):
    config = paper(sweep={"iterations": [1e1], "quantizer": [
        {"kind": "grid", "step": 0.01}, {"kind": "grid", "step": 0.05},
        {"kind": "qsgd", "levels": 10}]})
    runs = study(config, *(f"--set={setting}" for setting in settings))
    assert sorted(runs) == [f"default,iterations=10,quantizer={label}" for label in labels]
    for name, found in runs.items():
        kind, value = list(keys_of(found)["quantizer"].values())[:2]
        assert name.lower().endswith(f"={kind} {value}")


@pytest.mark.parametrize("ranks", [None, 3])
def test_a_diverged_run_keeps_its_samples_and_does_not_stop_the_others(ranks):
    config = paper(iterations=2000, output={"every": 3}, sweep={"schedule.alpha": [1.0, 0.004]})
    done = qdgd("run", write_config(config), status=3, ranks=ranks)
    runs = load("study.h5")
    bad = runs["default,schedule.alpha=1.0"]
    assert bad["status"] == "diverged" and np.isfinite(bad["error"]).all()
    assert 0 <= bad["diverged_round"] - bad["iteration"][-1] <= 3
    assert done.stderr.count(f"diverged in round {bad['diverged_round']}") == 1
    assert bad["error"][0, -1] > 1e6 and np.isnan(bad["x_final"]).all()
    assert runs["default,schedule.alpha=0.004"]["status"] == "finished"


def test_divergence_is_noticed_between_distant_samples():
    found = run(paper(iterations=4 * 10**9, output={"every": 10**9},
                      schedule={"kind": "constant", "alpha": 1}), status=3, timeout=20)
    assert found["diverged_round"] < 100


def test_no_run_starts_until_all_are_valid():
    config = paper(iterations=10**9, sweep={"network.probability": [0.4, 0.001]})
    done = qdgd("run", write_config(config), status=2, timeout=20)
    assert "probability=0.001" in done.stderr and os.listdir() == ["study.toml"]


def test_names_stay_text():
    names = ["a/b", ".", "=1+1", "ünï $x^$ \\alpha", "_hidden"]
    runs = study(paper(case=[{"name": name} for name in names]))
    assert sorted(found["case"] for found in runs.values()) == sorted(names)
    assert {"a%2Fb", "%2E", "=1+1"} < runs.keys()


@pytest.mark.parametrize("tables,words", [
    ({"quantizer": {"kind": "top_k", "k": 2}}, "biased"),
    ({"algorithm": {"kind": "lead"}, "quantizer": {}, "schedule": {"kind": "balanced"}},
     "made for qdgd"),
    ({"algorithm": {"kind": "choco"}, "quantizer": {"kind": "rand_k", "k": 1}}, "contractive"),
    ({"network": {"agents": 6, "weights": "local_degree"}}, "beta = 1"),
    ({"problem": {"dimension": 150}}, "least norm")])
def test_doubtful_runs_get_one_warning(tables, words):
    done = qdgd("run", write_config(paper(**tables, sweep={"seed": [1, 2]})), "--quiet", ranks=2)
    assert done.stdout == "" and len(done.stderr.splitlines()) == 1
    assert done.stderr.startswith("warning: ") and words in done.stderr


def progress_of(ranks, terminal):
    """What a long run writes to standard error, up to its first estimate of the time left."""
    reading, writing = pty.openpty() if terminal else os.pipe()
    words = command("run", write_config(paper(iterations=10**9)), "--force", ranks=ranks)
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=writing, env={**os.environ, "TERM": "xterm"}) as job:
        os.close(writing)
        text = b""
        while b"left" not in text and job.poll() is None:
            text += os.read(reading, 4096)
        job.terminate()
    os.close(reading)
    return text.decode()


@pytest.mark.parametrize("ranks", [None, 2])
def test_progress_is_a_bar_on_a_terminal_and_lines_in_a_log(ranks):
    assert re.match(r"\r\[[#.]+\] +0%, .* left", progress_of(ranks, terminal=True))
    assert re.match(r"progress: 0%, [^\r\x1b]* left", progress_of(ranks, terminal=False))


@pytest.mark.parametrize("path", sorted(path for path in (ROOT / "configs").rglob("*.toml")
                                        if path.stem != "million"), ids=lambda path: path.stem)
def test_every_shipped_configuration_starts(path):
    if path.parent.name == "leaderboard":  # it leaves keys for `tune` to find
        qdgd("tune", path, "-o", "tuned.toml", "--target", 0.1, "--set", "iterations=2",
             *(f"--key=quantizer.{key}" for key in ("step", "levels", "k")))
        path = "tuned.toml"
    qdgd("run", path, "-o", "out.h5", "--set", "iterations=2")
    with h5py.File("out.h5") as results:
        assert {group.attrs["status"] for group in results["runs"].values()} == {"finished"}
