"""Arrays and graphs in the dict, against the same study from files through the command."""
import io
import os
import re
import shutil
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

import harness
import qdgd
from harness import assert_same_runs, load, paper, study, the_error, write_csv
from scripts import on_ranks, whole

pytestmark = pytest.mark.filterwarnings("ignore:run '")  # verdicts on runs that are kept short
RNG = np.random.default_rng(5)
A = RNG.standard_normal((90, 6)) * (RNG.random((90, 6)) < 0.25)
A[0] = 1  # so that LIBSVM rows show their width
Y = np.sign(A @ RNG.standard_normal(6) + 0.5 * RNG.standard_normal(90))
NAMES = list("uvwxyz")
GRAPH = nx.connected_watts_strogatz_graph(9, 4, 0.4, seed=1)
PREPARED = {"kind": "logistic", "l2": 0.01, "standardize": True, "intercept": True,
            "split": "dirichlet", "batch": 3}


def with_inputs(problem, network, **tables):
    return paper(problem={**PREPARED, **problem}, network=network, **tables)


def from_arrays(**tables):
    return with_inputs({"data": (A[:70], Y[:70]), "test": (A[70:], Y[70:])}, {"graph": GRAPH},
                       **tables)


def from_files(**tables):
    write_csv("train.csv", np.c_[A, Y][:70])
    write_csv("test.csv", np.c_[A, Y][70:])
    nx.write_edgelist(GRAPH, "graph.txt", data=False)
    return with_inputs({"data": "train.csv", "test": "test.csv"}, {"file": "graph.txt"}, **tables)


def metropolis(graph, laziness=1.0):
    links = nx.to_numpy_array(graph, nodelist=sorted(graph))
    weights = laziness * links / (1 + np.maximum.outer(*2 * [links.sum(1)]))
    return weights + np.diag(1 - weights.sum(1))


def refusal(config, **options):
    with pytest.raises(qdgd.InputError) as raised:
        qdgd.run(config, "refused.h5", **options)
    assert not list(Path().glob("refused.h5*"))
    return str(raised.value)


def test_arrays_give_the_bits_of_files_alone_on_three_ranks_and_twice_in_one_process():
    expected = study(from_files(replicates=2))
    first, second = qdgd.run(from_arrays(replicates=2)), qdgd.run(from_arrays(replicates=2), "a.h5")
    assert expected["default"]["link_bits"][1, -1] > 0 and "test_accuracy" in expected["default"]
    for found in whole(first), whole(second), load("a.h5"), on_ranks(3, from_arrays(replicates=2)):
        assert_same_runs(found, expected)
    assert load("ranks.h5")["default"]["ranks"] == 3


@pytest.mark.parametrize("data, keys", [
    ((np.asfortranarray(A), Y[:, None]), {}),
    ([A.tolist(), Y.tolist()], {}),
    ((A.astype(">f8"), Y > 0), {}),
    ((A.reshape(90, 2, 3), np.where(Y > 0, "yes", "no").astype(object)), {}),
    ((pd.DataFrame(A), pd.Series(np.where(Y > 0, "yes", "no"), dtype="category")), {}),
    ((pd.DataFrame(A, columns=NAMES).assign(id=range(90)), pd.DataFrame({"y": Y})),
     {"exclude": ["id"]}),
    ((pd.DataFrame(A).astype("Float64"), pd.Series(Y).astype("Int64")), {}),
    (np.c_[A, Y], {}),
    (A, {"targets": Y}),
    (pd.DataFrame({"class": np.where(Y > 0, "b", "a"), "who": "me", **dict(zip(NAMES, A.T))}),
     {"target": "class", "exclude": ["who"]}),
])
def test_every_form_of_a_dense_table_gives_the_same_bits(data, keys):
    write_csv("all.csv", np.c_[A, Y])
    expected = whole(qdgd.run(with_inputs({"data": Path("all.csv")}, {"agents": 5})))
    assert_same_runs(whole(qdgd.run(with_inputs({"data": data, **keys}, {"agents": 5}))), expected)


def test_float32_keeps_its_value_in_a_data_frame():
    table = np.c_[A, Y].astype(np.float32)
    assert_same_runs(*(whole(qdgd.run(with_inputs({"data": data}, {"agents": 5}))) for data in
                       (pd.DataFrame(table, columns=[*NAMES, "t"]), table.astype(float))))


def test_sparse_matrices_give_the_bits_of_libsvm_and_stay_sparse():
    Path("all.svm").write_text("".join(
        f"{y:g} {' '.join(f'{j + 1}:{float(a)!r}' for j, a in enumerate(row) if a)}\n"
        for row, y in zip(A, Y)))
    expected = study(with_inputs({"data": "all.svm"}, {"agents": 5}))
    halves = scipy.sparse.coo_matrix(A / 2)
    repeated = scipy.sparse.coo_matrix((np.tile(halves.data, 2), np.tile(halves.nonzero(), 2)))
    for matrix in (scipy.sparse.csr_matrix(A), scipy.sparse.csc_array(A), repeated,
                   halves.todok() * 2):
        assert_same_runs(whole(qdgd.run(with_inputs({"data": (matrix, Y)}, {"agents": 5}))),
                         expected)
    wide = scipy.sparse.csr_matrix((np.ones(10**5), (np.arange(10**5),) * 2))  # 80 GB if dense
    checked = qdgd.check(paper(problem={"data": (wide, np.ones(10**5)), "minimiser": False},
                               network={"agents": 2}))
    assert checked["runs"][0]["dimension"] == 10**5


@pytest.mark.parametrize("label", [lambda k: 100 - 7 * k, lambda k: f"n<{5 * k % 9}&é"])
def test_nodes_are_numbered_as_those_of_an_edge_list(label):
    graph = nx.Graph()
    graph.add_nodes_from(map(label, range(9)))
    graph.add_edges_from((label(a), label(b)) for a, b in reversed(list(GRAPH.edges)))
    nx.write_edgelist(graph, "graph.txt", data=False)
    assert_same_runs(whole(qdgd.run(paper(network={"graph": graph}, output={"instance": True}))),
                     study(paper(network={"file": "graph.txt"}, output={"instance": True})))


def test_a_weight_matrix_brings_its_weights_unless_a_rule_is_named():
    weights = metropolis(GRAPH, 0.7)
    scipy.io.mmwrite("w.mtx", scipy.sparse.coo_matrix(weights), precision=17)
    own, ruled = (study(paper(network={"file": "w.mtx", "weights": rule}))
                  for rule in ("file", "metropolis"))
    assert own["default"]["error"][0, -1] != ruled["default"]["error"][0, -1]
    weighted = nx.from_numpy_array(weights)
    for network, expected in [
            ({"graph": weights}, own), ({"graph": weights.tolist()}, own),
            ({"graph": scipy.sparse.csr_array(weights)}, own),
            ({"graph": weighted, "weights": "file"}, own), ({"graph": weighted}, ruled),
            ({"graph": weights, "weights": "metropolis"}, ruled), ({"graph": weights > 0}, ruled)]:
        assert_same_runs(whole(qdgd.run(paper(network=network))), expected, apart_from=["nodes"])


def test_a_digraph_and_a_list_of_graphs():
    digraph = nx.DiGraph([*nx.cycle_graph(7, nx.DiGraph).edges, (0, 3), (5, 2)])
    turns = [nx.Graph([(0, 1), (2, 3), (4, 5)]), nx.Graph([(1, 2), (3, 4), (5, 0)])]
    for name, graph in zip("dab", [digraph, *turns]):
        nx.write_edgelist(graph, name, data=False)
    method = {"algorithm": {"kind": "push_sum"}, "schedule": {"kind": "constant", "alpha": 0.004}}
    assert_same_runs(whole(qdgd.run(paper(network={"graph": digraph}, **method))),
                     study(paper(network={"file": "d", "directed": True}, **method)))
    assert_same_runs(whole(qdgd.run(paper(network={"graph": turns}))),
                     study(paper(network={"file": ["a", "b"]})))


def test_arrays_in_cases_sweeps_overrides_and_groups():
    start = RNG.standard_normal((9, 7))
    pairs, graphs = [(A, Y), (A[::2], Y[::2])], [GRAPH, metropolis(nx.path_graph(9), 0.5)]
    sweep = {"problem.data": pairs, "seed": range(2)}
    config = with_inputs({}, paper()["network"], sweep=sweep, case=[
        {"name": "own", "network": {"agents": 9}, "sweep": {"network": {"graph": graphs}}},
        {"name": "ring", "network": {"topology": "ring", "agents": 9},
         "algorithm": {"start": start}}])
    results = qdgd.run(config, "all.h5")
    singles = [with_inputs({"data": pair}, network, seed=seed, algorithm=algorithm)
               for networks, algorithm in [([{"graph": graph, "weights": "local_degree"}
                                             for graph in graphs], {}),
                                           ([{"agents": 9, "weights": "local_degree"}],
                                            {"start": start})]
               for pair in pairs for seed in range(2) for network in networks]
    assert len(results) == len(singles) == 12
    for run, single in zip(results.values(), singles):
        assert_same_runs({"default": dict(run)}, whole(qdgd.run(single)))
    assert results.table()["network.graph"].nunique() == 2
    assert_same_runs(on_ranks(3, config, groups=3), load("all.h5"))
    assert_same_runs(whole(qdgd.run(singles[0], overrides={"problem.data": pairs[1], "seed": 1})),
                     whole(qdgd.run(singles[6])))


def test_the_command_resumes_the_file_alone_after_a_move():
    sweep = {"sweep": {"seed": np.arange(2)}, "output": {"every": 10}}
    qdgd.run(from_arrays(iterations=30, **sweep), "short.h5")
    os.mkdir("elsewhere")
    for ranks in None, 3:
        shutil.copy("short.h5", "elsewhere/moved.h5")
        harness.qdgd("resume", "moved.h5", "--iterations", 60, *["--groups", 2] * bool(ranks),
                     cwd="elsewhere", ranks=ranks)
        assert_same_runs(load("elsewhere/moved.h5"), whole(qdgd.run(from_arrays(**sweep))))

    with h5py.File("short.h5", "r+") as file:
        [stored] = [data for name, data in file["study/embedded"].items() if "problem.data" in name]
        np.testing.assert_array_equal(np.load(io.BytesIO(stored[()]))["A"], A[:70])
        stored[300] += 1
    assert "damaged" in the_error(harness.qdgd("resume", "short.h5", "--iterations", 60, status=2))


def test_update_adds_runs_and_refuses_other_arrays():
    qdgd.run(from_arrays(sweep={"seed": [1]}), "out.h5")
    other = {"name": "other", "problem": {"data": (A, Y)}}
    qdgd.run(from_arrays(case=[other]), "out.h5", update=True)
    results = qdgd.run(from_arrays(sweep={"seed": [1, 2]}), "out.h5", update=True)
    assert sorted(results) == ["default,seed=1", "default,seed=2", "other"]
    with pytest.raises(qdgd.InputError, match="content of its problem.data"):
        qdgd.run(from_arrays(sweep={"seed": [1]}), "out.h5", update=True,
                 overrides={"problem.data": (2 * A[:70], Y[:70])})
    assert qdgd.resume("out.h5", iterations=70)["other"]["iteration"][-1] == 70


def test_check_and_tune_give_what_the_commands_give():
    assert qdgd.check(from_arrays(), ranks=2)["runs"] == [harness.check(from_files(), "--ranks", 2)]
    keys = {"iterations": 300, "algorithm": {"kind": "extra"}, "quantizer": {}, "schedule": {}}
    exact = {"problem.batch": 100}
    harness.qdgd("tune", harness.write_config(from_files(**keys)), "--target", 0.01,
                 "--set", "problem.batch=100", "-o", "files.toml")
    expected = study(Path("files.toml").read_text())
    tuned = qdgd.tune(from_arrays(**keys), 0.01, overrides=exact, output="arrays.toml")
    assert tuned["network"]["file"] is GRAPH and expected["default"]["error"][0, -1] <= 0.01
    assert_same_runs(whole(qdgd.run(tuned)), expected)
    assert_same_runs(study(Path("arrays.toml").read_text()), expected)


def spoilt(array, value):
    array = array.astype(type(value) if value is not None else object)
    array[4] = value
    return array


@pytest.mark.parametrize("problem, network, words", [
    ({"data": (spoilt(A, np.nan), Y)}, {}, "^problem.data: row 5 of A has a missing"),
    ({"data": (spoilt(A, None), Y)}, {}, "^problem.data: row 5 of A has a missing"),
    ({"data": (np.ma.masked_greater(A, 0.99), Y)}, {}, "^problem.data: row 1 of A has a missing"),
    ({"data": (scipy.sparse.csr_matrix(spoilt(A, np.inf)), Y)}, {}, "row 5 of A has a missing"),
    ({"data": (A, pd.Series(["a", None, "b"] * 30))}, {}, "^problem.data, row 2: the label is"),
    ({"data": (A, Y[1:])}, {}, r"A has 90 rows, and y has shape \(89,\)"),
    ({"data": (A.T, Y)}, {}, "A has 6 rows"),
    ({"data": (A + 1j, Y)}, {}, "complex128"),
    ({"data": (A[:0], Y[:0])}, {}, "^problem.data"),
    ({"data": (A, Y, Y)}, {}, "not a pair"),
    ({"data": (pd.DataFrame(A).assign(town="x"), Y)}, {}, 'text in column "town".*one_hot'),
    ({"data": (A, np.arange(90) % 3)}, {}, "positive"),
    ({"data": (A, Y), "test": (A[:, 1:], Y)}, {}, "problem.test has 5 features"),
    ({"data": (pd.DataFrame(A, columns=NAMES), Y),
      "test": (pd.DataFrame(A, columns=list("zyxwvt")), Y)}, {}, "same order"),
    ({"data": (A, Y), "l2": A}, {}, "^problem.l2 is a ndarray"),
    ({"data": (A, Y), "l3": 1}, {}, '^unknown key "problem.l3"; did you mean "problem.l2"'),
    ({"data": (A, Y)}, {"graph": nx.disjoint_union(GRAPH, nx.empty_graph(1))},
     '^network.graph: the graph is disconnected.*node "9"'),
    ({"data": (A, Y)}, {"graph": nx.Graph()}, "^network.graph has no nodes"),
    ({"data": (A, Y)}, {"graph": A}, r"^network.graph has shape \(90, 6\)"),
    ({"data": (A, Y)}, {"graph": 2 * metropolis(GRAPH)}, "^network.graph: W is not doubly"),
    ({"data": (A, Y)}, {"graph": spoilt(metropolis(GRAPH), np.nan)}, r"graph\[4, 0\] is nan"),
    ({"data": (A, Y)}, {"graph": GRAPH, "topology": "ring"}, "both set"),
])
def test_bad_input_names_its_key(problem, network, words):
    assert re.search(words, refusal(with_inputs(problem, network or {"agents": 5})))


def test_bad_arguments():
    assert "give a dict" in refusal("iterations = 5\n")
    assert "cannot open absent.toml" in refusal("absent.toml")
    assert refusal(paper(), groups=2).startswith("groups is 2, more than the 1 rank")
    assert "mpi4py" in refusal(paper(), comm="world")
    qdgd.run(paper(), "out.h5")
    with pytest.raises(qdgd.InputError, match="`qdgd resume`.* overwrite it with force=True"):
        qdgd.run(paper(), "out.h5")


def test_a_warning_comes_from_the_users_line():
    with pytest.warns(UserWarning, match="matched by position") as caught:
        qdgd.check(with_inputs({"data": (pd.DataFrame(A), pd.Series(Y).add_prefix("row"))},
                               {"agents": 5}))
    assert caught[0].filename == __file__
