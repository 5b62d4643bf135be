"""Directed and changing graphs, as they are generated, read, described and stored."""
import shutil
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from advice import advised_key, attempt, the_warning, write
from harness import assert_close, check, load, qdgd, study, the_error, write_config
from stored_graphs import matrices_of, shares

ARCS = [(0, 1), (0, 2), (1, 2), (2, 0), (2, 3), (3, 4), (4, 0), (4, 1)]
D = nx.DiGraph(ARCS)
SENDS = nx.to_numpy_array(D, range(5))
DIRECTED = {"directed": True}


def config(**network):
    return {"iterations": 0, "network": network, "problem": {"dimension": 2},
            "algorithm": {"kind": "push_sum"}, "schedule": {"kind": "constant", "alpha": 0.01}}


def read(**network):
    notices, found = attempt(config(**network))
    return notices, matrices_of(found)


def lines(pattern, arcs=ARCS, base=1):
    return "".join(pattern.format(a + base, b + base) + "\n" for a, b in arcs)


def save(name, matrix, **options):
    scipy.io.mmwrite(name, scipy.sparse.coo_matrix(matrix), **options)
    return name


def metropolis(agents, edges):
    graph = nx.Graph(edges)
    W = np.zeros((agents, agents))
    for a, b in edges:
        W[a, b] = W[b, a] = 1 / (1 + max(graph.degree[a], graph.degree[b]))
    return W + np.diag(1 - W.sum(1))


ONE_WAY = {
    "edges": lines("{} {}", base=0),
    "columns by name": "target,source\n" + lines("{1},{0}"),
    "konect": "% asym unweighted\n" + lines("{} {}"),
    "matrix market": "%%MatrixMarket matrix coordinate pattern general\n5 5 8\n" + lines("{} {}"),
    "dense matrix market": "%%MatrixMarket matrix array real general\n5 5\n"
    + "".join(f"{entry}\n" for entry in SENDS.T.flat),
    "graphml": "\n".join(nx.generate_graphml(D)),
    "graphml, mixed": '<graphml><graph edgedefault="undirected"><edge source="1" target="3"/>'
    + lines('<edge source="{}" target="{}" directed="true"/>', set(ARCS) - {(0, 2), (2, 0)})
    + "".join(f'<node id="{k}"/>' for k in range(1, 6)) + "</graph></graphml>",
    "gml": "\n".join(nx.generate_gml(D)),
    "pajek": "\n".join(nx.generate_pajek(D)),
    "pajek, mixed": "*Vertices 5\n*Edges\n1 3\n*Arcslist\n1 2\n2 3\n3 4\n4 5\n5 1 2\n",
    "pajek matrix": "*Vertices 5\n*Matrix\n" + "\n".join(" ".join(map(str, row)) for row in SENDS),
    "dimacs": "p sp 5 8\n" + lines("a {} {} 7"),
    "adjacency": "\n".join(nx.generate_adjlist(D)),
    "matrix": "\n".join(",".join(map(str, row)) for row in SENDS),
}
G = nx.Graph(ARCS)
TWO_WAY = {
    "konect": "% sym unweighted\n" + lines("{} {}"),
    "matrix market": "%%MatrixMarket matrix coordinate pattern symmetric\n5 5 7\n"
    + lines("{1} {0}", G.edges),
    "graphml": "\n".join(nx.generate_graphml(G)),
    "gml": "\n".join(nx.generate_gml(G)),
    "pajek": "\n".join(nx.generate_pajek(G)),
    "dimacs": "p edge 5 7\n" + lines("e {} {}", G.edges),
}


@pytest.mark.parametrize("form", ONE_WAY)
def test_a_format_gives_its_directions(form):
    write("g", ONE_WAY[form])
    notices, turns = read(file="g", format=form if form in ("adjacency", "matrix") else "auto",
                          **DIRECTED)
    assert "5 agents, 8 one-way links" in notices and "warning" not in notices
    assert_close(turns, [shares(SENDS.T)], 1e-15)


@pytest.mark.parametrize("form", TWO_WAY)
def test_a_link_that_its_file_calls_undirected_goes_both_ways(form):
    write("g", TWO_WAY[form])
    assert_close(read(file="g", **DIRECTED)[1], [shares(SENDS + SENDS.T > 0)], 1e-15)


def test_directions_that_are_not_used_are_pointed_out():
    write("g", ONE_WAY["gml"])
    assert advised_key(read(file="g")[0], "network.directed") is True


def test_the_largest_strong_part_is_kept_as_the_refusal_advises():
    write("g", "0 1\n1 0\n1 2\n" + lines("{} {}", base=2) + "6 9\n")
    message = attempt(config(file="g", **DIRECTED), 2)
    assert "not strongly connected, but in 3 parts, of 5, 2 and 1 nodes" in message
    assert 'nothing that node "9" sends can reach node "0"' in message
    kept = read(file="g", component=advised_key(message, "network.component"), **DIRECTED)[1]
    assert_close(kept, [shares(SENDS.T)], 1e-15)


def test_a_directed_files_weights_are_the_shares_that_each_node_sends():
    sent = (SENDS + np.eye(5)) * np.random.default_rng(0).uniform(1, 2, (5, 5))
    sent /= sent.sum(1, keepdims=True)
    assert_close(read(file=save("C.mtx", sent), weights="file", **DIRECTED)[1], [sent.T], 1e-15)
    assert "transpose" in attempt(config(file=save("C.mtx", sent.T), weights="file", **DIRECTED), 2)


def test_a_random_digraph_is_strongly_connected_and_draws_each_direction_by_itself():
    (C,) = read(topology="erdos_renyi", agents=200, probability=0.3, **DIRECTED)[1]
    heard = C - np.diag(np.diag(C)) > 0
    assert_close(C, shares(heard), 1e-14)
    upper = np.triu_indices(200, 1)
    for links, p in ((heard, 0.3), (heard.T, 0.3), (heard & heard.T, 0.09)):
        assert abs(links[upper].mean() - p) < 4 * np.sqrt(p * (1 - p) / len(upper[0]))
    sparse = config(topology="erdos_renyi", agents=12, probability=0.17, **DIRECTED)
    for found in study({**sparse, "output": {"instance": True},
                        "sweep": {"seed": list(range(10))}}).values():
        assert nx.is_strongly_connected(nx.DiGraph(matrices_of(found)[0]))


@pytest.mark.parametrize("network,turns", [
    ({"agents": 10}, 2), ({"agents": 7}, 3), ({"topology": "star", "agents": 6}, 5),
    ({"file": "g"}, 4)])
def test_matchings_use_each_link_once(network, turns):
    write("g", ONE_WAY["edges"])
    matchings = np.array(read(sequence="matchings", **network)[1])
    (fixed,) = read(**network)[1]
    links = ~np.eye(len(fixed), dtype=bool)
    assert len(matchings) == turns and set(matchings.flat) <= {0, 0.5, 1}
    assert_close(matchings @ matchings, matchings)
    assert_close(2 * matchings.sum(0)[links], fixed[links] > 0)


PARTS = [[(0, 1), (1, 2)], [(3, 4)], [(2, 3), (0, 4), (0, 2)]]


@pytest.mark.parametrize("names", [[3, 10, 11, 200, 4000], ["e", "b", "Ulm", "7", "a"]])
def test_a_node_is_one_agent_in_all_files_though_some_lack_it(names):
    graphs = [nx.relabel_nodes(nx.Graph(part), dict(enumerate(names))) for part in PARTS]
    nx.write_edgelist(graphs[0], "a", data=False)
    nx.write_graphml(graphs[1], "b")
    write("c", "source,target\n" + "".join(f"{a},{b}\n" for a, b in graphs[2].edges))
    notices, turns = read(file=["a", "b", "c", "a"])
    assert "warning" not in notices
    assert_close(turns, [metropolis(5, part) for part in PARTS + PARTS[:1]], 1e-15)


def test_matrices_of_a_list_keep_their_weights_and_may_differ_in_size():
    turns = [(metropolis(5, part) + 2 * np.eye(5)) / 3 for part in PARTS] + [np.eye(5)]
    turns[0][:3, :3] = [[.5, .3, .2], [.1, .6, .3], [.4, .1, .5]]
    files = [save(f"{k}.mtx", W[:3, :3] if k == 0 else W) for k, W in enumerate(turns)]
    assert_close(read(file=files, weights="file")[1], turns, 1e-15)
    save("2.mtx", 1.1 * turns[2])
    assert "2.mtx: W is not doubly stochastic" in attempt(config(file=files, weights="file"), 2)


def test_only_the_union_of_a_list_must_be_connected():
    for name, arcs in zip("abc", (ARCS[:3], ARCS[3:6], ARCS[6:])):
        write(name, lines("{} {}", arcs))
    assert "not strongly connected" in attempt(config(file=["a", "b"], **DIRECTED), 2)
    assert "union of the graphs is disconnected" in attempt(
        config(file=["c", save("d.mtx", np.eye(6))]), 2)
    turns = read(file=["a", "b", "c"], **DIRECTED)[1]
    assert_close(turns[2], shares(SENDS.T * (np.arange(5) == 4)), 1e-15)


def test_files_that_count_from_0_and_from_1_get_a_warning():
    write("a", lines("{} {}", base=0))
    assert "from 0 and b.mtx from 1" in the_warning(
        read(file=["a", save("b.mtx", SENDS + SENDS.T)])[0])


def test_negative_weights_are_taken_unless_they_cannot_mix():
    ring = np.roll(np.eye(6), 1, 0) + np.roll(np.eye(6), -1, 0)
    W = 0.45 * ring - 0.05 * np.roll(np.eye(6), 3, 0) + 0.15 * np.eye(6)
    star = nx.to_numpy_array(nx.star_graph(5)) * 2 / 7
    star += np.diag(1 - star.sum(1))
    for good in (W, star):
        notices, turns = read(file=save("W.mtx", good), weights="file")
        assert "warning" not in notices
        assert_close(turns, [good], 1e-15)
        beta = check({**config(file="W.mtx", weights="file")})["constants"]["beta"]
        assert_close(beta, np.linalg.norm(good - 1 / 6, 2))
    save("W.mtx", star - np.diag(np.diag(star)))
    assert "negative must be listed" in attempt(config(file="W.mtx", weights="file"), 2)
    save("W.mtx", 2 * W - np.eye(6))
    assert "beta = 1 or more" in the_warning(read(file="W.mtx", weights="file")[0])


@pytest.mark.parametrize("network,symmetric,doubly", [
    ({"agents": 9, **DIRECTED}, False, True),
    ({"topology": "exponential", "agents": 20}, False, True),
    ({"topology": "exponential", "agents": 20, "sequence": "one_peer"}, False, True),
    ({"topology": "hypercube", "agents": 16, "sequence": "one_peer"}, True, True),
    ({"topology": "geometric", "agents": 40, "sequence": "matchings"}, True, True),
    ({"topology": "erdos_renyi", "agents": 30, **DIRECTED}, False, False),
    ({"file": ["a", "b"], **DIRECTED}, False, False)])
def test_check_describes_the_network(network, symmetric, doubly):
    write("a", lines("{} {}", ARCS[:4]))
    write("b", lines("{} {}", ARCS[4:]))
    turns = read(**network)[1]
    period = np.linalg.multi_dot([np.eye(len(turns[0])), *reversed(turns)])
    root = np.sqrt(np.linalg.matrix_power(period, 4096).sum(1))
    contraction = np.linalg.svd(period * root / root[:, None])[1][1]
    found = check(config(**network))["network"]
    assert_close(found["beta"], 1 - (1 - contraction) / len(turns), 1e-8)
    assert_close(found["arcs_per_round"], np.mean([(W > 0).sum() - len(W) for W in turns]))
    assert (found["turns"], found["symmetric"], found["doubly_stochastic"]) == (
        len(turns), symmetric, doubly)


@pytest.mark.parametrize("tables,reason", [
    ({"network": {"agents": 8, **DIRECTED}}, "the graph is directed"),
    ({"network": {"agents": 8, "sequence": "matchings"}}, "the graph changes"),
    ({"faults": {"loss": 0.1}}, "the network has faults")])
def test_the_theory_says_that_it_does_not_apply(tables, reason):
    given = {**config(agents=8), "algorithm": {"kind": "qdgd"}, "output": {"bounds": True},
             **tables}
    assert check(given)["outside_theory"] == reason
    assert "does not cover this run: " + reason in qdgd("check", "study.toml").stdout
    notices, found = attempt(given)
    assert "no bound is stored: " + reason in notices
    assert not any(key.startswith("bounds/") for key in found)


@pytest.mark.parametrize("network,words", [
    ({"agents": 8, "sequence": "one_peer"}, "hypercube"),
    ({"agents": 8, "topology": "exponential", "sequence": "matchings"}, "network.directed = false"),
    ({"agents": 8, "topology": "torus", **DIRECTED}, "ring, exponential, erdos_renyi, file"),
    ({"agents": 99, "topology": "erdos_renyi", "probability": 0.01, **DIRECTED}, "strongly"),
    ({"file": ["a", "a"], "sequence": "matchings"}, "already a sequence"),
    ({"file": "a", "sequence": "matchings", "weights": "file"}, "remove one"),
    ({"file": []}, "is empty"), ({"file": ["a", ""]}, "empty item"), ({"file": ["a", 3]}, "quotes"),
    ({"file": ["a", "missing"]}, "cannot open missing")])
def test_keys_that_do_not_fit_are_refused(network, words):
    write("a", ONE_WAY["edges"])
    assert words in attempt(config(**network), 2)


def test_a_rule_for_the_weights_is_said_to_be_ignored():
    assert "network.weights is ignored" in the_warning(
        read(agents=4, weights="metropolis", **DIRECTED)[0])


def test_a_list_is_swept_set_moved_resumed_and_updated():
    Path("old").mkdir()
    for name, arcs in (("a", ARCS[:4]), ("b", ARCS[4:])):
        write(f"old/{name}", lines("{} {}", arcs))
    given = {**config(), "iterations": 5, "output": {"every": 1, "instance": True},
             "sweep": {"network.file": [["a", "b", "a"], ["b", "a"]]}}
    qdgd("run", write_config(given, "old/study.toml"), "-o", "old/out.h5")
    qdgd("run", "old/study.toml", "-o", "set.h5", "--set", 'network.file=["old/b", "old/a"]',
         "--set", "iterations=9")
    shutil.move("old", "new")
    qdgd("run", "new/study.toml", "-o", "new/out.h5", "--update")
    shutil.move("new", "newer")
    qdgd("resume", "newer/out.h5", "--iterations", 9)
    runs = load("newer/out.h5")
    assert len(matrices_of(runs['default,network.file=["a", "b", "a"]'])) == 3
    (alone,) = load("set.h5").values()
    assert_close(runs['default,network.file=["b", "a"]']["x_final"], alone["x_final"], 0)
    write("newer/b", lines("{} {}"))
    assert "b has changed" in the_error(
        qdgd("resume", "newer/out.h5", "--iterations", 12, status=2))
    assert "network.file[2]" in the_error(qdgd(
        "run", "newer/study.toml", "-o", "newer/out.h5", "--update", "--set", "iterations=9",
        status=2))
