"""A link's own loss, bandwidth and latency, from each format that can hold them."""
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

from harness import assert_close, load, paper, qdgd, run, the_error, write_config

ASKED = {"faults": {"loss": "graph"}, "time": {"bandwidth": "graph", "latency": "Graph"}}
WRITERS = {
    "g.graphml": nx.write_graphml, "g.gml": nx.write_gml, "g.edges": nx.write_edgelist,
    "g.csv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path),
    "g.tsv": lambda graph, path: nx.to_pandas_edgelist(graph).to_csv(path, sep=";", decimal=",",
                                                                     index=False)}


def ring(kind=nx.Graph):
    """Link k goes from node k + 1 to the next. The first loses all, and the third is slowest."""
    return kind([(k + 1, (k + 1) % 5 + 1, {"loss": float(k == 0), "latency": 0.25 * (k == 2),
                                           "bandwidth": 640 if k == 2 else 1.5e6})
                 for k in range(5)])


def config_on(path, **tables):
    return paper(**{"iterations": 4, "quantizer": {}, "output": {"events": True}, **ASKED, **tables,
                    "network": {"file": path, **tables.get("network", {})}})


def lossy_links(found):
    lost = (found["events/arrival"][0] == -1).any(0)
    return sorted(zip(found["events/from"][lost], found["events/to"][lost]))


@pytest.mark.parametrize("path", WRITERS)
def test_each_format(path):
    WRITERS[path](ring(), path)
    found = run(config_on(path))
    assert lossy_links(found) == [(0, 1), (1, 0)]
    assert_close(found["simulated_seconds"][0], 1.25 * np.arange(5))
    warned = qdgd("run", write_config(config_on(path, time={"latency": "graph"}, faults={})),
                  "-o", "other.h5").stderr
    assert 'time.bandwidth = "graph"' in warned and 'faults.loss = "graph"' in warned
    # pandas writes its index too.
    assert "latency" not in warned and ("further column" in warned) == (path == "g.csv")
    assert load("other.h5")["default"]["simulated_seconds"][0, -1] == 1


def test_an_attribute_beside_a_weight_and_one_that_is_the_weight():
    rows = [(k, (k + 1) % 5) for k in range(5)]
    Path("both.txt").write_text("".join(f"{a} {b} 5 {{'latency': 0.25}}\n" for a, b in rows))
    found = run(config_on("both.txt", faults={}, time={"latency": "graph"}))
    assert found["simulated_seconds"][0, -1] == 1
    states = []
    for name in ("latency", "weight"):
        Path("g.csv").write_text(f"source,target,{name}\n"
                                 + "".join(f"{a},{b},0.{a + 1}\n" for a, b in rows))
        states.append(run(config_on("g.csv", faults={}, time={},
                                    network={"weights": "file"}))["x_final"])
    assert states[0].tobytes() == states[1].tobytes()


@pytest.mark.parametrize("directed", [True, False])
def test_each_direction_may_have_its_own(directed):
    graph = ring(nx.DiGraph)
    graph.add_edges_from((b, a, {"loss": 0, "latency": 0, "bandwidth": 1e6})
                         for a, b in ring().edges
                         if (b, a) not in graph.edges)
    graph.add_edge(1, 5, loss=0, latency=0, bandwidth=1e6)
    nx.write_graphml(graph, "g.graphml")
    assert lossy_links(run(config_on("g.graphml", network={"directed": directed}))) == [(0, 1)]


def test_a_dropped_part_and_a_list_of_files_keep_each_value_with_its_link():
    graph = ring()
    graph.add_edge(0, -1)
    nx.write_edgelist(graph.edge_subgraph([(0, -1), (1, 2), (2, 3)]), "a.edges")
    nx.write_graphml(graph.edge_subgraph([(3, 4), (4, 5), (5, 1)]), "b.graphml")
    found = run(config_on(["a.edges", "b.graphml"], network={"component": "largest"}))
    assert lossy_links(found) == [(0, 1), (1, 0)]
    assert_close(np.diff(found["simulated_seconds"][0]), [640 / 1.5e6, 1.25] * 2)


def test_a_set_overrides_the_graph():
    nx.write_gml(ring(), "g.gml")
    found = run(config_on("g.gml", agents={"s": {"ids": [0], "loss": 0}}))
    assert lossy_links(found) == [(1, 0)]


@pytest.mark.parametrize("text,tables,words", [
    ("0 1\n1 2\n", {}, ['study.toml', 'faults.loss is "graph"', "g.txt have no loss"]),
    ("from,to,loss\n0,1,0.1\n1,2,\n", {}, ["g.txt:3", '"1" to "2"', "no number for its loss"]),
    ("from,to,loss\n0,1,0.1\n1,2,10%\n", {}, ["g.txt:3", "no number for its loss"]),
    ("from,to,loss\n0,1,10\n1,2,0\n", {}, ["g.txt:2", "from 0 to 1"]),
    ("from,to,loss\n0,1,0\n1,2,0\n0,1,0.5\n", {}, ["g.txt:4", "listed before"]),
    ("from,to,loss\n0,1,1\n", {"faults": {"loss": "graph", "on_loss": "resend"}},
     ["faults.loss", "resend"]),
    ("from,to,bandwidth\n0,1,0\n", {"faults": {}, "time": {"bandwidth": "graph"}},
     ["g.txt:2", "above 0"])])
def test_refusals(text, tables, words):
    Path("g.txt").write_text(text)
    config = write_config(config_on("g.txt", **{"time": {}, **tables}))
    error = the_error(qdgd("run", config, "-o", "out.h5", status=2))
    assert all(word in error for word in words), error
