"""TCP between hosts, and a real Slurm. Both need root."""
import os
from pathlib import Path

import pytest

from harness import PROGRAM, ROOT, assert_same_runs, execute, load, paper, study
from hosts import obstacle, two_hosts

NO_HOSTS, NO_SLURM = obstacle(), obstacle("slurmctld", "slurmd", "munged", "sbatch")


@pytest.mark.skipif(NO_HOSTS is not None, reason=str(NO_HOSTS))
def test_tcp_between_two_hosts():
    wide = {"name": "above 64 KiB", "quantizer": {"kind": "none"}, "network": {"topology": "ring"},
            "problem": {"dimension": 9000, "l2": 5000}, "schedule": {"alpha": 1e-5}}
    expected = study(paper(iterations=100,
                           case=[{"name": "auto", "schedule": {"kind": "auto"}}, wide]))
    with two_hosts() as hosts:
        hosts.qdgd("run", "study.toml")
        found = load("study.h5")
        assert_same_runs(found, expected)
        assert hosts.bytes_sent() > sum(run["wire_bytes"][0, -1] for run in found.values()) > 10**7
        hosts.qdgd("run", "study.toml", "--force", "--groups", 2, ranks_a_host=2)
        assert_same_runs(load("study.h5"), expected)
    assert hosts.names[0] not in execute(["ip", "netns", "list"]).stdout


# The warning that Slurm sends before the time limit is sent here as soon as there is a checkpoint.
SESSION = f"""
job=$(sbatch --parsable --ntasks=2 --output=job.log {ROOT}/launch/slurm.sbatch study.toml cut.h5)
until [ -e cut.h5 ]; do sleep 0.02; done
scancel --batch --signal=USR1 $job
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
scontrol show job $job
"""


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
def test_a_slurm_job_is_signalled_requeues_and_finishes():
    expected = study(paper(iterations=100_000, network={"agents": 900, "topology": "torus"},
                           schedule={}, output={"checkpoint_seconds": 0.05}))
    environment = {**os.environ, "QDGD": PROGRAM, "ASAN_OPTIONS": "detect_leaks=0",
                   "OMPI_MCA_mpi_yield_when_idle": "1",
                   "OMPI_MCA_hwloc_base_binding_policy": "none"}
    done = execute([ROOT / "tests/mpi/private_slurm.sh", "timeout", 400, "sh", "-ec", SESSION],
                   env=environment)
    log = Path("job.log").read_text()
    assert "JobState=COMPLETED" in done.stdout and "Restarts=1" in done.stdout, done.stdout + log
    assert "interrupted at round" in log and "on 2 ranks" in log
    assert_same_runs(load("cut.h5"), expected)
