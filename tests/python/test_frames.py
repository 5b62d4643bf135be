"""Tables from Python keep their types, names, index and masks."""
import decimal

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import qdgd
from harness import NAMES, assert_close, assert_same_runs, write_csv
from scripts import on_ranks, whole

pytestmark = pytest.mark.filterwarnings("error", "ignore:run '")
RNG = np.random.default_rng(0)
A = RNG.normal(size=(40, 3))
Y = A @ [1, 2, 3]
FRAME = pd.DataFrame(A, columns=list("abc"))
AWKWARD_NAMES = [0, 1, 450.5, "450", "", " a", "a", "A", "#b", "a,b", 'say "x"', "two\nlines", "NA",
                 "Unnamed: 0", "é", "é", ("x", 1), None, True, "=1+1", "sep=;", "\udc80"]
# In the order of classes: as words, whatever their letter case.
AWKWARD_LABELS = ["", "#N/A", "-", "0.10", "1e3", "?", "a,b", "EU", 'I "x"', "NA", "None", "null",
                  "True", "two\nlines", "é"]


def study(problem, network=None, **tables):
    return {"iterations": 20, "network": network or {"agents": 4}, "problem": problem,
            "output": {"instance": True}, **tables}


def fit(network=None, **problem):
    return qdgd.run(study(problem, network))["default"]


@pytest.mark.parametrize("seed", range(25))
def test_an_array_a_frame_and_a_file_give_the_same_bits(seed):
    rng = np.random.default_rng(seed)
    rows, width, classes = rng.integers(20, 50), rng.integers(1, 7), rng.integers(2, 6)
    types = rng.choice(["float64", "float32", "int16", "bool", "Int64", "Float64", "object"], width)
    columns = [pd.Series(rng.normal(0, 3,
                                    rows).astype(kind.lower().replace("object", "f8"))).astype(kind)
               for kind in types]
    features = pd.concat(columns, axis=1)
    numbers, codes = features.to_numpy(float), rng.permutation(rows) % classes
    names = [AWKWARD_NAMES[k] for k in rng.choice(len(AWKWARD_NAMES), width, replace=False)]
    labels = pd.Series(np.array(AWKWARD_LABELS)[np.sort(rng.choice(len(AWKWARD_LABELS), classes,
                                                                   False))][codes],
                       dtype=rng.choice(["object", "string", "category"]))
    features.columns = pd.Index(names, dtype=object, tupleize_cols=False)
    features.index = labels.index = rng.permutation(1000)[:rows]
    table = features.copy()
    table.insert(int(rng.integers(width + 1)), "class", labels)
    keys = {"kind": "softmax", "l2": 0.1, "standardize": bool(seed % 2), "split": "dirichlet"}
    write_csv("all.csv", np.c_[numbers, codes], header=",".join(f"c{j}" for j in range(width + 1)))

    expected = whole(qdgd.run(study({"data": "all.csv", "test": "all.csv", **keys})))
    for data in [
            {"data": np.c_[numbers, codes], "test": (numbers, codes)},
            {"data": table, "target": "class", "test": table.iloc[:, rng.permutation(width + 1)]},
            {"data": (features, labels.sample(frac=1, random_state=seed)),
             "test": (numbers, list(labels))},
            {"data": features, "targets": labels.iloc[::-1],
             "test": (features.iloc[:, ::-1], labels)}]:
        assert_same_runs(whole(qdgd.run(study({**data, **keys}))), expected)


def test_numbers_as_names_are_no_row_and_are_told_from_places():
    assert fit(data=pd.DataFrame(np.c_[A, Y], columns=[450.5, 532.0, 633.2, 780.0]))["rows"] == 40
    table = pd.DataFrame(np.c_[Y, A])
    assert_close(fit(data=table, target=0)["x_star"], [1, 2, 3])
    with pytest.warns(UserWarning, match='1 in problem.target is the place from 1.*write "1"'):
        assert_close(fit(data=table, target=1)["x_star"], [1, 2, 3])
    assert_close(fit(data=table, target="3", exclude=[0])["instance/A"], A[:, :2])
    assert_close(fit(data=table.set_axis([7, 450, 532, 633], axis=1), target=7)["x_star"],
                 [1, 2, 3])


@pytest.mark.parametrize("labels, classes", [
    (["EU", "NA", "AS", "EU"], [1, 2, 0, 1]), ([2**60 + 1, 2**60, 5, 5], [2, 1, 0, 0]),
    ([b"b", b"a", b"b", b"a"], [1, 0, 1, 0])])
def test_labels_are_what_they_are(labels, classes):
    assert list(fit(kind="softmax", l2=1, data=(A, labels * 10))["instance/y"]) == classes * 10


@pytest.mark.parametrize("labels", [["A", "a"], ["01", "1"], [" a", "a"]])
def test_labels_that_a_file_would_merge_stay_two_with_a_warning(labels):
    with pytest.warns(UserWarning, match="are two labels"):
        assert list(fit(kind="softmax", l2=1, data=(A, labels * 20))["instance/y"]) == [0, 1] * 20


def test_two_classes_in_three_spellings_are_still_two():
    found = fit(kind="logistic", l2=1, data=(A, ["yes", "no", "Yes", "no"] * 10))
    assert list(found["instance/y"]) == [1, -1] * 20


def test_truth_is_the_same_label_in_any_form():
    FRAME.assign(y=Y > 0).to_csv("truth.csv", index=False)
    forms = [FRAME.assign(y=Y > 0), (FRAME, Y > 0), (A, list(Y > 0)), "truth.csv"]
    for data, test in zip(forms, forms[1:] + forms[:1]):
        found = fit(kind="logistic", l2=0.1, data=data, test=test, positive=True)
        assert_close(found["instance/test_y"], np.sign(Y))


def test_targets_are_matched_by_their_index():
    rows, targets = FRAME.sample(frac=1, random_state=1), pd.Series(Y).sample(frac=1,
                                                                              random_state=2)
    assert_close(fit(data=rows, targets=targets)["x_star"], [1, 2, 3])
    assert_close(fit(data=(rows[:30], targets.to_frame()))["x_star"], [1, 2, 3])
    assert_close(fit(data=(rows, targets.set_axis(targets.index * 1.0)))["x_star"], [1, 2, 3])
    with pytest.raises(qdgd.InputError, match=r"as if it had been lost.*\.loc\[A.index\]"):
        fit(data=FRAME, targets=targets)
    assert_close(fit(data=FRAME, targets=targets.loc[FRAME.index])["x_star"], [1, 2, 3])
    with pytest.warns(UserWarning, match="different indexes, and are matched by position"):
        assert_close(fit(data=(FRAME, pd.Series(Y, range(100, 140))))["x_star"], [1, 2, 3])
    for other in targets.rename(lambda k: k + 1), targets.rename(lambda k: k // 2):
        with pytest.raises(qdgd.InputError, match="have different indexes"):
            fit(data=(rows, other))


def test_every_kind_of_gap_is_one():
    gap = np.arange(40) == 7
    labels = np.array(["u", "v"] * 20)
    for data in [(np.ma.masked_array(A, np.c_[gap, gap, gap]), labels),
                 (A, np.ma.masked_array(labels, gap)),
                 (A, [np.nan if g else l for g, l in zip(gap, labels)]),
                 (FRAME.astype("Float64").mask(np.c_[gap, gap, gap]), labels),
                 FRAME.assign(y=pd.Series(labels, dtype="string").mask(gap)),
                 FRAME.assign(a=[None if g else decimal.Decimal(a) for g, a in zip(gap, A[:, 0])],
                              y=labels)]:
        with pytest.raises(qdgd.InputError, match="row 8"):
            fit(kind="logistic", data=data)
        assert_close(fit(kind="logistic", l2=1, data=data, missing="drop")["instance/A"], A[~gap])


def test_categories_are_those_of_the_file_and_of_get_dummies():
    table = FRAME.assign(island=["west", "east", None, "north"] * 10, y=Y)
    table.to_csv("birds.csv", index=False)
    keys = {"categories": "one_hot", "missing": "drop"}
    expected = whole(qdgd.run(study({"data": "birds.csv", **keys})))
    assert_close(expected["default"]["instance/A"],
                 pd.get_dummies(table.dropna().drop(columns="y")))
    for data in table, table.astype(
            {"island": "category"}), table.to_records(index=False), table.to_numpy():
        assert_same_runs(whole(qdgd.run(study({"data": data, **keys}))), expected, apart_from=NAMES)

    coded = FRAME.assign(grade=pd.Categorical([10, 9] * 20), zip=["01", "02"] * 20, y=Y)
    assert fit(data=coded, l2=1, **keys)["features"][3:] == ["grade=9", "grade=10", "zip=01",
                                                             "zip=02"]
    with pytest.warns(UserWarning, match='"zip"\\) holds texts, which are taken for the numbers'):
        assert_close(fit(data=coded, l2=1)["instance/A"][:2, 3:], [[10, 1], [9, 2]])


def test_each_agent_has_its_own_table():
    cuts = {"west": slice(5), "east": slice(5, 15), "north": slice(15, 40)}
    pairs = {site: (A[rows], Y[rows]) for site, rows in cuts.items()}
    write_csv("east.csv", np.c_[pairs["east"]])
    expected = whole(qdgd.run(study({"data": list(pairs.values())}, {"agents": 3})))
    assert list(expected["default"]["instance/offsets"]) == [0, 5, 15, 40]
    for problem in [{"data": pairs}, {"data": [np.c_[pairs["west"]], "east.csv", pairs["north"]]},
                    {"data": [FRAME.assign(y=Y)[rows] for rows in cuts.values()]},
                    {"data": [A[rows] for rows in cuts.values()],
                     "targets": [Y[rows] for rows in cuts.values()]},
                    {"data": FRAME.assign(site=np.repeat([2**60, 2**60 + 1, 2**60 + 2],
                                                         [5, 10, 25]), y=Y),
                     "agent": "site"}]:
        assert_same_runs(whole(qdgd.run(study(problem, {"agents": 3}))), expected, apart_from=NAMES)
    assert fit({"agents": 2}, data=[np.c_[A, Y][:9], np.c_[A, Y][9:]])["instance/offsets"][1] == 9

    named = study({"data": pairs}, {"graph": nx.path_graph(["north", "west", "east"])})
    assert list(np.diff(qdgd.run(named)["default"]["instance/offsets"])) == [25, 5, 10]
    assert_same_runs(on_ranks(2, named), whole(qdgd.run(named)))
    tuned = qdgd.tune({**named, "iterations": 400, "algorithm": {"kind": "extra"}}, 0.1,
                      output="tuned.toml")
    assert tuned["problem"]["data"] is pairs
    assert_same_runs(whole(qdgd.run("tuned.toml")), whole(qdgd.run(tuned)))
    with pytest.raises(qdgd.InputError, match=r"^problem.data\[1\] has 2 features"):
        fit({"agents": 2}, data=[(A, Y), (A[:, :2], Y)])


def test_rows_and_starts_go_to_the_nodes_of_their_index():
    graph = nx.Graph()
    graph.add_nodes_from("abc")
    graph.add_edges_from(["ac", "cb"])
    values = pd.DataFrame({"u": [1.0, 2, 3], "v": [4.0, 5, 6]}, index=list("abc"))
    still = {"iterations": 0, "network": {"graph": graph},
             "problem": {"kind": "consensus", "data": values}}
    for algorithm in {}, {"start": values.iloc[::-1, ::-1]}:
        found = qdgd.run({**still, "algorithm": algorithm})["default"]
        assert_close(found["x_final"][0], values.loc[found["nodes"]])
    found = qdgd.run({**still, "algorithm": {"start": pd.Series({"v": 9, "u": 7})}})["default"]
    assert_close(found["x_final"][0, 0], [7, 9])
    with pytest.warns(UserWarning, match="not the order of G.nodes"):
        qdgd.run(still, overrides={"problem.data": values.to_numpy()})
    with pytest.raises(qdgd.InputError, match='none has "c"'):
        qdgd.run(still, overrides={"problem.data": values.rename({"c": "d"})})


def test_an_index_is_not_matched_to_the_rows_of_a_matrix():
    values = FRAME[:4].sort_values("a")
    found = qdgd.run({"iterations": 0, "network": {"graph": nx.to_numpy_array(nx.path_graph(4))},
                      "problem": {"kind": "consensus", "data": values}})["default"]
    assert_close(found["x_final"][0], values)


def test_clients_with_numbers_as_names_on_a_numbered_graph():
    def sizes(*names):
        data = {name: (A[:3 + name], Y[:3 + name]) for name in names}
        return list(np.diff(fit({"graph": nx.path_graph(3)}, data=data)["instance/offsets"]) - 3)

    assert sizes(2, 0, 1) == [0, 1, 2] and sizes(3, 1, 2) == [1, 2, 3]
    assert sizes(9, 7, 8) == [9, 7, 8]
    with pytest.raises(qdgd.InputError, match='none has "2"'):
        sizes(7, 0, 1)


def test_keys_need_not_repeat_the_blanks_around_names_and_labels():
    table = FRAME.assign(**{" y": np.where(Y > 0, " >50K", " <=50K")})
    found = fit(kind="logistic", l2=1, data=table, target="y", positive="<=50K")
    assert_close(found["instance/y"], -np.sign(Y))


def test_what_is_no_list_of_like_tables_is_refused():
    with pytest.raises(qdgd.InputError, match='give it the column "b"'):
        fit({"agents": 2}, data=[FRAME.assign(y=Y), FRAME[["a", "c"]].assign(y=Y)])
    with pytest.raises(qdgd.InputError, match="is a path in a dict"):
        fit({"agents": 2}, data={"west": "w.csv", "east": "e.csv"})


def test_a_word_among_measurements_is_warned_of():
    table = FRAME.astype(object).assign(y=Y)
    table.loc[7, "b"] = "?"
    with pytest.warns(UserWarning, match=r'8: "\?" makes categories'):
        fit(data=table, categories="one_hot", l2=1)


def test_an_update_takes_the_same_rows_in_another_form():
    qdgd.run(study({"data": (A, Y)}, sweep={"seed": [1]}), "out.h5")
    more = qdgd.run(study({"data": (FRAME, Y)}, sweep={"seed": [1, 2]}), "out.h5", update=True)
    assert len(more) == 2
    with pytest.raises(qdgd.InputError, match="has changed since"):
        qdgd.run(study({"data": (FRAME, Y + 1)}, sweep={"seed": [1, 2]}), "out.h5", update=True)
