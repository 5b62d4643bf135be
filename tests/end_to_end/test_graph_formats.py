"""Graphs as public collections and libraries write them, and the mends that messages advise."""
import gzip
import io
import json
import tarfile
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
import scipy.io

from advice import advised_key, attempt, commented_out, converted, the_warning, write
from harness import assert_close, paper, run

G = nx.Graph()
G.add_nodes_from(range(6))
G.add_weighted_edges_from([(0, 1, .1), (0, 2, .2), (1, 2, .3), (2, 3, .15),
                           (3, 4, .25), (3, 5, .4)])
EDGES = [list(edge) for edge in G.edges]
WEIGHTS = [weight for *_, weight in G.edges(data="weight")]
W = nx.to_numpy_array(G)
W += np.diag(1 - W.sum(1))
NAMED = nx.relabel_nodes(G, dict(enumerate(["Ulm", "a & b", "<c>", "Köln", "e [1]", "9"])))
REGULAR = nx.circulant_graph(9, [1, 3])


def config(name, **keys):
    return {"network": {"file": name, **keys}, "problem": {"dimension": 2}}


def read(name, **keys):
    notices, found = attempt(config(name, **keys))
    return notices, found["instance/edges"].tolist()


def edges_of(graph):
    return sorted(sorted(edge) for edge in graph.edges)


def links(pattern, base=1):
    return "".join(pattern.format(a + base, b + base, w) + "\n"
                   for a, b, w in G.edges(data="weight"))


def rows(matrix, delimiter=" ", names=None):
    return "".join(delimiter.join([*(names[i:i + 1] if names else []), *(f"{v:.5g}" for v in row)])
                   + "\n" for i, row in enumerate(matrix))


def neighbours(graph, pattern):
    return "".join(" ".join(pattern(a, graph[a])) + "\n" for a in sorted(graph))


def metis(weighted):
    return f"% c\n6 6{' 011' * weighted}\n" + neighbours(G, lambda _, near: ["7"] * weighted + [
        f"{b + 1}" + f" {near[b]['weight']}" * weighted for b in near])


MARKED = {
    "graphml": "\n".join(nx.generate_graphml(NAMED)),
    "graphml, directed": "\n".join(nx.generate_graphml(nx.MultiDiGraph(G.to_directed()))),
    "graphml from yEd": '<?xml version="1.0"?>\n<!-- yEd --><graphml xmlns:y="y">'
    '<key id="g" for="node" yfiles.type="nodegraphics"/><key id="w" for="edge" attr.name="Weight">'
    "<default>0.1</default></key><graph>"
    + links('<edge source="n{}" target="n{}"><data key="w"> {} </data></edge>').replace(
        '<data key="w"> 0.1 </data>', "")
    + "".join(f'<node id="n{k}"><data key="g"><y:Shape/></data></node>' for k in range(1, 7))
    + "</graph></graphml>",
    "gml": "\n".join(nx.generate_gml(NAMED)),
    "gml with repeats": 'Creator "a [b]"\nVersion 1\ngraph\n[\n# c\n' + "".join(
        f'node\n[\nid {k}\nlabel "None"\ngraphics [ id 9 ]\n]\n' for k in range(6, 0, -1))
    + 2 * links('edge [ id "e" source {} target {} value {} ]') + "]\n",
    "pajek": "\n".join(nx.generate_pajek(NAMED)),
    "pajek arcs": '% c\n*Network n\n*Vertices 6\n*Arcs :1 "a"\n'
    + links("{} {} {} c Red") + "*Edges\n",
    "pajek matrix": "*Vertices 6\n*Matrix\n" + rows(W),
    "dimacs": "c roads\nc\np sp 6 12\n" + links("a {0} {1} {2}\na {1} {0} {2}"),
    "one percent": "%MatrixMarket matrix coordinate real symmetric\n6 6 6\n" + links("{1} {0} {2}"),
    "konect": "% sym posweighted\n% 6 6 6\n" + links("{}\t{}\t{}\t1199142000"),
    "joined files": "source,target,weight\n" + links("{},{},{}\nsource,target,weight"),
}
STATED = {
    "matrix": ("matrix", rows(W, ",")),
    "matrix, with decimal commas": ("matrix", rows(W, ";").replace(".", ",")),
    "matrix from pandas": ("matrix", ",0,1,2,3,4,5\n" + rows(W, ",", "012345")),
    "matrix from R": ("matrix", '"a" "b" "c" "d" "e" "f"\n' + rows(W, " ", "abcdef")),
    "matrix under names": ("matrix", "a,b,c,d,e,f\n" + rows(W, ",")),
    "matrix beside names": ("matrix", rows(W, "\t", "abcdef")),
    "metis": ("metis", metis(True)),
}


@pytest.mark.parametrize("form", [*MARKED, *STATED])
def test_a_format_gives_the_graph_and_its_weights(form):
    stated, content = STATED.get(form) or ("auto", MARKED[form])
    write("graph", content)
    notices, found = attempt(config("graph", weights="file", format=stated))
    assert found["instance/edges"].tolist() == EDGES and "warning" not in notices
    assert_close(found["instance/weights"], WEIGHTS, 1e-15)


@pytest.mark.parametrize("name,content", [
    ("g.GRAPH.gz", gzip.compress(metis(False).encode())), ("g.graph", metis(True)),
    ("g", metis(False)),
    ("g.graph", "6 6\n" + links("{} {}")), ("g.col", "p edge 6 12\n" + links("e {} {}")),
    ("g.gr", "p tw 6 6\n" + links("{} {}")), ("g.mtx", "6 6 6\n" + links("{} {}")),
    ("g.net", "*Vertices 6\n*Edgeslist\n1 2 3\n3 2 4\n4 5 6\n"), ("g.net", links("{} {}"))])
def test_an_ending_does_not_overrule_the_content(name, content):
    write(name, content)
    assert read(name)[1] == EDGES


def test_the_two_sides_of_a_bipartite_graph_are_numbered_apart():
    pairs = "1 1\n1 2\n2 2\n3 2\n3 3\n4 3\n"
    apart = [[0, 4], [0, 5], [1, 5], [2, 5], [2, 6], [3, 6]]
    for content in ("% bip unweighted\n% 6 4 3\n" + pairs, "%bip positive\n" + pairs,
                    "*Vertices 7 4\n*Matrix\n1 1 0\n0 1 0\n0 1 1\n0 0 1\n"):
        write("out.toy", content)
        notices, edges = read("out.toy")
        assert edges == apart and "7 agents, 6 links" in notices and "warning" not in notices
    write("ratings", "userId movieId\n" + pairs)
    advised = advised_key(the_warning(read("ratings")[0]), "network.format")
    assert read("ratings", format=advised)[1] == apart


def every_neighbour(graph):
    return neighbours(graph, lambda a, near: map(str, [a, *near]))


@pytest.mark.parametrize("name,content,graph,words", [
    ("g.adjlist", every_neighbour(REGULAR), REGULAR, "adjacency list"),
    ("g", every_neighbour(REGULAR), REGULAR, "adjacency list"),
    ("g", every_neighbour(nx.cycle_graph(7)), nx.cycle_graph(7), "adjacency list"),
    ("g", every_neighbour(G), G, "adjacency list"),
    ("g", "\n".join(nx.generate_adjlist(REGULAR)), REGULAR, "adjacency list"),
    ("g", "\n".join(nx.generate_adjlist(nx.path_graph(5))), nx.path_graph(5), "adjacency list"),
    ("g", neighbours(G, lambda a, near: map(str, [f"{a}:", *near])), G, "adjacency list"),
    ("g", "a b c\nb c\nc d\n", G.subgraph(range(4)), "adjacency list"),
    ("W.csv", rows(W, ","), G, "6 by 6 matrix"), ("g", rows(W * 100), G, "6 by 6 matrix"),
    ("g", "a b c d e f\n" + rows(W > 0), G, "6 by 6 matrix"),
    ("g", ",0,1,2,3,4,5\n" + rows(W, ",", "012345"), G, "unnamed"),
    ("g", "2 -1 -1\n-1 2 -1\n-1 -1 2\n", nx.cycle_graph(3), "3 by 3 matrix"),
    ("g", "0.5 0.5\n0.5 0.5\n", nx.path_graph(2), "2 by 2 matrix")])
def test_what_only_looks_like_an_edge_list_is_read_as_advised(name, content, graph, words):
    write(name, content)
    message = attempt(config(name), 2)
    assert words in message
    assert read(name, format=advised_key(message, "network.format"))[1] == edges_of(graph)


@pytest.mark.parametrize("content", ["0 1 1\n1 2 1 5\n2 0 1\n", "0 1 2 2\n1 2 0 0\n2 0 1 1\n"])
def test_links_with_further_columns_can_be_stated(content):
    write("g", content)
    assert 'network.format = "edges"' in attempt(config("g"), 2)
    notices, edges = read("g", format="edges")
    assert edges == [[0, 1], [0, 2], [1, 2]] and "1 further column" in notices


@pytest.mark.parametrize("content,words", [
    ("NaN" + rows(W, ",")[3:], 'g:1: "NaN"'), (rows(W[:5]), "6 numbers"),
    (",1,0,2,3,4,5\n" + rows(W, ",", "012345"), "order")])
def test_a_doubtful_matrix_is_refused(content, words):
    write("g", content)
    assert words in attempt(config("g", format="matrix"), 2)


def test_weighted_metis_under_another_name_is_read_as_the_refusal_advises():
    write("g", metis(True))
    assert '"metis"' in attempt(config("g"), 2)
    assert read("g", format="metis")[1] == EDGES


@pytest.mark.parametrize("name,save,words", [
    ("g", nx.write_gexf, "GEXF"), ("g", nx.write_graph6, "graph6"),
    ("it's \"IN\".s6", lambda graph, name: nx.write_sparse6(graph, name, header=False), "sparse6"),
    ("g", lambda graph, name: write(name, json.dumps(nx.node_link_data(graph), indent=1)), "JSON"),
    ("g", lambda _, name: write(name, "LEDA.GRAPH\nint\nint\n-2\n6\n" + "".join(
        f"|{{{k}}}|\n" for k in range(6)) + "6\n" + links("{} {} 0 |{{1}}|")), "LEDA")])
def test_a_foreign_format_is_named_with_a_conversion_that_works(name, save, words):
    save(G, name)
    message = attempt(config(name), 2)
    assert words in message
    assert read(converted(message))[1] == EDGES


def archived():
    out = io.BytesIO()
    with tarfile.open(fileobj=out, mode="w:bz2") as archive:
        archive.addfile(tarfile.TarInfo("toy/out.toy"))
    return out.getvalue()


REFUSED = {
    "dot": ("strict graph {\n0 -- 1\n}\n", "DOT"), "dl": ("DL n=2\ndata:\n1 2\n", "UCINET"),
    "gdf": ("nodedef>name\na\n", "GDF"), "tar": (archived(), "tar -xf"),
    "page": ("<!DOCTYPE html>\n<html>", "web page"), "xml": ("<?xml version='1.0'?><a/>", "XML"),
    "cut graphml": (MARKED["graphml"][:-30], "well-formed"),
    "cut gml": (MARKED["gml"][:-2], "cut short"),
    "cut dimacs": ("p edge 6 7\n" + links("e {} {}"), "6 of its 7"),
    "deep xml": ("<graphml>" + "<a>" * 200000, "nests"),
    "unknown end": ("<graphml><graph>\n<node id='a'/>\n"
                    "<edge source='a' target='b'/></graph></graphml>",
                    'g:3: the link\'s end "b"'),
    "same id": ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "g:3: a second node"),
    "past the count": ("*Vertices 2\n*Edges\n1 3\n", 'g:3: a node is "3"'),
    "two networks": (2 * "*Vertices 2\n*Edges\n1 2\n", "g:4"),
    "along the lines": ("0 0 1 2 3 3\n1 2 2 3 4 5\n", "one link a line"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_file_that_is_no_graph_is_refused(form):
    write("g", REFUSED[form][0])
    assert REFUSED[form][1] in attempt(config("g"), 2)


@pytest.mark.parametrize("content,sizes", [
    ("# Directed\n8\t9\n" + links("{}\t{}", 10), "2 parts, of 6 and 2 nodes"),
    ("%MatrixMarket matrix coordinate pattern symmetric\n7 7 6\n" + links("{1} {0}"),
     "6 and 1 nodes"),
    ("8 8 6\n" + links("{1} {0}", 2), "3 parts, of 6, 1 and 1 nodes"),
    ("p edge 900000000 6\n" + links("e {} {}", 70), "899999995 parts, of 6, 1, 1 and"),
    ("\n".join(nx.generate_gml(nx.disjoint_union(nx.path_graph(3), G))), "6 and 3 nodes")])
def test_the_largest_part_is_kept_as_the_refusal_advises(content, sizes):
    write("g", content)
    message = attempt(config("g"), 2)
    assert "disconnected" in message and sizes in message
    notices, edges = read("g", component=advised_key(message, "network.component"))
    assert edges == EDGES and sizes in notices


def test_the_largest_part_keeps_its_weights():
    write("g", "0 1 0.9\n" + links("{} {} {}", 2))
    found = attempt(config("g", component="largest", weights="file"))[1]
    assert_close(found["instance/weights"], WEIGHTS, 1e-15)


@pytest.mark.parametrize("agents,printed", [(7, "%.5g"), (7, "%.4f"), (57, "%.5f")])
def test_weights_that_were_rounded_in_print(agents, printed):
    star = nx.to_numpy_array(nx.star_graph(agents - 1)) / agents
    np.savetxt("W.csv", star + np.diag(1 - star.sum(1)), printed, ",")
    scipy.io.mmwrite("W.mtx", np.loadtxt("W.csv", delimiter=","))
    for name, keys in (("W.mtx", {}), ("W.csv", {"format": "matrix"})):
        found = attempt(config(name, weights="file", **keys))[1]
        assert list(found["instance/weights"]) == [float(printed % (1 / agents))] * (agents - 1)
    np.savetxt("W.csv", star + np.diag(1.01 - star.sum(1)), printed, ",")
    assert "not doubly stochastic" in attempt(config("W.csv", weights="file", format="matrix"), 2)


@pytest.mark.parametrize("mark,second", [("#", "bee #red"), ("%", "bee %red"), ("#", "bee cat")])
def test_a_link_that_reads_as_a_comment_is_kept_once_it_is_quoted(mark, second):
    write("g", f"ant bee\n{second}\n{mark}red cat\ncat ant\n# cat dog\n#ant cat\n")
    notices, before = read("g")
    assert the_warning(notices).startswith("warning: g:3: ") and "in quotes" in notices
    write("g", Path("g").read_text().replace(f"\n{mark}red", f'\n"{mark}red"'))
    notices, after = read("g")
    assert len(after) == len(before) + 1 and "warning" not in notices


@pytest.mark.parametrize("content,words,agents", [
    ("source,target\nAlder,Birch\nBirch,Cedar\nCedar,alder\n", 'g:4: "alder" and "Alder"', 4),
    ("Ulm,St. Gall\nUlm,st.  Gall.\n", 'g:2: "st.  Gall."', 3),
    ("7 1\n1 2\n2 007\n", 'g:3: "007" and "7"', 3),
    ("# Nodes: 6 Edges: 9\n" + links("{} {}"), "announce 9 links", 6),
    ("% sym unweighted\n% 6 7 7\n" + links("{} {}"), "announce 7 nodes", 6),
    ("0 1 0.5\n1 2 0\n2 3 0.5\n", "g:2: the link has weight 0", 4),
    ("0 1 2\n1 2 3\n2 3 4\n3 4 5\n4 5 1\n", "column 3 holds nodes", 6),
    ("n3 n4\nn1 n2\nn3 n5\nn4 n5\n", "g:1: this line is passed over", 3)])
def test_a_graph_that_may_be_misread_gets_a_warning(content, words, agents):
    write("g", content)
    notices = read("g")[0]
    assert f"{agents} agents" in notices and words in the_warning(notices)


def test_a_line_that_could_be_counts_can_be_commented_out():
    write("g", "9 6\n" + links("{} {}"))
    commented_out(the_warning(read("g")[0]))
    notices, edges = read("g")
    assert edges == EDGES and "warning" not in notices


def test_what_is_passed_over_is_told():
    write("g", "# one\nMy graph\n" + links("{0} {1} 1 2020\n{1} {0} 1 2021")
          + "3 3 1 2022\n# two\n")
    assert ("6 agents, 6 links; format edges; passed over: the heading on line 2, 2 comments, 1 "
            "further column, 1 self-loop, 6 repeated or reversed links") in read("g")[0]


def test_a_node_is_one_agent_however_its_number_compares_with_those_before_it():
    """Numbers near 2^21 are hashed at first, and found by position once more nodes are known."""
    ring = [2**21 + 50, *range(30), 2**21 + 60, 10**12]
    Path("ring.txt").write_text("".join(f"{a} {b}\n" for a, b in zip(ring, ring[1:] + ring[:1])))
    found = run(paper(iterations=0, network={"file": "ring.txt"}, output={"instance": True}))
    agents = [sorted(ring).index(node) for node in ring]
    assert sorted(map(sorted, found["instance/edges"].tolist())) == sorted(
        map(sorted, zip(agents, agents[1:] + agents[:1])))
