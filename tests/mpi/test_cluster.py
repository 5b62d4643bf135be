"""TCP between hosts, and a real Slurm. Both need root."""
import os
from pathlib import Path

import pytest

from harness import PROGRAM, ROOT, assert_same_runs, execute, load, paper, study, write_config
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


def in_slurm(script):
    environment = {**os.environ, "QDGD": PROGRAM, "ASAN_OPTIONS": "detect_leaks=0",
                   "OMPI_MCA_mpi_yield_when_idle": "1",
                   "OMPI_MCA_hwloc_base_binding_policy": "none"}
    return execute([ROOT / "tests/mpi/private_slurm.sh", "timeout", 400, "sh", "-ec", script],
                   env=environment)


# The warning that Slurm sends before the time limit is sent here as soon as there is a checkpoint.
SESSION = f"""
job=$(sbatch --parsable --ntasks=2 --output=job.log {ROOT}/launch/slurm.sbatch study.toml cut.h5)
until [ -e cut.h5 ]; do sleep 0.02; done
scancel --batch --signal=USR1 $job
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
scontrol show job $job
"""


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
@pytest.mark.slow
def test_a_slurm_job_is_signalled_requeues_and_finishes():
    expected = study(paper(iterations=100_000, network={"agents": 900, "topology": "torus"},
                           schedule={}, output={"checkpoint_seconds": 0.05}))
    done = in_slurm(SESSION)
    log = Path("job.log").read_text()
    assert "JobState=COMPLETED" in done.stdout and "Restarts=1" in done.stdout, done.stdout + log
    assert "interrupted at round" in log and "on 2 ranks" in log
    assert_same_runs(load("cut.h5"), expected)


# As Slurm does on preemption: SIGTERM to every process, and SIGKILL to what outlives the shell. One
# rank is held up for two seconds, as a large checkpoint would hold it.
PREEMPTION = f"""
job=$(sbatch --parsable --ntasks=2 --output=job.log {ROOT}/launch/slurm.sbatch study.toml cut.h5)
until grep -qs progress job.log; do sleep 0.05; done
rank=$(cut -d ' ' -f 2 cut.h5.lock)
launcher=$(ps -o ppid= -p $rank)
shell=$(ps -o ppid= -p $launcher)
kill -STOP $rank
kill -TERM $shell $launcher $(ps -o pid= --ppid $launcher)
sleep 2
kill -0 $shell
kill -CONT $rank
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
scontrol show job $job
"""


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
@pytest.mark.slow
def test_preemption_leaves_a_checkpoint():
    write_config(paper(iterations=10**9, output={"checkpoint_seconds": 1000}))
    shown = in_slurm(PREEMPTION).stdout
    assert "ExitCode=75:0" in shown and "Restarts=0" in shown, shown + Path("job.log").read_text()
    assert "stopped early, with a checkpoint" in Path("job.log").read_text()
    assert load("cut.h5")["default"]["rounds_done"][0] > 0


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
def test_srun_works_with_pmix_and_says_so_without():
    expected = study(paper())
    done = in_slurm("""srun --mpi=pmix -n 2 "$QDGD" run study.toml -o srun.h5
                       srun -n 2 sh -c '[ $SLURM_PROCID = 1 ] || "$QDGD" report srun.h5'
                       srun -n 2 "$QDGD" run study.toml || echo refused""")
    assert_same_runs(load("srun.h5"), expected)
    assert "on 2 ranks" in done.stdout and "final error" in done.stdout
    assert "refused" in done.stdout and "--mpi=pmix" in done.stderr


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
@pytest.mark.parametrize("shell", ["salloc -n 2 srun --interactive --preserve-env --pty",
                                   "srun --mpi=pmix -n 2 --pty"])
@pytest.mark.slow
def test_srun_in_an_interactive_shell_is_one_job(shell):
    expected = study(paper())
    Path("typed").write_text("""
        [ "$SLURM_PROCID" = 0 ] || exit 0  # nothing is typed at another task's shell
        "$QDGD" run study.toml -o alone.h5
        srun --overlap --mpi=pmix -n 2 "$QDGD" run study.toml -o srun.h5 </dev/null
        srun --overlap -n 2 "$QDGD" run study.toml -o plain.h5 </dev/null 2>refusal
        """)
    # The terminal's input stays open, and the shell has job control.
    done = in_slurm(f"mkfifo keys; script -qec '{shell} sh -m typed; true' /dev/null <>keys")
    for name, ranks in ("alone.h5", 1), ("srun.h5", 2):
        assert load(name)["default"]["ranks"] == ranks, done.stdout
        assert_same_runs(load(name), expected)
    if "--mpi=pmix" in shell:  # which the inner srun inherits
        assert load("plain.h5")["default"]["ranks"] == 2
    else:
        assert "--mpi=pmix" in Path("refusal").read_text() and not os.path.exists("plain.h5")


# The way round Open MPI 5's quarter of a second. One rank is held up for two, as above.
CANCELLED = f"""
job=$(QDGD_LAUNCHER="srun --mpi=pmix" sbatch --parsable --ntasks=2 --output=job.log \\
      {ROOT}/launch/slurm.sbatch study.toml cut.h5)
until grep -qs progress job.log; do sleep 0.05; done
rank=$(cut -d ' ' -f 2 cut.h5.lock)
kill -STOP $rank
scancel $job
for _ in $(seq 200); do kill -STOP $rank; sleep 0.01; done
kill -CONT $rank
while [ -n "$(squeue --noheader)" ]; do sleep 0.2; done
"""


@pytest.mark.skipif(NO_SLURM is not None, reason=str(NO_SLURM))
@pytest.mark.slow
def test_a_cancelled_job_under_srun_has_time_to_save():
    write_config(paper(iterations=10**9, output={"checkpoint_seconds": 1000}))
    in_slurm(CANCELLED)
    assert load("cut.h5")["default"]["rounds_done"][0] > 0, Path("job.log").read_text()
