"""Layers, PowerGossip, the optimizers and float32, on several ranks and across kills."""
import numpy as np
import pytest

from harness import assert_same_runs, digits, study
from monitor import MONITOR, monitored, totals
from processes import kill_and_resume

CASES = [
    {"name": "top", "algorithm": {"kind": "choco", "optimizer": "nesterov"},
     "quantizer": {"kind": "top_k", "fraction": 0.05, "levels": 7, "per_layer": True}},
    {"name": "coded", "algorithm": {"kind": "dsgd", "optimizer": "quasi_global"},
     "quantizer": {"kind": "qsgd", "levels": 100, "per_layer": True, "codec": "entropy"}},
    {"name": "power", "algorithm": {"kind": "powergossip", "rank": 2, "optimizer": "adam"},
     "faults": {"loss": 0.2, "awake": 0.8}},
    {"name": "links", "algorithm": {"kind": "admm"}, "faults": {"loss": 0.2},
     "quantizer": {"kind": "dither", "per_layer": True, "codec": "delta"}},
    {"name": "push", "algorithm": {"kind": "push_sum", "optimizer": "adam", "local_steps": 2},
     "faults": {"awake": 0.7}, "quantizer": {"kind": "rand_k", "fraction": 1, "per_layer": True}}]


def nets(cases=CASES, **tables):
    return digits(**{"iterations": 21, "case": cases,
                     "problem": {"kind": "mlp", "hidden": [8, 3], "precision": "float32"},
                     "schedule": {"kind": "cosine", "alpha": 0.01, "warmup": 5}, **tables})


@pytest.mark.parametrize("ranks", [2, 5])
def test_the_same_bits_on_any_ranks_and_the_monitor_agrees(ranks):
    found = study(nets(), "--groups", 1, ranks=ranks, mpi=MONITOR)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(found.values())
    assert_same_runs(found, study(nets()))


@pytest.mark.parametrize("case", CASES[1:3], ids=lambda case: case["name"])
@pytest.mark.slow
def test_kills(case):
    config = nets([case], iterations=2500, output={"every": 500, "checkpoint_seconds": 0.005})
    expected = study(config, output="alone.h5")
    assert_same_runs(kill_and_resume(config["iterations"]), expected)
