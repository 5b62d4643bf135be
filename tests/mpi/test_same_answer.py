"""The same bits on any number of ranks, under any placement, on any kernels."""
import os

import pytest

from harness import (HEART_SCALE, QUANTIZERS, assert_same_runs, every_pairing, load, paper, qdgd,
                     study, write_config)

OTHER_RUNS = [
    {"name": "auto", "iterations": 150, "schedule": {"kind": "auto"}},
    {"name": "staged", "quantizer": {"follow_stepsize": True},
     "schedule": {"kind": "staged", "M": 5, "J": 2}},
    {"name": "projected",
     "algorithm": {"radius": 0.1, "own_state": "quantized", "start": "normal"}},
    {"name": "replicates", "replicates": 2, "problem": {"batch": 2}, "output": {"states": "all"}},
    {"name": "nonconvex", "problem": {"kind": "quadratic", "nonconvex": True},
     "schedule": {"kind": "auto"}},
    {"name": "real data", "schedule": {"kind": "auto"}, "problem": {
        "kind": "logistic", "data": HEART_SCALE, "split": "dirichlet", "batch": 4, "l2": 0.1}},
    {"name": "by id", "network": {"placement": "id"}},
    {"name": "star", "network": {"topology": "star", "agents": 45}},
    {"name": "many blocks", "network": {"topology": "torus", "agents": 2501}},
]


@pytest.mark.parametrize("ranks", [2, 3, 7, 20])
@pytest.mark.slow
def test_every_algorithm_and_quantizer(ranks):
    config = paper(iterations=12, output={"every": 6}, case=every_pairing() + OTHER_RUNS,
                   schedule={"kind": "constant", "alpha": 0.001, "epsilon": 0.2})
    assert_same_runs(study(config, ranks=ranks), study(config, ranks=1))


@pytest.mark.parametrize("ranks", [2, 3, 7, 20])
def test_messages_above_64_kib(ranks):
    config = paper(iterations=3, network={"agents": 20, "topology": "torus"},
                   problem={"dimension": 24_000, "samples": 1, "l2": 5000},
                   schedule={"kind": "constant", "alpha": 1e-5}, algorithm={"start": "normal"},
                   sweep={"quantizer": [{"kind": "none"}, {"kind": "grid", "step": 1e-9}]})
    found = study(config, ranks=ranks)
    for run in found.values():
        assert run["wire_bytes"][0, -1] > 65536 * run["wire_messages"][0, -1]
    assert_same_runs(found, study(config))


def test_the_plain_kernels_give_the_same_run():
    config = paper(case=every_pairing()[:len(QUANTIZERS)] + OTHER_RUNS, iterations=12)
    done = qdgd("run", write_config(paper()), env={**os.environ, "QDGD_KERNELS": "plain"})
    assert "on plain kernels" in done.stdout
    assert_same_runs(study(config, env={**os.environ, "QDGD_KERNELS": "plain"}), study(config))


@pytest.mark.parametrize("ranks,groups", [(2, 2), (5, 2), (3, 3)])
@pytest.mark.slow
def test_groups_give_the_same_numbers(ranks, groups):
    wild = {"name": "wild", "schedule": {"alpha": 3}}
    config = paper(case=OTHER_RUNS + [wild], sweep={"seed": [1, 2]},
                   output={"instance": True, "checkpoint_seconds": 0})
    together = study(config, "--groups", 1, ranks=ranks, status=3)
    done = qdgd("run", "study.toml", "--groups", groups, ranks=ranks, status=3)
    apart = load("study.h5")
    assert_same_runs(apart, together)
    assert all(run["ranks"] < ranks for run in apart.values())
    assert all(done.stdout.count(f"{name}: ") == 1 for name in together)
