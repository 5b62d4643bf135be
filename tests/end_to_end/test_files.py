"""Data, graphs and configurations as people save them."""
import bz2
import gzip
import lzma
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from harness import (assert_close, assert_same_runs, load, paper, qdgd, run, study, the_error,
                     write_config)

A = np.round(np.random.default_rng(1).normal(size=(13, 3)) * [1, 10, 2000], 2)
Y = np.array([1, -1, -1, 1, 1, -1, 1, -1, -1, 1, -1, 1, 1])
ROWS = [[*map(str, a), str(y)] for a, y in zip(A, Y)]
HEADER = ["größe", "b", "c", "Label"]
STORED = {"iterations": 0, "output": {"instance": True}}


def table(rows=ROWS, header=HEADER, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in ([header] if header else []) + rows)


def edited(change, rows=ROWS):
    return [[change(cell) for cell in row] for row in rows]


def labelled(low, high):
    return table([row[:3] + [high if y > 0 else low] for row, y in zip(ROWS, Y)])


def libsvm(base, extra=""):
    return "".join(f"{y:+d} {extra}" + " ".join(f"{j + base}:{v}" for j, v in enumerate(a)) + "\n"
                   for a, y in zip(A, Y))


def data_config(content, **keys):
    Path("data").write_bytes(content.encode() if isinstance(content, str) else content)
    return paper(network={"agents": 3},
                 problem={"kind": "logistic", "data": "data", "l2": 1, **keys},
                 **STORED)


COMMAS = edited(lambda cell: cell.replace(".", ","))
TABLES = {
    "clean": (table(), {}),
    "no header": (table(header=None), {}),
    "mark": (table(header=None).encode("utf-8-sig"), {}),
    "utf-16": (table(delimiter="\t", end="\r\n").encode("utf-16"), {"target": "label"}),
    "utf-16 without a mark": (table().encode("utf-16-be"), {}),
    "code page": (table(header=HEADER[:3] + ["é€"]).encode("cp1252"), {"target": "é€"}),
    "named code page": (table(header=["a", "b", "c", "цель"]).encode("cp1251"),
                        {"target": "цель", "encoding": "windows-1251"}),
    "old mac": (table(end="\r").rstrip(), {}),
    "spaces": (table(edited(lambda cell: f"{cell:>9}"), delimiter=" "), {}),
    "padded": (table(delimiter=" , "), {}),
    "decimal commas": (table(COMMAS, delimiter=";"), {}),
    "decimal commas and tabs": (table(COMMAS, None, "\t"), {}),
    "quoted decimal commas": (table(edited(lambda cell: f'"{cell}"', COMMAS)), {}),
    "declared": ("sep=;\n" + table(delimiter=";"), {}),
    "thousands": (table(edited(lambda cell: f'"{float(cell):,}"')), {}),
    "thousands and tabs": (table(edited(lambda cell: f"{float(cell):,}"), delimiter="\t"), {}),
    "thousands points": (table(edited(lambda cell: f"{float(cell):_}".replace(".", ",")
                                      .replace("_", ".")), delimiter=";"), {}),
    "quoted": (table(edited(lambda cell: f'"{cell}"'), ['"a, ""x"""', '"two\nlines"', "c", "y"]),
               {}),
    "titles": ("Heart study, 2024,,\nexported today\n,,,\n\n" + table(), {}),
    "title and no header": ("Measurements\n" + table(header=None), {}),
    "comments and gaps": ("# a, b\n" + table(end="\n\n# more\n,,,\n"), {}),
    "title as wide": ("Report\n2020\nSales, by region, year, shop\n" + table(),
                      {"target": "label"}),
    "from column B": (table([["", *r[:2], "", *r[2:]] for r in ROWS], ["", "a", "b", "", "c", "Ä"]),
                      {"target": "ä"}),
    "empty notes": (table(header=[*HEADER, "notes"]), {"exclude": "notes"}),
    "numpy header, stated": ("# " + table(), {"header": True}),
    "truth": (labelled("False", "TRUE"), {}),
    "trailing delimiter": (table(end=",\n"), {}),
    "numpy header": ("# " + table(delimiter=" "), {"target": "Label"}),
    "pandas numbers": (table(header=["0", "1", "2", "3"]), {}),
    "pandas numbers, joined": (table(header=["0", "1", "2", "0"]), {}),
    "numpy header with commas": ("# a,b,c,y\n" + table(header=None, delimiter=" "),
                                 {"target": "y"}),
    "a column called #": (table([["7", *r] for r in ROWS], ["#", *HEADER]), {"exclude": "#"}),
    "unicode minus": (table().replace("-", "−"), {}),
    "target first": (table([r[3:] + r[:3] for r in ROWS], HEADER[3:] + HEADER[:3]), {"target": 1}),
    "left out": (table([[str(k), "some, text".join('""'), *row] for k, row in enumerate(ROWS)],
                       ["", "Note", *HEADER]), {"exclude": [1, "note"]}),
    "0 and 1": (labelled("0", "1.0"), {}),
    "9 and 10": (labelled("9", "10"), {}),
    "words": (labelled("no", "Yes").replace("Yes", "YES", 1), {}),
    "words and no header": (labelled("benign", "malignant").split("\n", 1)[1], {}),
    "gz": (gzip.compress(table()[:50].encode()) + gzip.compress(table()[50:].encode()), {}),
    "bz2": (bz2.compress(libsvm(1).encode()), {}),
    "xz": (lzma.compress(table().encode("utf-16")), {}),
    "libsvm from 0": (libsvm(0), {}),
    "libsvm with qid": ("# made here\n" + libsvm(1, "qid:7 ").replace("\n", " # x:1\r\n"), {}),
}


@pytest.mark.parametrize("form", TABLES)
def test_an_ordinary_table_gives_the_clean_one(form):
    content, keys = TABLES[form]
    done = qdgd("run", write_config(data_config(content, **keys)))
    found = load("study.h5")["default"]
    assert (found["instance/A"] == A).all() and (found["instance/y"] == Y).all()
    assert list(found["instance/offsets"]) == [0, 5, 9, 13]
    assert "13 rows, 3 features" in done.stderr and "as +1" in done.stderr


def with_cell(text, row=4, column=1):
    rows = edited(str)
    rows[row][column] = text
    return table(rows)


REFUSED = {
    "empty cell": (with_cell(""), ["data:6", '"b"', "missing value"]),
    "NA": (with_cell("NA", 0), ["data:2", "missing value"]),
    "spreadsheet error": (with_cell("#N/A", 3, 0), ["data:5", "missing value"]),
    "damaged first row": (with_cell("x", 0).split("\n", 1)[1], ["data:1", '"x"', "problem.header"]),
    "infinity": (with_cell("inf"), ["data:6", "finite"]),
    "short row": (table(ROWS[:2] + [["1", "2"]] + ROWS), ["data:4", "2 of the 4"]),
    "long row": (with_cell("1,2"), ["data:6", "5 cells"]),
    "open quote": (with_cell('"1'), ["data:6", "quote"]),
    "text column": (table([["red", *r] for r in ROWS], ["hue", *HEADER]),
                    ["text", 'exclude = ["hue"]']),
    "pandas index": (table([["0", *r] for r in ROWS], ["", *HEADER]), ["data:1", "exclude = [1]"]),
    "R row names": (table([['"7"', *r] for r in ROWS], ['"a"', *HEADER[1:]], " "), ["unnamed"]),
    "third class": (with_cell("2", 7, 3), ["data:9", "third class"]),
    "one class": (labelled("1", "1"), ["same label"]),
    "mixed marks": (table(COMMAS[:5] + ROWS[5:], delimiter=";"), ["problem.decimal"]),
    "unsure comma": ("1,234\t1\n2,500\t0\n3\t1\n", ["data:1", "thousands", "problem.decimal"]),
    "unsure point": ("85;250.000;1\n60;180.500;0\n", ["data:1", "thousands", "problem.decimal"]),
    "damaged row of numbers": ("1.2x,1,2\n1,2,1\n3,4,2\n", ["data:1", '"1.2x"']),
    "units": ("a,y\n10%,20%\n5%,7%\n", ["units"]),
    "old matlab": (b"MATLAB 5.0 MAT-file\0\0", ["-v7.3"]),
    "unsure header": ("0,1,2\n3,4,1\n5,6,2\n", ["data:1", "problem.header"]),
    "only a header": (table([]), ["no rows"]),
    "cut gz": (gzip.compress(table().encode())[:-20], ["cut short"]),
    "cut bz2": (bz2.compress(table().encode())[:-20], ["cut short"]),
    "cut xz": (lzma.compress(table().encode())[:-20], ["cut short"]),
    "matrix market": ("%%MatrixMarket matrix coordinate real general\n3 3 1\n1 1 1\n", ["Matrix"]),
    "workbook": (b"PK\3\4\0\0", ["CSV"]),
    "libsvm entry": (libsvm(1) + "1 2:x\n", ["data:14", '"2:x"']),
    "libsvm repeat": (libsvm(1) + "1 2:1 2:3\n", ["data:14", "twice"]),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_doubtful_table_names_the_place_and_the_cause(form):
    content, words = REFUSED[form]
    message = the_error(qdgd("run", write_config(data_config(content)), status=2))
    assert all(word in message for word in words), message


@pytest.mark.parametrize("datasets,keys", [
    ({"A": A, "y": Y}, {}), ({"set/X": A.T, "set/labels": Y[None] > 0}, {}),
    ({"table": np.c_[Y, A]}, {"target": 1}), ({"table": np.c_[A, Y].T}, {"transposed": True}),
    ({"p": A, "q": 2 * A, "r": np.where(Y > 0, b"yes", b"no"), "s": Y},
     {"features": "p", "target": "r"})])
def test_hdf5_data(datasets, keys):
    config = data_config("", **keys)
    with h5py.File("data", "w") as file:
        file.update(datasets)
    found = run(config)
    assert (found["instance/A"] == A).all() and (found["instance/y"] == Y).all()


@pytest.mark.parametrize("datasets,rows", [({"D": np.c_[A, Y]}, 13), ({"A": A[:3], "y": Y[:3]}, 3)])
def test_what_matlab_marks_is_read_by_column(datasets, rows):
    config = data_config("")
    with h5py.File("data", "w", userblock_size=512) as file:
        for name, values in datasets.items():
            file.create_dataset(name, data=values.T).attrs["MATLAB_class"] = np.bytes_("double")
    assert (run(config)["instance/A"] == A[:rows]).all()


@pytest.mark.parametrize("datasets,words", [
    ({"X": A, "Y": np.c_[Y, Y]}, "Y is 13 by 2"), ({"data": A, "scale": Y[:3]}, "transposed"),
    ({"A": A, "p": Y, "q": Y}, "p, q, the number"), ({"A": A, "y": Y[:5]}, "5 targets")])
def test_doubtful_hdf5_data_is_refused(datasets, words):
    config = data_config("")
    with h5py.File("data", "w") as file:
        file.update(datasets)
    assert words in the_error(qdgd("run", write_config(config), status=2))


def test_scikit_learns_comment_gives_the_index_base():
    found = run(data_config("# Column indices are zero-based\n" + libsvm(1)))
    assert (found["instance/A"] == np.c_[np.zeros(13), A]).all()


@pytest.mark.parametrize("split", ["contiguous", "shuffled", "sorted", "dirichlet"])
def test_sparse_data_standardized_equals_dense(split):
    sparse = scipy.sparse.random(60, 30, 0.15, random_state=1).toarray()
    sparse[:, 0], sparse[:, 1], sparse[0, -1] = 0.1, 0, 1
    labels = np.arange(60) % 3 > 0
    runs = []
    for text in ("".join(f"{y:d} " + " ".join(f"{j + 1}:{a[j]!r}" for j in a.nonzero()[0]) + "\n"
                         for a, y in zip(sparse, labels)),
                 table([[*map(repr, a), f"{y:d}"] for a, y in zip(sparse, labels)], None)):
        config = data_config(text, standardize=True, intercept=True, split=split, batch=7)
        runs.append(run({**config, "iterations": 30, "quantizer": {}}, ranks=2))
    for key in ("x_star", "x_final", "instance/A", "objective"):
        assert_close(runs[0][key], runs[1][key])
    stored = runs[0]["instance/A"]
    assert_close(stored.mean(0), [0] * 30 + [1])
    assert_close(stored.var(0), [0, 0] + [1] * 28 + [0])
    assert (np.diff(runs[0]["instance/y"]) >= 0).all() == (split == "sorted")


EDGES = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4)]


def listed(pattern, label=str, edges=EDGES):
    return "".join(pattern.format(label(a), label(b)) + "\n" for a, b in edges)


NAMES = ["Ulm", "Bonn", "New York", "Kiel", "Aachen"].__getitem__
GRAPHS = {
    "snap": "# Nodes: 5\n# FromNodeId\tToNodeId\n" + listed("{}\t{}"),
    "gaps, shuffled": listed("{1} {0}", lambda i: 9 + i * i, EDGES[::-1]),
    "both ways and loops": listed("{0} {1}\n{1} {0}\n{0} {0}"),
    "header": "Source,Target,Weight\r\n" + listed("{},{},0.25\r"),
    "title": "My network\n\na b\n" + listed("{} {} # a link"),
    "floats": listed("{:.18e} {:.18e}", float),
    "names": "from;to\n" + listed("{};{}", NAMES),
    "quoted names": listed('"{}" "{}"', NAMES),
    "networkx": "\n".join(nx.generate_edgelist(nx.Graph(
        [(a, b, {"weight": 2, "hue": "red, dark"}) for a, b in EDGES]))),
    "a column of words": listed("{} {} red"),
    "names and a column of words": listed("{},{},road", NAMES),
    "unsigned matrix": "%%MatrixMarket matrix coordinate unsigned-integer symmetric\n5 5 5\n"
                       + listed("{1} {0} 1", lambda i: i + 1),
    "pandas index": ",source,target\n" + "".join(f"{k},{a},{b}\n" for k,
                                                 (a, b) in enumerate(EDGES)),
    "R": '"from" "to"\n' + "".join(f'"{k + 1}" {a} {b}\n' for k, (a, b) in enumerate(EDGES)),
    "columns by name": "weight,Character1,Character2\n" + listed("0.5,{},{}", NAMES),
    "nodes named like columns": listed("{} {}", lambda i: f"node{i + 1}"),
    "long ids": listed("{1} {0}", lambda i: 7 * 10 ** (7 * i), EDGES[::-1]),
    "networkx tuples": listed("{} {} {{}}", lambda i: (i, 0)),
    "counts": "5 5\n" + listed("{} {}"),
    "counts, both ways from 1": "5 10\n" + listed("{0} {1}\n{1} {0}", lambda i: i + 1),
    "counts of a matrix": "5 5 5\n" + listed("{} {} 0.5"),
    "count of names": "5\n" + listed("{},{}", NAMES),
    "matrix market": "%%MatrixMarket matrix coordinate pattern symmetric\n% c\n5 5 5\n"
                     + listed("{1} {0}", lambda i: i + 1),
}


@pytest.mark.parametrize("form", GRAPHS)
def test_an_ordinary_graph_gives_the_clean_one(form):
    Path("graph").write_bytes(GRAPHS[form].encode("utf-8-sig"))
    found = run(paper(network={"topology": "file", "file": "graph"}, **STORED))
    assert list(map(tuple, found["instance/edges"])) == EDGES


@pytest.mark.parametrize("content,words", [
    ("0 1 1\n1 0 1\n1 1 0\n", "3 by 3 matrix"), ("0 1 2 3\n1 2 3\n2 3\n", "adjacency list"),
    ("Ulm Bonn\nNew York Bonn\n", "quote a name"), (",a,b\n0,1,2\n1,2,3\n", "unnamed"),
    ("source,target\n", "no links"), ("Ulm New York {}\nUlm Bonn {}\n", 'graph:1: "York"'),
    ("node 0 node 1\nnode 1 node 2\n", "quote a name"),
    ("a\tbinds\tb\nb\tbinds\tc\n", 'graph:1: "b"')])
def test_what_is_not_an_edge_list_is_refused(content, words):
    Path("graph").write_text(content)
    assert words in the_error(qdgd("run", write_config(paper(network={"file": "graph"})), status=2))


def test_a_link_that_could_be_a_line_of_counts_is_kept_with_a_warning():
    Path("graph").write_text("3 2\n2 1\n1 0\n")
    done = qdgd("run", write_config(paper(network={"file": "graph"}, **STORED)), "--quiet")
    assert done.stderr.startswith("warning: graph:1: ")
    assert load("study.h5")["default"]["instance/edges"].tolist() == [[0, 1], [1, 2], [2, 3]]


def test_weights_come_from_the_column_of_that_name():
    Path("graph").write_text("source,target,length,weight\n0,1,0.1,0.25\n1,2,0.2,0.3\n")
    found = run(paper(network={"file": "graph", "weights": "file", "agents": 20}, **STORED))
    assert list(found["instance/weights"]) == [0.25, 0.3]


@pytest.mark.parametrize("content,words", [
    (table() + "#1,2,3,1\n", "data:15: this line"), (with_cell("1e9"), "standardize"),
    ("2019,2020,2021,2022\n" + table(header=None), "problem.header")])
def test_a_table_that_may_be_misread_gets_a_warning(content, words):
    done = qdgd("run", write_config(data_config(content, kind="least_squares")), "--quiet")
    assert done.stderr.startswith("warning: ") and words in done.stderr


def test_standardizing_survives_extreme_units():
    rows = [[f"{a[0]}e200", f"{a[1]}e-200", str(a[2] > 0), str(y)] for a, y in zip(A, Y)]
    expected = np.c_[A[:, :2], A[:, 2] > 0]
    assert_close(run(data_config(table(rows), standardize=True))["instance/A"],
                 (expected - expected.mean(0)) / expected.std(0))


@pytest.mark.parametrize("dense", [False, True])
@pytest.mark.parametrize("symmetry", ["general", "symmetric"])
def test_a_matrix_of_weights(dense, symmetry):
    W = np.array([[.7, .1, .2, 0], [.1, .9, 0, 0], [.2, 0, .5, .3], [0, 0, .3, .7]])
    scipy.io.mmwrite("w.mtx", W if dense else scipy.sparse.coo_matrix(W), symmetry=symmetry)
    config = paper(network={"file": "w.mtx", "weights": "file"}, **STORED)
    assert_close(run(config)["instance/weights"], [.1, .2, .3], 1e-15)
    W[1, 1] = .8
    scipy.io.mmwrite("w.mtx", W if dense else scipy.sparse.coo_matrix(W), symmetry=symmetry)
    assert "row of node 2 sums to 0.9" in the_error(qdgd("run", write_config(config), status=2))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_configuration_from_windows_with_paths_beside_it(encoding):
    config = {**data_config(table(), intercept=True), "iterations": 5}
    expected = study(config)
    text = Path("study.toml").read_text().replace("true", "True").replace('"grid"', '"GRID"')
    Path("sub").mkdir()
    Path("data").rename("sub/data")
    Path("sub/other.toml").write_bytes(("# Größe\n" + text).replace("\n", "\r\n").encode(encoding))
    qdgd("run", "sub/other.toml")
    assert_same_runs(load("other.h5"), expected)
