"""Unreliable, directed and changing networks on several ranks, and across kills."""
import os
from pathlib import Path

import numpy as np
import pytest

from harness import BUILD, assert_close, assert_same_runs, check, load, paper, qdgd, run, study
from monitor import MONITOR, monitored, totals
from processes import kill_and_resume

ALL = {"loss": 0.3, "burst": 3, "delay": 3, "awake": 0.8, "active": 0.7}
TIME = {"bandwidth": 1e5, "latency": 0.002, "compute": 0.001, "stragglers": 0.5}
UNDIRECTED = {
    "fixed": {"topology": "erdos_renyi"}, "star": {"topology": "star", "agents": 50},
    "blocks": {"topology": "torus", "agents": 400},
    "matchings": {"topology": "erdos_renyi", "sequence": "matchings"},
    "cube": {"topology": "hypercube", "agents": 16, "sequence": "one_peer"},
    "files": {"topology": "file", "agents": 8, "file": ["a.txt", "b.txt"]}}
DIRECTED = {"exponential": {"topology": "exponential"},
            "one peer": {"topology": "exponential", "sequence": "one_peer"},
            "ring": {"topology": "ring", "directed": True},
            "random": {"topology": "erdos_renyi", "directed": True}}
METHODS = {
    "qdgd": {}, "drop": {"faults": {"on_loss": "drop"}, "replicates": 2},
    "push": {"algorithm": {"kind": "push_diging"}, "quantizer": {"kind": "dither"}},
    "auto": {"algorithm": {"kind": "push_sum"}, "schedule": {"kind": "auto"}},
    "admm": {"algorithm": {"kind": "admm"}, "quantizer": {"codec": "delta"}},
    "entropy": {"algorithm": {"kind": "admm"}, "quantizer": {"kind": "dither", "codec": "entropy"},
                "schedule": {"kind": "auto"}}}
KILLED_ROUNDS = 24_000  # long enough to be caught on the way, also on a busy machine
RESEND = {"delay": 0, "awake": 1, "active": 1, "on_loss": "resend"}
OTHERS = [
    {"name": "beer", "algorithm": {"kind": "beer"}, "faults": {"active": 1},
     "quantizer": {"kind": "top_k", "k": 2}, "problem": {"dimension": 24, "l2": 1}},
    {"name": "dgd", "algorithm": {"kind": "dgd"}, "problem": {"batch": 2}},
    {"name": "resend", "faults": RESEND},
    {"name": "resend one way", "faults": RESEND, "network": {"topology": "exponential"},
     "quantizer": {"codec": "entropy"}}]


def suits(method, graph):
    if method in ("admm", "entropy"):
        return graph in UNDIRECTED
    return graph != "random" or method in ("push", "auto")


CASES = [{"name": f"{method} on {graph}", "network": network, **tables}
         for method, tables in METHODS.items()
         for graph, network in {**UNDIRECTED, **DIRECTED}.items() if suits(method, graph)] + OTHERS


def everything(cases=CASES, **tables):
    Path("a.txt").write_text("0 1\n2 3\n4 5\n6 7\n0 4\n")
    Path("b.txt").write_text("1 2\n3 4\n5 6\n0 4\n")
    return paper(**{
        "iterations": 25, "network": {"agents": 20}, "faults": ALL, "time": TIME, "case": cases,
        "schedule": {"kind": "constant", "alpha": 0.001}, "output": {"every": 5, "events": True},
        **tables})


@pytest.mark.parametrize("ranks,groups", [(2, 1), (3, 1), (7, 1), (4, 2)])
def test_the_same_bits_on_any_ranks_and_the_monitor_agrees(ranks, groups):
    found = study(everything(), "--groups", groups, ranks=ranks, mpi=MONITOR)
    assert tuple(np.sum(list(monitored().values()), axis=0)) == totals(found.values())
    assert_same_runs(found, study(everything(), env={**os.environ, "QDGD_KERNELS": "plain"}))


@pytest.mark.parametrize("kind,network,length", [
    ("admm", {"topology": "ring"}, 80), ("push_sum", DIRECTED["one peer"], 88)])
def test_one_agent_a_rank_sends_just_what_the_events_say(kind, network, length):
    found = run(paper(network={"agents": 7, **network}, algorithm={"kind": kind}, faults=ALL,
                      quantizer={"kind": "none"}, output={"events": True}), ranks=7, mpi=MONITOR)
    sent = length * (found["events/arrival"][0] != -2).sum(0)
    assert {pair: size for pair, (size, _) in monitored().items() if size > 0} == dict(
        zip(zip(found["events/from"], found["events/to"]), sent))


@pytest.mark.slow
def test_an_extended_run_takes_up_its_messages_in_flight():
    expected = study(everything(), output="whole.h5")
    assert (expected["qdgd on fixed"]["events/arrival"][0, :10] >= 10).any()
    study(everything(iterations=10), ranks=3)
    qdgd("resume", "out.h5", "--iterations", 25, "--groups", 1, ranks=2)
    assert_same_runs(load("out.h5"), expected)


@pytest.mark.parametrize("name", ["push on one peer", "entropy on matchings", "qdgd on star"])
@pytest.mark.slow
def test_kills(name):
    expected = study(everything(
        [case for case in CASES if case["name"] == name], iterations=KILLED_ROUNDS,
        output={"every": 1000, "events": True, "checkpoint_seconds": 0.005}), output="alone.h5")
    assert_same_runs(kill_and_resume(KILLED_ROUNDS), expected)


def test_the_forecast_covers_messages_on_links():
    config = paper(algorithm={"kind": "admm"}, quantizer={"kind": "none"})
    forecast = check(config, "--ranks", 3)["forecast"]
    assert forecast["bytes_per_round_min"] == forecast["bytes_per_round_max"]
    assert totals([run(config, ranks=3)])[0] == 60 * forecast["bytes_per_round_max"]


def test_a_users_method_with_messages_on_links_keeps_the_mean_under_every_fault():
    config = paper(iterations=8000, algorithm={"kind": "flows"}, faults=ALL,
                   problem={"kind": "consensus", "dimension": 3},
                   quantizer={"kind": "dither"}, schedule={"kind": "constant", "alpha": 0})
    program = str(BUILD / "tests" / "learning_kinds")
    alone = study(config, program=program)
    assert_close(alone["default"]["x_final"][0], np.tile(alone["default"]["x_star"], (20, 1)))
    assert_same_runs(study(config, program=program, ranks=3), alone)


def test_held_messages_arrive_in_silent_rounds_too():
    config = paper(algorithm={"kind": "proxskip"}, faults=ALL, time=TIME, output={"events": True})
    program = str(BUILD / "tests" / "learning_kinds")
    alone = study(config, program=program)
    assert 0 < (alone["default"]["events/arrival"][0] == -2).all(1).mean() < 1
    assert_same_runs(study(config, program=program, ranks=3), alone)


def test_narrow_messages_in_two_exchanges_from_cpp():
    found = run({"iterations": 1, "network": {"agents": 7}, "problem": {"dimension": 5, "l1": 9},
                 "algorithm": {"kind": "narrow", "start": "normal"}, "output": {"states": "all"},
                 "schedule": {"kind": "constant", "alpha": 1}},
                ranks=3, program=str(BUILD / "tests" / "learning_kinds"))
    x = found["states"][0, 0].copy()
    for precision in np.float64, np.float32:
        sent = x[:, :2].astype(precision).astype(float)
        x[:, :2] = (np.roll(sent, 1, 0) + np.roll(sent, -1, 0)) / 2
    x[0] = 0
    assert np.array_equal(found["x_final"][0], x)
    assert found["link_bits"][0, -1] == 14 * 2 * (64 + 32)
