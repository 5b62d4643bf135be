"""Signals, extension, failed writes and shared outputs."""
import os
import resource
import shutil
import signal
from pathlib import Path

import h5py
import numpy as np
import pytest

from harness import (ALGORITHMS, HEART_SCALE, assert_same_runs, command, load, paper, qdgd,
                     study, the_error, write_config)
from processes import members, started, wait_until

ENDLESS = paper(iterations=10**9, output={"every": 1000, "checkpoint_seconds": 0.05})


@pytest.mark.parametrize("states", ["final", "all", "none"])
def test_an_extended_study_equals_one_that_was_longer(states):
    cases = [{"name": kind, "algorithm": {"kind": kind}} for kind in ALGORITHMS] + [
        {"name": "auto", "schedule": {"kind": "auto"}, "replicates": 2},
        {"name": "staged", "schedule": {"kind": "staged", "M": 20, "J": 5}},
        {"name": "horizon", "schedule": {"kind": "horizon", "horizon": 47}},
        {"name": "polynomial", "schedule": {"kind": "polynomial"},
         "quantizer": {"follow_stepsize": True}}]
    config = paper(iterations=200, case=cases, output={"every": 20, "states": states})
    expected = study(config)
    study(config, "--set", "iterations=47", ranks=2)
    qdgd("resume", "out.h5", "--iterations", 120, ranks=3)
    qdgd("resume", "out.h5", "--iterations", "2e2")
    found = load("out.h5")
    assert_same_runs(found, expected)
    assert all(found[name]["config"] == expected[name]["config"] for name in found)
    before = Path("out.h5").read_bytes()
    qdgd("resume", "out.h5")
    assert Path("out.h5").read_bytes() == before


@pytest.mark.parametrize("sent,ranks,whom", [
    (signal.SIGUSR1, 3, "launcher"), (signal.SIGTERM, 3, "last rank"),
    (signal.SIGTERM, None, "launcher"), (signal.SIGINT, None, "launcher")])
def test_a_signal_stops_all_ranks_at_one_round(sent, ranks, whom):
    with started(command("run", write_config(ENDLESS), "-o", "cut.h5", ranks=ranks)) as job:
        wait_until(lambda: os.path.exists("cut.h5"))
        os.kill(job.pid if whom == "launcher" else max(members(job.pid)), sent)
        assert job.wait(20) == 75
    assert "qdgd resume cut.h5" in Path("job.log").read_text()
    found = load("cut.h5")["default"]
    assert found["status"] == "interrupted"
    expected = study({**ENDLESS, "iterations": int(found["checkpoint/progress"][0, 0])})["default"]
    assert (found["x_final"] == expected["x_final"]).all()


@pytest.mark.parametrize("resuming_groups", [1, 3])
@pytest.mark.slow
def test_a_study_in_groups_is_stopped_and_resumed(resuming_groups):
    config = paper(iterations=60_000, output={"checkpoint_seconds": 0.02},
                   sweep={"seed": list(range(8))})
    expected = study(config)
    with started(command("run", "study.toml", "--groups", 2, ranks=4)) as job:
        wait_until(lambda: os.path.exists("study.h5"))
        job.send_signal(signal.SIGUSR1)
        assert job.wait(20) == 75
    assert len(load("study.h5")) < 8
    assert "of its 8 runs have not ended" in qdgd("report", "study.h5").stderr
    qdgd("resume", "study.h5", "--groups", resuming_groups, ranks=3)
    assert_same_runs(load("study.h5"), expected)


def test_a_killed_job_leaves_its_own_study_and_not_the_one_it_replaced():
    qdgd("run", write_config(paper()))
    replaced = os.stat("study.h5").st_ino
    with started(command("run", write_config(paper(iterations=10**9)), "--force")):
        wait_until(lambda: os.stat("study.h5").st_ino != replaced)
    with h5py.File("study.h5") as results:
        assert "1000000000" in results.attrs["config"] and not results["runs"].keys()


def test_another_groups_finished_run_is_saved_without_waiting_for_a_checkpoint():
    config = paper(case=[{"name": "long", "iterations": 10**9}, {"name": "short"}])
    with started(command("run", write_config(config), "--groups", 2, ranks=2)):
        wait_until(lambda: os.path.exists("study.h5"))
    assert load("study.h5")["short"]["status"] == "finished"


def test_an_extension_shares_its_runs_among_the_groups_and_drops_the_old_last_sample():
    study(paper(iterations=25, replicates=2, sweep={"seed": [1, 2]},
                output={"every": 1000, "states": "all", "checkpoint_seconds": 0.05}))
    with started(command("resume", "out.h5", "--iterations", "1e9", "--groups", 2, ranks=2)) as job:
        wait_until(lambda: all(run["iteration"][-1] > 25 for run in load("out.h5").values()))
        job.send_signal(signal.SIGUSR1)
        assert job.wait(20) == 75
    for run in load("out.h5").values():
        assert (np.isnan(run["states"]).all(axis=(2, 3)) == np.isnan(run["error"])).all()


def test_an_extension_to_very_many_samples_gets_a_warning():
    study(paper(iterations=100))
    assert "100001 samples" in qdgd("resume", "out.h5", "--iterations", "1e5").stderr


def test_inputs_may_move_with_the_results_but_not_change():
    Path("here").mkdir()
    shutil.copy(HEART_SCALE, "here/data")
    config = paper(problem={"kind": "logistic", "data": "data"}, output={"every": 10})
    qdgd("run", write_config(config, "here/study.toml"), "-o", "here/out.h5")
    Path("here").rename("there")
    qdgd("resume", "there/out.h5", "--iterations", 70, ranks=2)
    before = Path("there/out.h5").read_bytes()
    Path("there/data").write_text(Path("there/data").read_text().replace("0.708333", "0.708334", 1))
    done = qdgd("resume", "there/out.h5", "--iterations", 80, ranks=2, status=2)
    assert "data has changed" in the_error(done)
    assert Path("there/out.h5").read_bytes() == before


@pytest.mark.parametrize("limit", [3000, 40_000, 1_500_000])
def test_a_failed_write_leaves_the_last_good_file(limit):
    """The limits are passed by the plan, by the first checkpoint, and by a later one."""
    config = paper(iterations=3000, output={"every": 1, "states": "all", "checkpoint_seconds": 0})
    expected = study(config)
    before = study(paper(), output="study.h5") if limit < 1_000_000 else None
    done = qdgd("run", write_config(config), "--force", status=1,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)))
    assert "cannot write study.h5: File too large" in the_error(done)
    assert set(os.listdir()) == {"out.h5", "study.h5", "study.toml"}
    left = load("study.h5")
    if limit == 3000:
        assert_same_runs(left, before)
        return
    assert [run["status"] for run in left.values()] == (["interrupted"] if limit > 40_000 else [])
    qdgd("resume", "study.h5", ranks=2)
    assert_same_runs(load("study.h5"), expected)


@pytest.mark.slow
def test_a_second_job_cannot_share_the_output():
    with started(command("run", write_config(ENDLESS))) as job:
        wait_until(lambda: os.path.exists("study.h5"))
        os.symlink("study.h5", "alias.h5")
        for words in (["run", "study.toml", "--force"], ["resume", "alias.h5"]):
            assert f"process {job.pid}" in the_error(qdgd(*words, status=2))
        job.terminate()
        assert job.wait(20) == 75


def test_a_lock_from_another_host_holds_until_it_is_stale():
    Path("study.h5.lock").write_text("another-host 1\n")
    assert "another-host" in the_error(qdgd("run", write_config(paper()), status=2))
    os.utime("study.h5.lock", (0, 0))
    qdgd("run", "study.toml")
