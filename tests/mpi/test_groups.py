"""What the groups send to rank 0, and read from it."""
import os
import signal
from pathlib import Path

import pytest

from harness import (BUILD, MPIRUN, PROGRAM, SANITIZED, assert_same_runs, command, execute,
                     load, paper, qdgd, study, the_error, write_config)
from processes import members, started, wait_until


def test_a_program_runs_studies_on_its_own_communicators():
    done = execute(command("--gtest_color=no", ranks=5,
                           program=str(BUILD / "tests/own_communicators")))
    assert done.stdout.count("[  PASSED  ] 3 tests") == 5


@pytest.mark.skipif(SANITIZED, reason="the sanitizer keeps freed memory")
def test_a_large_checkpoint_takes_no_more_memory_in_groups():
    def peak(groups):
        execute([*MPIRUN, "-n", groups, "/usr/bin/time", "-a", "-o", f"peaks{groups}", "-f", "%M",
                 PROGRAM, "run", "study.toml", "--force", "--groups", groups])
        return max(map(int, Path(f"peaks{groups}").read_text().split()))

    write_config(paper(iterations=1, network={"agents": 200_000}, algorithm={"kind": "lead"},
                       problem={"dimension": 10, "samples": 1}, sweep={"seed": [1, 2]}))
    assert peak(2) < 1.1 * peak(1)
    assert os.path.getsize("study.h5") > 2 * 4 * 200_000 * 10 * 8


@pytest.mark.slow
def test_large_states_are_written_and_read_a_piece_at_a_time():
    config = paper(iterations=6, replicates=2, network={"agents": 600}, schedule={},
                   problem={"dimension": 500, "samples": 1, "l2": 100}, sweep={"seed": [1, 2, 3]},
                   output={"every": 2, "states": "all", "instance": True})
    expected = study(config)
    study(config, "--set", "iterations=3", "--groups", 2, ranks=3)
    qdgd("resume", "out.h5", "--iterations", 6, "--groups", 3, ranks=4)
    assert_same_runs(load("out.h5"), expected)


def test_no_rank_keeps_the_replaced_file_open_while_resuming():
    """Another host would find it gone, and this one would keep a fourth copy on the disk."""
    study(paper(sweep={"seed": [1, 2]}, output={"every": 10**6, "checkpoint_seconds": 0.05}))
    replaced = os.stat("out.h5").st_mtime_ns
    with started(command("resume", "out.h5", "--iterations", "1e9", "--groups", 2, ranks=2)) as job:
        wait_until(lambda: os.stat("out.h5").st_mtime_ns != replaced)
        held = {os.path.realpath(link) for pid in members(job.pid)
                for link in Path(f"/proc/{pid}/fd").iterdir()}
        job.send_signal(signal.SIGUSR1)
        assert job.wait(20) == 75
    assert os.path.realpath("out.h5.part") in held
    assert not [name for name in held if name.endswith("out.h5 (deleted)")]


@pytest.mark.parametrize("last,status", [(9, 0), (90, 2)])
def test_groups_that_start_in_different_folders_must_see_the_same_data(last, status):
    for folder, target in [("a", 9), ("b", last)]:
        Path(folder).mkdir()
        Path(folder, "d.csv").write_text(f"0.7,2.4,3\n1.9,5.1,6\n2.6,7.3,1\n3.8,1.2,{target}\n")
        write_config(paper(network={"agents": 2}, problem={"data": "d.csv", "l2": 0.1},
                           sweep={"seed": [1, 2]}), f"{folder}/c.toml")
    each = [word for folder in "ab" for word in
            (":", "-n", 1, "--wdir", Path(folder).resolve(), PROGRAM, "run", "c.toml",
             "--groups", 2)]
    done = execute([*MPIRUN, *each[1:]], status=status,  # -x reaches only the first program
                   env={**os.environ, "ASAN_OPTIONS": "detect_leaks=0"})
    assert os.path.exists("a/c.h5") == (status == 0)
    if status:
        assert "different data" in the_error(done) and "b/d.csv on rank 1" in the_error(done)
