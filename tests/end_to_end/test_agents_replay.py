"""Agents and links that differ, against a NumPy replay of the stored events."""
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import network_twin
import numpy_twin as twin
from harness import assert_close, paper, run

ROUNDS = 60
GRID = {"kind": "grid", "step": 0.01, "codec": "elias"}
SETS = {"slow": {"share": 0.2, "awake": 0.5, "loss": 0.5, "compute": 0.3, "latency": 0.02},
        "late": {"ids": [1, 7], "joins": 15, "bandwidth": 500},
        "guest": {"ids": [4], "joins": 5, "leaves": 40},
        "flips": {"ids": [2], "attack": "flip", "scale": 2},
        "noisy": {"share": 0.1, "attack": "noise", "scale": 0.3, "leaves": 50}}
FAULTS = {"loss": "graph", "burst": 3, "delay": 2, "awake": 0.9, "active": 0.8}
TIME = {"bandwidth": "graph", "latency": "graph", "compute": 0.01, "header_bits": 20}
MIXINGS = [{"mixing": "clipped", "clip": 0.7}, {"mixing": "trimmed", "trim": 1},
           {"mixing": "trimmed", "trim": 2}, {}]
ADMM = {"kind": "admm", "penalty": 3, "local_steps": 2}


def write_graph(directed=False):
    """Returns each attribute as [receiver, sender]."""
    rng = np.random.default_rng(3)
    linked = np.triu(rng.random((20, 20)) < 0.6, 1)
    values = rng.uniform([[[0]], [[1e3]], [[0]]], [[[0.4]], [[1e4]], [[0.1]]], (3, 20, 20))
    if directed:
        linked |= np.tril(rng.random((20, 20)) < 0.3, -1) | np.eye(20, k=-19, dtype=bool)
        linked |= np.eye(20, k=1, dtype=bool)
    else:
        values = np.triu(values) + np.triu(values, 1).swapaxes(1, 2)
    Path("graph.csv").write_text("latency,source,target,Loss,bandwidth\n" + "".join(
        f"{values[2, i, j]!r},{i},{j},{values[0, i, j]!r},{values[1, i, j]!r}\n"
        for i, j in zip(*np.nonzero(linked))))
    return dict(zip(("loss", "bandwidth", "latency"), values.swapaxes(1, 2)))


def stored_matrices(found):
    if "instance/arcs" not in found:
        return [twin.mixing_matrix(found, "metropolis")]
    matrices = []
    for first, end in zip(found["instance/turn_offsets"], found["instance/turn_offsets"][1:]):
        W = np.zeros((found["agents"],) * 2)
        W[tuple(found["instance/arcs"][first:end].T[::-1])] = found["instance/arc_weights"][
            first:end]
        matrices.append(W + np.diag(1 - W.sum(0)))
    return matrices


def of_agents(found, sets, key, usual):
    """A row for each agent, which its set's key replaces."""
    values = np.array(np.broadcast_to(usual, (20, *np.shape(usual)[1:])), float)
    for name, keys in sets.items():
        if key in keys:
            values[found[f"agent_sets/{name}"]] = keys[key]
    return values


def attack_of(found, sets, dimension):
    flipping = {name: {"factor": -keys["scale"]} for name, keys in sets.items()
                if keys.get("attack") == "flip"}
    stored = found["events/noise"][0].reshape(ROUNDS, -1, found["events/noise"].shape[3]
                                              // dimension, dimension)
    noise = np.zeros((ROUNDS, stored.shape[2], 20, dimension))
    noise[:, :, found["events/noisy_agents"]] = stored.swapaxes(1, 2)
    return of_agents(found, flipping, "factor", 1), noise


def replay(algorithm, network, faults=FAULTS, sets=SETS, quantizer=GRID, **tables):
    """Holds every state, bit and second to the twin's."""
    graph = write_graph(network.get("directed", False))
    config = paper(
        iterations=ROUNDS, network={"file": "graph.csv", **network}, agents=sets, faults=faults,
        time=TIME, algorithm={**algorithm, "start": "normal"}, quantizer=quantizer,
        schedule={"kind": "constant", "alpha": 0.001}, **tables,
        output={"every": 1, "states": "all", "instance": True, "events": True, "agents": True})
    found = run(config)
    kind, matrices = algorithm["kind"], stored_matrices(found)
    robust = "mixing" in network and partial(getattr(network_twin, network["mixing"]), **{
        key: network[key] for key in ("clip", "trim") if key in network})
    rounds = list(network_twin.rounds_of(found, matrices, 'on_loss = "hold"' in found["config"],
                                         robust=robust))
    options = {key: value for key, value in algorithm.items() if key != "kind"}
    if kind == "admm":
        options["adjacency"] = (sum(matrices) != 0) & ~np.eye(20, dtype=bool)
    states = found["states"][0]
    Q = (network_twin.AttackedLinks if kind == "admm" else network_twin.Attacked)(
        quantizer, rounds, *attack_of(found, sets, states.shape[2]))
    start = states[0]
    if kind == "dgd":  # which shows Q(x(0))
        start = run({**config, "iterations": 0, "algorithm": {"start": "normal"}})["x_final"][0]
    assert_close(states[1:], twin.trajectory(network_twin.RULES[kind](
        start, rounds, twin.Costs(found, config["problem"]), Q,
        zip(found["alpha"][0], found["epsilon"][0]), **options), ROUNDS))

    sent = np.array([r.sent for r in rounds])
    bits = np.array([Q.bits[k].T for k in range(ROUNDS)]).reshape(ROUNDS, -1, 20)
    bits = bits + 64 * kind.startswith("push")
    tries = network_twin.by_pair(found, "events/tries", 0) if "events/tries" in found else sent
    acknowledges = kind == "admm" or "events/tries" in found
    carried = tries * bits + acknowledges * np.array([r.heard.T for r in rounds])
    assert np.array_equal(found["agents/link_bits"][0, 1:], carried.sum(1).cumsum(0))
    assert np.array_equal(found["link_bits"][0, 1:], carried.sum((1, 2)).cumsum())
    assert np.array_equal(found["links/bits"][0],
                          carried.sum(0)[found["links/to"], found["links/from"]])

    latency, bandwidth = (of_agents(found, sets, key, graph[key].T).T
                          for key in ("latency", "bandwidth"))
    seconds = (tries * (latency + (bits + TIME["header_bits"]) / bandwidth)).max(1)
    seconds += of_agents(found, sets, "compute", TIME["compute"]) * algorithm.get("local_steps", 1)
    assert_close(found["simulated_seconds"][0, 1:],
                 (seconds * found["events/awake"][0]).max(1).cumsum())
    return found


@pytest.mark.parametrize("on_loss", ["hold", "drop"])
@pytest.mark.parametrize("mixing", MIXINGS, ids=str)
@pytest.mark.parametrize("kind", ["dsgd", "qdgd", "dgd", "diging"])
def test_everything_at_once(kind, mixing, on_loss):
    replay({"kind": kind}, mixing, {**FAULTS, "on_loss": on_loss})


@pytest.mark.parametrize("order", ["random", "cyclic"])
@pytest.mark.parametrize("sequence", ["links", "matchings"])
@pytest.mark.parametrize("algorithm,mixing", [({"kind": "dsgd"}, MIXINGS[0]), (ADMM, {}),
                                              ({"kind": "push_sum"}, {})], ids=str)
def test_on_a_graph_that_changes(algorithm, mixing, sequence, order):
    found = replay(algorithm, {"sequence": sequence, "order": order, **mixing})
    in_turn = np.arange(ROUNDS) % (len(found["instance/turn_offsets"]) - 1)
    assert np.array_equal(found["events/turn"][0], in_turn) == (order == "cyclic")


@pytest.mark.parametrize("on_loss", ["hold", "drop"])
@pytest.mark.parametrize("kind", ["push_sum", "push_diging"])
def test_pushing_needs_to_know_of_a_sleepers_links(kind, on_loss):
    found = replay({"kind": kind}, {"directed": True}, {**FAULTS, "on_loss": on_loss})
    asleep = found["events/awake"][0][:, found["events/from"]] == 0
    assert 0 < found["events/down"][0][asleep].mean() < 1


@pytest.mark.parametrize("algorithm", [{"kind": "qdgd"}, ADMM], ids=str)
def test_resending(algorithm):
    sets = {**SETS, "slow": {"share": 0.2, "loss": 0.7}}
    found = replay(algorithm, {}, {"loss": "graph", "burst": 3, "on_loss": "resend"}, sets)
    assert found["events/tries"].sum() == found["sent_messages"][0, -1]


@pytest.mark.parametrize("kind,mixing", [("dsgd", MIXINGS[0]), ("dsgd", MIXINGS[1]), ("dsgd", {}),
                                         ("choco", {})], ids=str)
def test_sparse_messages(kind, mixing):
    replay({"kind": kind}, mixing, {"loss": 0.1}, quantizer={"kind": "top_k", "k": 3},
           problem={"dimension": 40, "l2": 0.1})


def test_the_events_have_the_rates_and_rounds_that_the_sets_ask_for():
    loss = write_graph()["loss"]
    sets = {**SETS, "slow": {"share": 0.2, "loss": 0.5}, "idle": {"share": 0.1, "awake": 0.3}}
    found = run(paper(iterations=5000, network={"file": "graph.csv"}, agents=sets,
                      faults={"loss": "graph"}, output={"events": True}))
    awake, arrival = found["events/awake"][0], network_twin.by_pair(found, "events/arrival", -2)
    rounds = np.arange(5000)[:, None]
    present = ((rounds >= of_agents(found, sets, "joins", 0))
               & (rounds < of_agents(found, sets, "leaves", np.inf)))
    assert np.array_equal(found["events/present"][0], present) and not awake[~present].any()
    assert (arrival[~present] == -2).all() and (arrival.swapaxes(1, 2)[~present] == -2).all()
    assert_close(awake.sum(0) / present.sum(0), of_agents(found, sets, "awake", 1), 0.03)
    heard = (arrival != -2) & (awake[:, :, None] == 1)
    busy = heard.sum(0) > 1000
    expected = of_agents(found, sets, "loss", loss.T).T[busy]
    deviations = ((heard & (arrival == -1)).sum(0)[busy] / heard.sum(0)[busy] - expected) / np.sqrt(
        expected * (1 - expected) / heard.sum(0)[busy])
    assert busy.sum() > 100 and abs(deviations).max() < 5
    noise = found["events/noise"]
    assert abs(noise.std() - 0.3) < 0.005 and abs(noise.mean()) < 0.005


def test_random_order_draws_each_link_alike_and_anew_in_each_replicate():
    found = run({"iterations": 28_000, "replicates": 2, "problem": {"kind": "consensus",
                                                                    "dimension": 2},
                 "network": {"agents": 8, "topology": "complete", "sequence": "links",
                             "order": "random"},
                 "algorithm": {"kind": "dsgd"}, "schedule": {"kind": "constant", "alpha": 0},
                 "output": {"events": True, "instance": True}})
    turns = found["events/turn"]
    assert abs(np.bincount(turns[0], minlength=28) - 1000).max() < 5 * 31
    assert 0.02 < (turns[0] == turns[1]).mean() < 0.05
    assert 0.02 < (turns[0, 1:] == turns[0, :-1]).mean() < 0.05
    assert np.array_equal(found["instance/arcs"][::2], found["instance/edges"])
    assert ((found["events/arrival"] >= 0).sum(2) == 2).all() and found["error"][:,
                                                                                 -1].max() < 1e-14
