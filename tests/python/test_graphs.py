"""A graph is the same as an object, as a matrix and in each format that NetworkX writes."""
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io

import qdgd
from harness import assert_close, assert_same_runs
from scripts import whole

pytestmark = pytest.mark.filterwarnings("error", "ignore:run '")
AWKWARD = ["a b", "é", "x&y", "<z>", "A", "NA", "(1, 2)", "-", "7up", "*edges", "source", "λ",
           "1.5x"]
WRITERS = {
    "gml": nx.write_gml, "graphml": nx.write_graphml_xml, "net": nx.write_pajek,
    "edges": lambda graph, path: nx.write_edgelist(graph, path, delimiter="\t"),
    "weighted": lambda graph, path: nx.write_weighted_edgelist(graph, path, delimiter="\t"),
    "adjlist": lambda graph, path: nx.write_adjlist(graph, path, delimiter="\t")}


def study(network, **tables):
    return {"iterations": 10, "network": network, "problem": {"dimension": 3}, **tables}


def run(network, **tables):
    return whole(qdgd.run(study(network, **tables)))


def weights_by_name(found):
    """Each arc's weight, whatever the agents' order."""
    nodes = found["nodes"]
    if "instance/arcs" in found:
        return {(nodes[i], nodes[j]): w
                for (i, j), w in zip(found["instance/arcs"], found["instance/arc_weights"])}
    return {frozenset([nodes[i], nodes[j]]): w
            for (i, j), w in zip(found["instance/edges"], found["instance/weights"])}


@pytest.mark.parametrize("seed", range(24))
def test_objects_matrices_and_files_give_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    named, directed, weighted = seed % 2, seed // 2 % 2, seed // 4 % 2
    count = rng.integers(5, 12)
    names = [AWKWARD[k]
             for k in rng.permutation(len(AWKWARD))] if named else rng.permutation(99).tolist()
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(names[:count])
    ring = [names[k] for k in rng.permutation(count)]
    for a, b in [*zip(ring, ring[1:] + ring[:1]),
                 *((ring[k], ring[k + 2]) for k in range(0, count - 2, 2))]:
        graph.add_edge(a, b, weight=rng.uniform(0.05, 0.2))
    keys = {"directed": bool(directed), **({"weights": "file"} if weighted else {})}
    tables = {"algorithm": {"kind": "push_sum"}, "schedule": {"kind": "constant", "alpha": 0.01},
              "output": {"instance": True}}
    expected = run({"graph": graph, **keys}, **tables)
    order = [node if named else int(node) for node in expected["default"]["nodes"]]
    assert set(
        order) == set(graph) and len(weights_by_name(expected["default"])) == len(graph.edges)

    weight = "weight" if weighted else None
    table = nx.to_pandas_adjacency(graph, order, weight=weight)
    scipy.io.mmwrite("g.mtx", nx.to_scipy_sparse_array(graph, order, weight=weight), precision=17)
    for matrix in (table.to_numpy(), nx.to_scipy_sparse_array(graph, order, weight=weight), "g.mtx",
                   table.iloc[:, rng.permutation(count)]):
        assert_same_runs(run({"graph": matrix, **keys}, **tables), expected, apart_from=["nodes"])
    for ending, write in WRITERS.items():
        if ending == "adjlist" and weighted:
            continue
        write(graph, f"g.{ending}")
        stated = {"format": "adjacency"} if ending == "adjlist" else {}
        found = run({"file": f"g.{ending}", **keys, **stated}, **tables)
        assert weights_by_name(found["default"]) == weights_by_name(expected["default"]), ending
        # A file that lists its named nodes numbers them in that order.
        if not named or ending in ("edges", "weighted"):
            assert_same_runs(found, expected)


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_pajek])
@pytest.mark.parametrize("names", [range(6), "abcdef"])
def test_files_in_a_list_are_matched_by_their_labels(write, names):
    paths = [nx.path_graph(names), nx.path_graph([names[k] for k in (0, 3, 1, 5, 2, 4)])]
    for name, graph in zip("ab", paths):
        write(graph, name)
    assert_same_runs(run({"file": ["a", "b"]}), run({"graph": paths}))


def test_repeated_labels_and_a_pajek_project():
    Path("zoo.gml").write_text("graph [" + "".join(
        f' node [ id {k} label "{label}" ]' for k, label in enumerate(["Oslo", "None", "None"]))
        + " edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]")
    Path("all.paj").write_text(
        "*Partition first\n*Vertices 3\n1\n2\n1\n*Network roads\n*Vertices 3\n"
        '1 "2"\n2 "1"\n3 "0"\n*Edges\n1 2\n2 3\n\n*Vector sizes\n*Vertices 3\n.5\n.1\n9\n')
    expected = run({"graph": nx.path_graph(3)})
    assert_same_runs(run({"file": "zoo.gml"}), expected)
    assert_same_runs(run({"file": "all.paj"}), expected)
    with open("all.paj", "a") as project:
        project.write("*Network other\n*Vertices 3\n*Edges\n1 3\n")
    with pytest.warns(UserWarning, match="only the first is read"):
        assert_same_runs(run({"file": "all.paj"}), expected)


def test_the_names_of_nodes_are_stored():
    assert run({"graph": nx.path_graph("cab")})["default"]["nodes"] == list("cab")
    assert run({"graph": nx.path_graph(["x" * 999, " y\n"])})["default"]["nodes"] == ["x" * 999,
                                                                                      " y\n"]
    assert run({"graph": np.ones((3, 3))})["default"]["nodes"] == list("012")


def test_no_weights_are_dropped_from_a_list():
    lazy = np.array([[0.9, 0.1], [0.1, 0.9]])
    tables = {"iterations": 1, "algorithm": {"kind": "dsgd"},
              "schedule": {"kind": "constant", "alpha": 0},
              "problem": {"kind": "consensus", "data": np.array([[1.0], [0.0]])}}
    for network in {"graph": [lazy, np.eye(2)]}, {"file": lazy}:
        assert_close(run(network, **tables)["default"]["x_final"].ravel(), [0.9, 0.1])
    for other in np.ones((2, 2)), nx.path_graph(2):
        with pytest.raises(qdgd.InputError, match="name a rule in network.weights"):
            run({"graph": [lazy, other]}, **tables)


def test_a_matrix_beside_a_graph_has_its_nodes():
    turns = [nx.Graph([(0, 1), (2, 3)]), nx.Graph([(1, 2), (3, 0)])]
    matrix = nx.to_numpy_array(turns[1], range(4))
    expected = run({"graph": turns})
    assert_same_runs(run({"graph": [turns[0], matrix]}), expected)
    from_one = nx.relabel_nodes(turns[0], lambda k: k + 1)
    assert_same_runs(run({"graph": [from_one, matrix]}), expected, apart_from=["nodes"])
    with pytest.raises(qdgd.InputError, match="whose nodes are not its rows"):
        run({"graph": [nx.path_graph("abcd"), matrix]})


def test_links_that_go_one_way_are_not_silently_made_two_way():
    ring = nx.cycle_graph(5, nx.DiGraph)
    nx.write_gml(ring, "ring.gml")
    for graph in nx.to_numpy_array(ring), nx.to_scipy_sparse_array(ring), "ring.gml":
        with pytest.warns(UserWarning, match="none back.*network.directed"):
            found = run({"graph": graph})
        assert_same_runs(run({"graph": graph, "directed": False}), found)
    assert_same_runs(run({"graph": np.triu(nx.to_numpy_array(ring.to_undirected()))}), found)


@pytest.mark.parametrize("graph, words", [
    (nx.path_graph([1, "1"]), "nodes 1 and '1'"),
    (nx.to_pandas_adjacency(nx.path_graph("abc")).rename(columns={"c": "d"}),
     "other names for its rows")])
def test_names_that_cannot_be_matched_are_refused(graph, words):
    with pytest.raises(qdgd.InputError, match=words):
        run({"graph": graph})
