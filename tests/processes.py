"""Starting jobs in a session of their own, so that a test can find and end just those."""
import contextlib
import os
import random
import signal
import subprocess
import time
from pathlib import Path

import h5py

from harness import command, load, qdgd


def members(session):
    found = []
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            state, _, _, owner = stat.read_text().rsplit(")", 1)[1].split()[:4]
            if int(owner) == session and state != "Z":
                found.append(int(stat.parent.name))
    return found


def kill_all(job):
    while pids := members(job.pid):
        for pid in pids:
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.002)
    job.wait()


@contextlib.contextmanager
def started(words, **options):
    """The job's output is in job.log. Its MPI files go in the test's folder too."""
    Path("scratch").mkdir(exist_ok=True)
    scratch = str(Path("scratch").resolve())
    environment = {**os.environ, "OMPI_MCA_orte_tmpdir_base": scratch,
                   "OMPI_MCA_btl_vader_backing_directory": scratch}
    with open("job.log", "w") as log:
        job = subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=log, stderr=log,
                               start_new_session=True, env=environment, **options)
    try:
        yield job
    finally:
        kill_all(job)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.0005)


def rounds_saved():
    if not Path("out.h5").exists():
        return 0
    with h5py.File("out.h5", "r", locking=False) as results:
        return max((found["rounds_done"][0] for found in results["runs"].values()), default=0)


def kill_and_resume(iterations):
    """Runs study.toml, kills it up to three times on differing ranks, and returns its runs."""
    rng = random.Random(1)
    rounds = [0]
    while len(rounds) < 4 and rounds[-1] < iterations:
        words = ["resume", "out.h5"] if Path("out.h5").exists() else [
            "run", "study.toml", "-o", "out.h5"]
        with started(command(*words, ranks=rng.choice([None, 2, 3]))) as job:
            wait_until(lambda: rounds_saved() > rounds[-1])
            time.sleep(rng.uniform(0, 0.01))
            kill_all(job)
        rounds.append(rounds_saved())
    assert rounds[1] < iterations
    qdgd("resume", "out.h5", ranks=2)
    return load("out.h5")
