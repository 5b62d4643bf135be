"""Faults, against a NumPy replay of the stored events."""
from pathlib import Path

import numpy as np
import pytest

import network_twin
import numpy_twin as twin
from harness import ALGORITHMS, assert_close, paper, run, study

EVERYTHING = {"every": 1, "states": "all", "instance": True, "events": True}
GRID = {"kind": "grid", "step": 0.01, "codec": "elias"}
ALL = {"loss": 0.3, "burst": 3, "delay": 3, "awake": 0.8, "active": 0.7}
FAULTS = [{"loss": 0.3}, {"loss": 0.3, "burst": 4}, {"delay": 3}, {"awake": 0.7}, {"active": 0.5},
          ALL]
ADMM = {"kind": "admm", "penalty": 3, "local_steps": 2}
ON_LINKS = "admm", "powergossip"


def shares(sends):
    """`sends` is [receiver, sender]."""
    C = sends + np.eye(len(sends))
    return C / C.sum(0)


def matrices_of(found, network):
    """Each turn's W, from the graph's definition or else from who sent to whom."""
    agents = found["agents"]
    if network.get("topology") == "exponential":
        hops = [np.roll(np.eye(agents), 2**k, 0) for k in range((int(agents) - 1).bit_length())]
        return list(map(shares, hops)) if "sequence" in network else [shares(sum(hops))]
    if "sequence" in network:
        return [shares(np.eye(agents)[np.arange(agents) ^ 2**k])
                for k in range(int(agents).bit_length() - 1)]
    if not network.get("directed"):
        return [twin.mixing_matrix(found, network.get("weights", "metropolis"))]
    sends = np.zeros((agents, agents))
    sends[found["events/to"], found["events/from"]] = 1
    return [shares(sends)]


def replay(algorithm, faults, quantizer=GRID, **tables):
    """Holds every state to the twin's. Returns the run, and each round's bits on each link."""
    config = paper(algorithm={**algorithm, "start": "normal"}, faults=faults, quantizer=quantizer,
                   iterations=40, output=EVERYTHING, **tables)
    found = run(config)
    matrices = matrices_of(found, config["network"])
    options = {key: value for key, value in algorithm.items() if key != "kind"}
    by_link = algorithm["kind"] in ON_LINKS
    Q = (network_twin.LinkQuantizer if by_link else twin.Quantizer)(quantizer)
    if algorithm["kind"] == "admm":
        options["adjacency"] = (sum(matrices) != 0) & ~np.eye(found["agents"], dtype=bool)
    rounds = network_twin.rounds_of(found, matrices, 'on_loss = "hold"' in found["config"])
    states = found["states"][0]
    start = states[0]
    if algorithm["kind"] == "dgd":  # which shows Q(x(0))
        start = run({**config, "iterations": 0, "algorithm": {"start": "normal"}})["x_final"][0]
    rule = network_twin.RULES[algorithm["kind"]](
        start, rounds, twin.Costs(found, config["problem"]), Q,
        zip(found["alpha"][0], found["epsilon"][0]), **options)
    assert_close(states[1:], twin.trajectory(rule, 40))
    ends = (found["events/from"], found["events/to"]) if by_link else found["events/from"]
    scalar_bits = 64 if algorithm["kind"].startswith("push") else 0
    return found, np.array([Q.bits[k][ends] for k in range(40)]) + scalar_bits


def each_round(found, name):
    return np.diff(found[name][0].astype(float))


def assert_counts(found, bits, acknowledged=False):
    arrival = found["events/arrival"][0]
    on_time = arrival == np.arange(len(arrival))[:, None]
    assert (each_round(found, "link_bits")
            == (bits * (arrival != -2) + acknowledged * on_time).sum(1)).all()
    assert (each_round(found, "lost_messages") == (arrival == -1).sum(1)).all()
    assert (each_round(found, "sent_messages") == (arrival != -2).sum(1)).all()


@pytest.mark.parametrize("on_loss", ["drop", "hold"])
@pytest.mark.parametrize("faults", FAULTS, ids=str)
def test_each_fault_and_answer(faults, on_loss):
    found, bits = replay({"kind": "qdgd"}, {**faults, "on_loss": on_loss})
    assert_counts(found, bits)
    assert (each_round(found, "gradient_rows") == 5 * found["events/awake"][0].sum(1)).all()


@pytest.mark.parametrize("on_loss", ["drop", "hold"])
@pytest.mark.parametrize("algorithm", [
    {"kind": "dgd"}, {"kind": "dsgd", "local_steps": 2, "momentum": 0.5}, {"kind": "diging"},
    {"kind": "extra"}], ids=str)
def test_the_methods_that_send_states(algorithm, on_loss):
    assert_counts(*replay(algorithm, {**ALL, "on_loss": on_loss}))


@pytest.mark.parametrize("faults", [{"loss": 0}, {"loss": 0.2, "burst": 2}], ids=str)
@pytest.mark.parametrize("kind", ALGORITHMS)
def test_every_algorithm_has_a_replay(kind, faults):
    assert_counts(*replay(ADMM if kind == "admm" else {"kind": kind}, faults),
                  acknowledged=kind in ON_LINKS and faults["loss"] > 0)


@pytest.mark.parametrize("on_loss", ["drop", "hold"])
def test_sparse_messages(on_loss):
    assert_counts(*replay({"kind": "dsgd"}, {**ALL, "on_loss": on_loss}, {"kind": "top_k", "k": 3},
                          problem={"dimension": 40, "l2": 0.1}))


@pytest.mark.parametrize("kind", ["choco", "lead", "beer"])
def test_a_missing_increment_counts_as_zero(kind):
    assert_counts(*replay({"kind": kind}, {"loss": 0.1, "delay": 1, "awake": 0.9}))


def test_the_momentum_of_an_agent_that_sleeps_waits():
    assert_counts(*replay({"kind": "accelerated_lead", "coupling": 0.3},
                          {"loss": 0.1, "awake": 0.9}))


@pytest.mark.parametrize("quantizer", [
    {"kind": "none"}, {"kind": "dither", "codec": "elias"},
    {"kind": "grid", "step": 0.01, "codec": "delta"}], ids=str)
@pytest.mark.parametrize("faults", [{"loss": 0}, {"loss": 0.4}, {"active": 0.5}, ALL], ids=str)
def test_admm(faults, quantizer):
    found, bits = replay(ADMM, faults, quantizer)
    assert_counts(found, bits, acknowledged=faults.get("loss", 0) > 0)


DIRECTED = {"agents": 13, "topology": "erdos_renyi", "probability": 0.3, "directed": True}
ONE_PEER = {"agents": 12, "topology": "exponential", "sequence": "one_peer"}
CUBE = {"agents": 8, "topology": "hypercube", "sequence": "one_peer"}


@pytest.mark.parametrize("kind", ["push_sum", "push_diging"])
@pytest.mark.parametrize("faults", [{"loss": 0}, {"active": 0.6}, {"loss": 0.2, "awake": 0.8},
                                    {"delay": 2, "active": 0.8}], ids=str)
@pytest.mark.parametrize("network", [DIRECTED, ONE_PEER], ids=str)
def test_pushing(kind, faults, network):
    # One agent's y falls to 0.05, and past alpha = 2 y / L its rounding errors grow each round.
    assert_counts(*replay({"kind": kind}, faults, network=network,
                          schedule={"kind": "constant", "alpha": 0.001}))


@pytest.mark.parametrize("algorithm,network", [
    ({"kind": "qdgd"}, ONE_PEER), ({"kind": "qdgd"}, CUBE), (ADMM, CUBE),
    ({"kind": "diging"}, {"agents": 12, "topology": "exponential"})], ids=str)
def test_every_fault_on_changing_and_directed_graphs(algorithm, network):
    assert_counts(*replay(algorithm, ALL, network=network), acknowledged=algorithm == ADMM)


def test_resending_on_links_that_go_down():
    found, _ = replay({"kind": "qdgd"}, {"loss": 0.3, "active": 0.5, "on_loss": "resend"})
    assert not (found["events/arrival"] == -1).any() and found["lost_messages"][0, -1] > 0


@pytest.mark.parametrize("kind", ["qdgd", "lead", "beer", "push_diging", "admm"])
def test_resending_gives_the_perfect_trajectory_and_pays_for_each_try(kind):
    resend = {"loss": 0.4, "on_loss": "resend"}
    runs = study(paper(algorithm={"kind": kind}, output={"instance": True}, case=[
        {"name": "perfect", "quantizer": {"codec": "delta"}},
        {"name": "lossy", "quantizer": {"codec": "delta"}, "faults": resend},
        {"name": "floats", "quantizer": {"kind": "none"}, "faults": resend}]))
    assert runs["lossy"]["x_final"].tobytes() == runs["perfect"]["x_final"].tobytes()
    floats = runs["floats"]
    messages = 60 * 2 * len(floats["instance/edges"])
    length = {"beer": 1280, "push_diging": 1344}.get(kind, 640)
    assert floats["link_bits"][0, -1] == (
        (messages + int(floats["lost_messages"][0, -1])) * length + messages)


def test_events_of_replicates_that_stop_apart_and_of_a_lone_agent():
    found = run(paper(replicates=4, iterations=300, faults={"awake": 0.5}, stop={"bits": 2e5},
                      output={"events": True, "every": 1}))
    done = found["rounds_done"]
    assert len(set(done)) > 1 and found["events/arrival"].shape[:2] == (4, max(done))
    for arrival, awake, rounds in zip(found["events/arrival"], found["events/awake"], done):
        assert awake[:rounds].any(1).all() and not awake[rounds:].any()
        assert (arrival[rounds:] == -2).all()
    assert not np.array_equal(found["events/awake"][0, :9], found["events/awake"][1, :9])
    alone = run(paper(network={"agents": 1}, problem={"dimension": 2}, output={"events": True}))
    assert alone["events/arrival"].shape == (1, 60, 0) and alone["events/awake"].all()


def test_graph_files_in_turn():
    Path("a.txt").write_text("0 1\n2 3\n")
    Path("b.txt").write_text("1 2\n3 0\n")
    found = run(paper(network={"file": ["a.txt", "b.txt"]}, iterations=4, output={"events": True}))
    for number, arrival in enumerate(found["events/arrival"][0]):
        pairs = {frozenset(pair) for pair in zip(found["events/from"][arrival == number],
                                                 found["events/to"][arrival == number])}
        assert pairs == set(map(frozenset, [[(0, 1), (2, 3)], [(1, 2), (3, 0)]][number % 2]))
