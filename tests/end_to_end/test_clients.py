"""Each agent's own rows: a list of files, a column of names, and LEAF's JSON."""
import gzip
import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import dump_svmlight_file

from harness import (NAMES, assert_close, assert_same_runs, load, qdgd, run, study, the_error,
                     write_config, write_csv)

RNG = np.random.default_rng(8)
SITES, SIZES = ["east", "north", "west"], [5, 10, 25]
TABLE = pd.DataFrame(RNG.normal(size=(40, 4)), columns=list("abcd")).assign(
    site=np.repeat(SITES, SIZES), y=RNG.integers(3, size=40))
PARTS = {site: rows.drop(columns="site") for site, rows in TABLE.groupby("site")}
FILES = [f"{site}.csv" for site in SITES]


@pytest.fixture(autouse=True)
def files(tmp_path):
    for site, rows in PARTS.items():
        rows.to_csv(tmp_path / f"{site}.csv", index=False)
    # The sites are mixed, and each one's rows keep their order.
    TABLE.iloc[np.argsort(TABLE.groupby("site").cumcount(ascending=False) * -1,
                          kind="stable")].to_csv(
        tmp_path / "sites.csv", index=False)


def config(data, network=None, **problem):
    return {"iterations": 20, "network": network or {"agents": 3}, "output": {"instance": True},
            "problem": {"kind": "softmax", "data": data, "l2": 0.1, **problem}}


def refusal(*arguments, **problem):
    return the_error(qdgd("run", write_config(config(*arguments, **problem)), status=2))


def leaf(sites=SITES, **changes):
    data = {site: {"y": PARTS[site].y.tolist(),
                   "x": PARTS[site].drop(columns="y").to_numpy().reshape(-1, 2, 2).tolist()}
            for site in reversed(sites)}
    return json.dumps({"user_data": data, "hierarchies": [{"x": [1]}], "users": sites,
                       "num_samples": [len(PARTS[site]) for site in sites], **changes})


@pytest.mark.parametrize("keys", [{}, {"standardize": True, "holdout": 0.2, "batch": 4}])
def test_every_form_gives_each_agent_its_rows_and_the_same_bits(keys):
    PARTS["north"][list("ydcba")].to_csv("north.csv", index=False)
    Path("leaf.json").write_text(leaf())
    Path("0.json.gz").write_bytes(gzip.compress(leaf(SITES[:2]).encode()))
    Path("1.json").write_text(leaf(SITES[2:]))
    np.savez("all.npz", X=TABLE[list("abcd")], labels=TABLE.y, who=TABLE.site.to_numpy(str))
    for site, rows in PARTS.items():
        np.save(f"{site}.npy", rows.drop(columns="y"))
        np.savetxt(f"{site}.labels", rows.y)
    expected = study(config(FILES, **keys))
    assert expected["default"]["nodes"] == expected["default"]["clients"] == SITES
    if not keys:
        assert list(expected["default"]["instance/offsets"]) == [0, 5, 15, 40]
        assert_close(expected["default"]["instance/A"], TABLE[list("abcd")])
    for ranks, data, more in [
            (3, "sites.csv", {"split": "column", "agent": "site"}),
            (None, "sites.csv", {"agent": 5}),
            (2, "leaf.json", {}), (None, ["0.json.gz", "1.json"], {}),
            (None, "all.npz", {"agent": "who"}),
            (None, [f"{site}.npy" for site in SITES],
             {"targets": [f"{site}.labels" for site in SITES]})]:
        assert_same_runs(study(config(data, **keys, **more), ranks=ranks), expected)


def test_another_split_pools_the_rows():
    TABLE.drop(columns="site").to_csv("all.csv", index=False)
    TABLE.to_csv("sites.csv", index=False)
    expected = study(config("all.csv", {"agents": 7}, split="shuffled"))
    assert_same_runs(study(config(FILES, {"agents": 7}, split="shuffled")), expected)
    assert_same_runs(study(config("sites.csv", {"agents": 7}, split="shuffled", agent="site")),
                     expected)


def test_sparse_parts_share_one_width_and_one_first_index():
    A = np.eye(6, 9)[[3, 4, 0, 1, 5, 2]] * 2
    for k in range(3):
        dump_svmlight_file(A[2 * k:2 * k + 2], [0, 1], f"{k}.svm")
    assert_close(run(config(["0.svm", "1.svm", "2.svm"]))["instance/A"], A[:, :6])


def test_a_test_set_may_lack_the_agents_column_or_be_in_parts():
    TABLE.to_csv("named.csv", index=False)
    write_csv("plain.csv", TABLE.drop(columns="site"))
    Path("leaf.json").write_text(leaf())
    for test in "named.csv", "plain.csv", FILES:
        assert_close(run(config("sites.csv", agent="site", test=test))["instance/test_A"],
                     TABLE[list("abcd")])
    assert_close(run(config("leaf.json", test="leaf.json"))["instance/test_y"], TABLE.y)


@pytest.mark.parametrize("data, keys", [(FILES, {}), ("sites.csv", {"agent": "site"})])
def test_clients_go_to_the_nodes_of_their_names(data, keys):
    Path("line").write_text("west east\neast north\n")
    found = run(config(data, {"file": "line"}, **keys))
    assert found["clients"] == found["nodes"] == ["west", "east", "north"]
    assert list(np.diff(found["instance/offsets"])) == [25, 5, 10]
    Path("line").write_text("north north\nwest east\n")
    found = run(config(data, {"file": "line", "component": "largest"}, **keys))
    assert list(np.diff(found["instance/offsets"])) == [25, 5]
    Path("line").write_text("west east\neast south\n")
    assert 'none has "south"' in refusal(data, {"file": "line"}, **keys)


def test_a_dropped_node_takes_its_row_and_its_start_with_it():
    Path("graph").write_text("0 0\n1 2\n2 3\n")
    write_csv("four", [[100, 0], [1, 0], [2, 0], [3, 0]])
    write_csv("five", np.ones((5, 2)))
    network = {"file": "graph", "component": "largest"}
    study_of = {**config("four", network, kind="consensus", l2=0), "iterations": 0,
                "algorithm": {"start": "four"}}
    found = run(study_of)
    assert_close(found["x_star"], [2, 0])
    assert list(found["x_final"][0, :, 0]) == [1, 2, 3] and found["nodes"] == ["1", "2", "3"]
    assert "3 agents, of the graph's 4 nodes" in refusal("five", network, kind="consensus")


def test_every_agent_keeps_a_row_to_train_on():
    pd.DataFrame({"site": [*range(19), *[19] * 21], "a": range(40),
                  "y": [0, 1] * 20}).to_csv("few.csv", index=False)
    found = run(config("few.csv", {"agents": 20}, agent="site", holdout=0.5))
    assert np.diff(found["instance/offsets"]).min() == 1 and len(found["instance/test_y"]) > 5


def test_lists_are_swept_updated_and_resumed():
    many = [str(Path(name).resolve()) for name in FILES] * 20
    swept = {**config(FILES, {"agents": 60}), "sweep": {"problem.data": [many, many[::-1]]},
             "output": {"every": 5}}
    expected = study({**swept, "iterations": 30})
    study(swept, "--groups", 2, ranks=2)
    qdgd("run", "study.toml", "-o", "out.h5", "--update")
    qdgd("resume", "out.h5", "--iterations", 30, ranks=3)
    assert_same_runs(load("out.h5"), expected, apart_from=NAMES)
    Path("north.csv").write_text(Path("east.csv").read_text())
    assert "north.csv has changed" in the_error(qdgd("resume", "out.h5", "--iterations", 40,
                                                     status=2))


@pytest.mark.parametrize("data, network, keys, words", [
    (FILES, {"agents": 4}, {}, "has 3 parts, and there are 4 agents; set network.agents = 3"),
    ("sites.csv", {"agents": 2}, {"agent": "site"}, "has 3 clients, and there are 2 agents"),
    ("sites.csv", None, {"split": "column"}, "name in problem.agent"),
    ("sites.csv", None, {"agent": "place"}, 'no column "place" for problem.agent'),
    ("sites.csv", None, {"agent": "y", "target": "y"}, "both problem.target and problem.agent"),
    (FILES, None, {"targets": FILES[:2]}, "names 2 files, and problem.data names 3"),
    ([], None, {}, "problem.data is empty"),
    (["east.csv", "north.csv", "narrow.csv"], None, {}, 'narrow.csv has 3 features.*column "d"'),
    (["east.csv", "north.csv", "third.csv"], None, {"classes": [0, 1]},
     '"third" has no row to train on'),
])
def test_what_does_not_fit_is_refused(data, network, keys, words):
    PARTS["west"].drop(columns="d").to_csv("narrow.csv", index=False)
    PARTS["west"].assign(y=2).to_csv("third.csv", index=False)
    assert re.search(words, refusal(data, network, **keys))


@pytest.mark.parametrize("text, words", [
    (leaf()[:-9], "leaf.json:1: this is not valid JSON"),
    (leaf(num_samples=[5, 10, 24]), '"west" has 25 samples, where num_samples says 24'),
    (leaf(users=["east", "north", "south"]), '"south" is listed twice, or is not in user_data'),
    (leaf(users=SITES[:2], num_samples=SIZES[:2]), '"west" is in user_data but not in users'),
    ('{"user_data": {"u": {"x": [[1, 2], [3]], "y": [0, 1]}}}',
     'sample 2 of the user "u" has 1 numbers'),
    ('{"user_data": {"u": {"x": [[1, 2]], "y": [0, 1]}}}', "1 samples in x and 2 in y"),
    ('{"user_data": {"u": {"x": ["To be"], "y": ["o"]}}}', 'is text, such as "To be"'),
    ('{"user_data": {"u": {"x": [[1, null]], "y": [0]}}}', "missing value.*problem.missing"),
    ('{"user_data": [1, 2]}', "objects in"),
], ids=range(9))
def test_a_broken_leaf_file_is_refused(text, words):
    Path("leaf.json").write_text(text)
    assert re.search(words, refusal("leaf.json"))


def test_a_category_is_one_however_each_part_holds_it():
    Path("a.csv").write_text("k,code,y\ntrue,01,0\nfalse,02,1\n")
    Path("b.csv").write_text("k,code,y\ntrue,A1,0\nfalse,01,1\nunk,A1,0\nunk,02,0\n")
    Path("c.csv").write_text("k,code,y\ntrue,01,0\nfalse,02,1\ntrue,S,0\n")
    found = run(config(["a.csv", "b.csv", "c.csv"], categories="one_hot", split="column"))
    assert found["features"] == ["k=false", "k=true", "k=unk", "code=01", "code=02", "code=A1",
                                 "code=S"]
    assert list(found["instance/A"][0]) == [0, 1, 0, 1, 0, 0, 0]
    assert 'c.csv:4: column 2 ("code") is "S"' in refusal(["a.csv", "a.csv", "c.csv"],
                                                          categories="one_hot")


def test_only_libsvm_parts_are_widened():
    Path("a.svm").write_text("0 1:1 2:1\n")
    Path("b.svm").write_text("1 1:1 5000:1\n")
    Path("c.csv").write_text("1,2,0\n3,4,1\n")
    assert "c.csv has 2 features, but b.svm has 5000" in refusal(["a.svm", "b.svm", "c.csv"])


def test_a_dot_may_be_part_of_a_files_name():
    Path("line").write_text("site.a site.b\nsite.b north\n")
    Path("east.csv").rename("site.a.csv")
    Path("west.csv").rename("site.b.csv")
    found = run(config(["site.b.csv", "site.a.csv", "north.csv"], {"file": "line"}))
    assert list(found["instance/offsets"]) == [0, 5, 30, 40]


def test_a_gap_is_named_by_its_column_whatever_the_order_in_its_part():
    PARTS["west"].assign(a=np.nan).iloc[:, ::-1].to_csv("west.csv", index=False)
    assert 'Values are missing in column "a":' in refusal(FILES)
