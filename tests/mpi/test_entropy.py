"""The entropy codec: messages decoded from their bits alone, and what they cost."""
import os

import numpy as np
import pytest

from harness import (ALGORITHMS, BUILD, QUANTIZERS, assert_same_runs, check, load, paper, qdgd, run,
                     study)
from test_traffic import MONITOR, monitored, totals

KINDS = [*QUANTIZERS, {"kind": "grid", "step": 1e-12, "follow_stepsize": True},
         {"kind": "top_k", "k": 4, "levels": 100}, {"kind": "rand_k", "k": 3, "levels": 1}]
STAGED = {"kind": "staged", "alpha": 0.001, "epsilon": 0.2, "M": 10, "J": 5}


def pairings(codec, algorithms=ALGORITHMS):
    return [{"name": f"{algorithm} {place}", "algorithm": {"kind": algorithm},
             "quantizer": {**kind, "codec": codec}}
            for algorithm in algorithms for place, kind in enumerate(KINDS)]


@pytest.mark.slow
def test_one_agent_a_rank_follows_deltas_trajectory_and_sends_what_is_counted():
    config = paper(iterations=30, network={"agents": 4}, quantizer={}, schedule=STAGED,
                   output={"every": 1})
    found = study({**config, "case": pairings("entropy")}, "--groups", 1, ranks=4, mpi=MONITOR)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(found.values())
    for name, expected in study({**config, "case": pairings("delta")}).items():
        assert found[name]["x_final"].tobytes() == expected["x_final"].tobytes(), name
        padding = 8 * np.diff(found[name]["wire_bytes"][0]) - np.diff(found[name]["link_bits"][0])
        assert 0 <= padding.min() and padding.max() <= 8 * 7, name
    assert_same_runs(found, study({**config, "case": pairings("entropy")}))


@pytest.mark.parametrize("dimension", [10, 700])
@pytest.mark.slow
def test_the_bits_are_the_same_on_any_ranks_and_kernels(dimension):
    config = paper(iterations=25, network={"agents": 50, "topology": "torus"}, quantizer={},
                   problem={"dimension": dimension, "l2": 0.1}, schedule=STAGED,
                   case=pairings("entropy", ["qdgd", "beer"]))
    expected = study(config)
    assert_same_runs(study(config, "--groups", 1, ranks=3), expected)
    plain = {**os.environ, "QDGD_KERNELS": "plain"}
    assert_same_runs(study(config, "--groups", 1, ranks=2, env=plain), expected)


def test_a_users_quantizer():
    config = paper(network={"agents": 3}, quantizer={"kind": "nearest"})
    program = str(BUILD / "tests" / "custom_kinds")
    found = run(config, "--set", "quantizer.codec=entropy", ranks=3, program=program)
    expected = run(config, program=program)
    assert found["x_final"].tobytes() == expected["x_final"].tobytes()
    assert found["link_bits"][0, -1] < expected["link_bits"][0, -1]


def test_the_forecast_bounds_the_bytes_and_counts_the_codecs_memory():
    config = paper(network={"agents": 3000, "topology": "torus"}, iterations=5,
                   problem={"dimension": 100, "samples": 1}, algorithm={"start": "normal"},
                   quantizer={"kind": "grid", "step": 1e-9, "codec": "entropy"})
    forecast = check(config, "--ranks", 2)["forecast"]
    found = run(config, ranks=2)
    assert (forecast["bytes_per_round_min"] <= found["wire_bytes"][0, -1] / 5
            <= forecast["bytes_per_round_max"])
    without = check(config, "--ranks", 2, "--set", "quantizer.codec=fixed")["forecast"]
    more = forecast["by_rank"][1]["memory_bytes"] - without["by_rank"][1]["memory_bytes"]
    assert 1 <= more / (found["checkpoint/levels_0"].nbytes / 2) < 1.3


def test_every_model_resumes_on_other_ranks():
    config = paper(iterations=40, quantizer={}, schedule=STAGED, output={"every": 5},
                   problem={"dimension": 20}, case=pairings("entropy", ["dgd", "beer"]))
    whole = study(config)
    study(config, "--set", "iterations=15", "--groups", 1, ranks=3)
    qdgd("resume", "out.h5", "--iterations", 40, "--groups", 1, ranks=2)
    assert_same_runs(load("out.h5"), whole)


def test_lost_messages_that_are_sent_again():
    config = paper(network={"agents": 4},
                   quantizer={"kind": "grid", "step": 0.01, "codec": "entropy"})
    perfect = run(config)
    found = run({**config, "faults": {"loss": 0.3, "on_loss": "resend"}}, ranks=4)
    assert found["x_final"].tobytes() == perfect["x_final"].tobytes()
    assert found["link_bits"][0, -1] > perfect["link_bits"][0, -1] / 0.8


def test_a_memory_for_each_link_is_put_back_after_a_loss():
    config = paper(network={"agents": 4}, algorithm={"kind": "admm"}, schedule={},
                   quantizer={"kind": "dither", "codec": "elias"}, faults={"loss": 0.3})
    expected = run(config)
    found = study(config, "--set", "quantizer.codec=entropy", ranks=4)
    assert found["default"]["x_final"].tobytes() == expected["x_final"].tobytes()
    assert found["default"]["link_bits"][0, -1] < 0.8 * expected["link_bits"][0, -1]
    assert_same_runs(found, study(config, "--set", "quantizer.codec=entropy"))
