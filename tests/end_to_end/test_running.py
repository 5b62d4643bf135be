"""Reading a job that is at work."""
import json
import os
import signal
import socket
import time
from pathlib import Path

import pytest

from harness import command, paper, qdgd, study, write_config
from processes import members, started, wait_until


def statuses(path="out.h5"):
    return [line["status"] for line in json.loads(qdgd("report", path, "--json").stdout)]


@pytest.mark.parametrize("ranks, groups", [(None, 1), (2, 2)])
@pytest.mark.slow
def test_a_job_is_running_from_its_first_seconds_until_it_is_killed(ranks, groups):
    write_config(paper(iterations=10**9, output={"growth": 1.1}, sweep={"seed": [1, 2]}))
    os.symlink("out.h5", "link.h5")
    with started(command("run", "study.toml", "-o", "out.h5", "--groups", groups,
                         ranks=ranks)) as job:
        wait_until(lambda: os.path.exists("out.h5.lock"))
        assert set(statuses()) == {"running"}
        wait_until(lambda: os.path.exists("out.h5"), seconds=20)
        wait_until(lambda: statuses("link.h5") == ["running"] * groups, seconds=20)
        done = qdgd("report", "out.h5")
        assert "running" in done.stdout and "resume" not in done.stderr
        qdgd("plot", "out.h5", "-o", "figure.svg")
        assert "(running)" in Path("figure.svg").read_text()
        assert len(qdgd("export", "out.h5").stdout.splitlines()) > 10
        assert job.poll() is None
        for process in members(job.pid):
            os.kill(process, signal.SIGKILL)
        wait_until(lambda: not members(job.pid))  # not yet waited for, so its number is still taken
        assert os.path.exists("out.h5.lock") and statuses() == ["interrupted"] * groups


def test_a_job_on_another_host_is_running_while_it_renews_its_lock():
    write_config(paper(iterations=10**9))
    with started(command("run", "study.toml", "-o", "out.h5")):
        wait_until(lambda: os.path.exists("out.h5"))
    Path("out.h5.lock").write_text("elsewhere 1\n")
    assert statuses() == ["running"]
    os.utime("out.h5.lock", (time.time() - 90,) * 2)
    assert statuses() == ["interrupted"]


@pytest.mark.slow
def test_a_job_that_is_still_setting_up_is_called_running():
    Path("out.h5.lock").write_text(f"{socket.gethostname()} {os.getpid()}\n")
    assert "running" in qdgd("report", "out.h5").stdout
    qdgd("plot", "out.h5", "-o", "figure.svg")
    assert "running" in Path("figure.svg").read_text()


def test_looking_leaves_no_lock():
    study(paper())
    assert statuses() == ["finished"]
    assert sorted(os.listdir()) == ["out.h5", "study.toml"]
