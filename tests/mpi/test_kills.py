"""Kills at seeded random moments. QDGD_KILLS sets how many."""
import os
import random
import time
from pathlib import Path

import pytest

from harness import ALGORITHMS, assert_same_runs, command, load, paper, qdgd, study
from processes import kill_all, started, wait_until

QUANTIZERS = {"choco": {"kind": "top_k", "k": 3}, "beer": {"kind": "natural"},
              "lead": {"kind": "qsgd", "levels": 2, "norm": "max"}}
CASES = [{"name": kind, "algorithm": {"kind": kind}, "quantizer": QUANTIZERS.get(kind, {})}
         for kind in ALGORITHMS] + [
    {"name": "auto", "schedule": {"kind": "auto"}, "replicates": 2, "problem": {"batch": 3}},
    {"name": "entropy", "iterations": 1500, "quantizer": {"codec": "entropy"}},
    {"name": "faults", "iterations": 1000, "time": {"bandwidth": 1e5, "compute": 0.001},
     "faults": {"loss": 0.3, "burst": 3, "delay": 3, "awake": 0.8, "active": 0.7}},
    {"name": "lossy links", "iterations": 600, "algorithm": {"kind": "admm"},
     "faults": {"loss": 0.3}, "quantizer": {"kind": "dither", "codec": "entropy"}}]


def stamp(path):
    return os.stat(path).st_mtime_ns if os.path.exists(path) else None


@pytest.mark.slow
def test_a_killed_run_resumes_to_the_same_bits(capsys):
    wanted, rng = int(os.environ.get("QDGD_KILLS", 24)), random.Random(1)
    kills, in_a_write, mid_run = 0, 0, {case["name"]: 0 for case in CASES}
    while kills < wanted or not all(mid_run.values()) or not in_a_write:
        assert kills < wanted + 100, "the kills keep missing the runs or the writes"
        case = min(CASES, key=lambda case: mid_run[case["name"]])
        expected = study(paper(
            iterations=4000, network={"agents": 400, "topology": "torus"}, case=[case],
            output={"every": 500, "states": "all", "checkpoint_seconds": 0.005}), output="alone.h5")
        Path("out.h5").unlink(missing_ok=True)
        for _ in range(3):
            before = stamp("out.h5")
            words = ["resume", "out.h5"] if before else ["run", "study.toml", "-o", "out.h5"]
            Path("out.h5.next").unlink(missing_ok=True)
            with started(command(*words, ranks=rng.choice([None, 2, 3]))) as job:
                if rng.random() < 0.85:
                    wait_until(lambda: stamp("out.h5") != before or job.poll() is not None)
                time.sleep(rng.uniform(0, 0.03))
                if rng.random() < 0.4:
                    wait_until(lambda: stamp("out.h5.next") or job.poll() is not None)
                ended = job.poll()
                kill_all(job)
            if ended is not None:
                assert ended == 0, Path("job.log").read_text()
                break
            kills += 1
            in_a_write += os.path.exists("out.h5.next")
            if stamp("out.h5"):
                mid_run[case["name"]] += any(run["status"] == "interrupted"
                                             for run in load("out.h5").values())
        if stamp("out.h5"):
            qdgd("resume", "out.h5", ranks=rng.choice([None, 2, 5]))
            assert_same_runs(load("out.h5"), expected)
    with capsys.disabled():
        print(f"{kills} kills, {in_a_write} during a write; inside a run: {mid_run}")
