"""Agents and links that differ, on several ranks and across kills."""
import os
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, assert_same_runs, load, paper, qdgd, study, the_error, write_config
from monitor import MONITOR, monitored, totals
from processes import kill_and_resume

SETS = {"slow": {"share": 0.2, "awake": 0.5, "loss": 0.5, "compute": 0.3, "latency": 0.02},
        "late": {"ids": [1, 7], "joins": 8, "bandwidth": 500},
        "flips": {"ids": [2], "attack": "flip", "scale": 2},
        "noisy": {"share": 0.1, "attack": "noise", "scale": 0.3, "leaves": 18}}
CLIPPED = {"mixing": "clipped", "clip": 0.05}
GOSSIP = {"sequence": "links", "order": "random"}
CASES = [
    {"name": "clipped", "network": CLIPPED, "replicates": 2},
    {"name": "trimmed", "network": {"mixing": "trimmed"}, "faults": {"on_loss": "drop"},
     "algorithm": {"kind": "dgd"}},
    {"name": "gossip", "network": {**GOSSIP, **CLIPPED}, "algorithm": {"kind": "dsgd"},
     "schedule": {"kind": "auto"}},
    {"name": "push", "network": {"directed": True}, "algorithm": {"kind": "push_diging"}},
    {"name": "admm", "network": {"sequence": "matchings", "order": "random"},
     "algorithm": {"kind": "admm"}, "quantizer": {"kind": "dither", "codec": "entropy"}},
    {"name": "sparse", "algorithm": {"kind": "choco"}, "faults": {"active": 1},
     "quantizer": {"kind": "top_k", "k": 2}, "problem": {"dimension": 24, "l2": 1}},
    {"name": "twins", "problem": {"kind": "softmax", "classes": 3, "holdout": 0.2},
     "output": {"scored_agents": 6}}]


def everything(cases=CASES, **tables):
    rng = np.random.default_rng(0)
    Path("graph.csv").write_text("from,to,loss,bandwidth\n" + "".join(
        f"{i},{(i + hop) % 150},{rng.uniform(0, 0.4)},{rng.uniform(1e3, 1e4)}\n"
        for i in range(150) for hop in (1, 2, 9, 148)))
    return paper(**{
        "iterations": 25, "network": {"file": "graph.csv"}, "agents": SETS, "case": cases,
        "faults": {"loss": "graph", "burst": 3, "delay": 2, "awake": 0.9, "active": 0.8},
        "time": {"bandwidth": "graph", "compute": 0.01, "stragglers": 0.5},
        "schedule": {"kind": "constant", "alpha": 0.001},
        "output": {"every": 5, "events": True, "agents": True}, **tables})


@pytest.mark.parametrize("ranks,groups", [(2, 1), (3, 1), (7, 1), (4, 2)])
def test_the_same_bits_on_any_ranks_and_the_monitor_agrees(ranks, groups):
    found = study(everything(), "--groups", groups, ranks=ranks, mpi=MONITOR)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(found.values())
    assert_same_runs(found, study(everything(), env={**os.environ, "QDGD_KERNELS": "plain"}))


def test_a_users_method_gets_all_of_it_unchanged():
    config = everything([{"name": "robust", "algorithm": {"kind": "proxskip"}, "network": CLIPPED},
                         {"name": "linear", "algorithm": {"kind": "proxskip"}}])
    program = str(BUILD / "tests" / "learning_kinds")
    alone = study(config, program=program)
    assert not np.array_equal(alone["robust"]["x_final"], alone["linear"]["x_final"])
    assert_same_runs(study(config, program=program, ranks=3), alone)


@pytest.mark.slow
def test_an_extended_run_is_one_that_was_never_stopped():
    expected = study(everything(), output="whole.h5")
    study(everything(iterations=12), ranks=3)
    qdgd("resume", "out.h5", "--iterations", 25, "--groups", 1, ranks=2)
    assert_same_runs(load("out.h5"), expected)


@pytest.mark.parametrize("case", [CASES[0], CASES[2], CASES[4]], ids=lambda case: case["name"])
@pytest.mark.slow
def test_kills(case):
    config = everything([{**case, "replicates": 1}], iterations=6000,
                        output={"every": 70, "agents": True, "checkpoint_seconds": 0.005})
    config["agents"] = {**SETS, "guest": {"share": 0.1, "joins": 1500, "leaves": 4000}}
    expected = study(config, output="alone.h5")
    assert_same_runs(kill_and_resume(config["iterations"]), expected)


def test_a_bad_set_ends_every_rank():
    config = write_config(paper(agents={"s": {"ids": [99], "awake": 0.5}}))
    assert "agents.s.ids has 99" in the_error(qdgd("run", config, "-o", "out.h5", ranks=3,
                                                   status=2))
