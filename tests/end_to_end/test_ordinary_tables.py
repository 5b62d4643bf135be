"""Columns of text, missing values and test sets, against pandas and scikit-learn."""
import unicodedata
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from sklearn.impute import SimpleImputer
from sklearn.preprocessing import OneHotEncoder

from harness import (NAMES, assert_close, assert_same_runs, load, qdgd, run, study, the_error,
                     write_config, write_csv)

RNG = np.random.default_rng(21)
ROWS = 60
WHOLE = pd.DataFrame({"bill": RNG.normal(size=ROWS),
                      "island": RNG.choice(["west", "east", "north"], ROWS),
                      "mass": RNG.normal(size=ROWS), "doors": RNG.choice(["2", "4", "more"], ROWS),
                      "y": RNG.normal(size=ROWS)})
BIRDS = WHOLE.copy()
BIRDS.loc[[3, 17], "bill"] = BIRDS.loc[[5, 50], "island"] = BIRDS.loc[55, "mass"] = np.nan
BOTH = {"categories": "one_hot", "missing": "mean"}


def config(data="birds.csv", **problem):
    return {"iterations": 5, "network": {"agents": 3}, "output": {"instance": True},
            "problem": {"data": data, "l2": 0.1, **problem}}


def attempt(status=0, **problem):
    return qdgd("run", write_config(config(**problem)), "-o", "out.h5", "--force", status=status)


def encoded(training, table):
    """Each column in its place; a missing category is the training rows' shares."""
    parts = []
    for name in table.columns.drop("y"):
        fitted, values = (frame[[name]].to_numpy() for frame in (training, table))
        if training[name].dtype == object:
            coder = OneHotEncoder(handle_unknown="ignore").fit(training[[name]].dropna().to_numpy())
            fitted, values = (np.where(pd.isna(one), np.nan, coder.transform(one).toarray())
                              for one in (fitted, values))
        parts.append(SimpleImputer().fit(fitted).transform(values))
    return np.hstack(parts)


def arff(table):
    kinds = {"island": "{west,east,north}", "doors": "{2,4,more}"}
    return ("@relation birds\n" + "".join(f"@attribute {name} {kinds.get(name, 'real')}\n"
                                          for name in table)
            + "@data\n" + table.to_csv(index=False, header=False, na_rep="?"))


@pytest.mark.parametrize("text", [BIRDS.to_csv(index=False), arff(BIRDS)], ids=["csv", "arff"])
def test_one_refusal_names_every_column_and_both_keys(text):
    Path("birds.csv").write_text(text)
    message = the_error(attempt(2))
    assert 'text in columns "island", "doors": problem.categories = "one_hot"' in message
    assert 'missing in columns "bill", "island", "mass": problem.missing = "drop"' in message
    assert "categories" not in the_error(attempt(2, categories="one_hot"))
    assert "problem.missing" not in the_error(attempt(2, missing="drop"))


@pytest.mark.parametrize("text", [BIRDS.to_csv(index=False), arff(BIRDS),
                                  BIRDS.to_csv(index=False, sep=";", decimal=",", na_rep="NA")],
                         ids=["csv", "arff", "semicolons"])
def test_dropped_rows_and_categories_give_the_bits_of_the_clean_table(text):
    Path("birds.csv").write_text(text)
    kept = BIRDS.dropna()
    write_csv("clean.csv", np.c_[encoded(kept, kept), kept.y])
    keys = {"standardize": True, "intercept": True, "holdout": 0.2, "split": "shuffled"}
    found = study(config(categories="one_hot", missing="drop", **keys), ranks=2)
    assert found["default"]["features"] == ["bill", "island=east", "island=north", "island=west",
                                            "mass", "doors=2", "doors=4", "doors=more"]
    assert_same_runs(found, study(config("clean.csv", **keys)), apart_from=NAMES)


def test_a_test_set_is_matched_by_name_and_filled_from_the_training_rows():
    training, test = BIRDS[:45], BIRDS[45:].replace({"north": "south", "more": "4"})
    training.assign(id=range(45)).to_csv("birds.csv", index=False)
    test[["y", "doors", "mass", "island", "bill"]].to_csv("test.csv", index=False)
    done = attempt(test="test.csv", exclude=["id"], **BOTH)
    assert 'such as "south" in the column "island", are in no training row' in done.stderr
    found = load("out.h5")["default"]
    assert_close(found["instance/A"], encoded(training, training))
    assert_close(found["instance/test_A"], encoded(training, test))
    assert_close(found["instance/test_y"], test.y)


def test_held_out_rows_do_not_leak_into_the_means():
    BIRDS.to_csv("birds.csv", index=False)
    found = run(config(holdout=0.2, validation=0.2, **BOTH))
    rows = {part: BIRDS.set_index("y", drop=False).loc[found[f"instance/{part}y"]]
            for part in ("", "test_", "validation_")}
    for part, table in rows.items():
        assert_close(found[f"instance/{part}A"], encoded(rows[""], table))


def test_gaps_in_arrays_and_in_targets():
    A, y = BIRDS[["bill", "mass"]].to_numpy(), np.where(np.arange(ROWS) == 9, np.nan, WHOLE.y)
    np.savez("dense.npz", A=A, y=y)
    rows = scipy.sparse.csr_matrix(np.c_[A, np.eye(ROWS, 9)])
    np.savez("sparse.npz", A_data=rows.data, A_indices=rows.indices, A_indptr=rows.indptr,
             A_shape=rows.shape, y=y)
    labelled = ~np.isnan(y)
    for name in "dense.npz", "sparse.npz":
        assert "the targets and columns 1, 2" in the_error(attempt(2, data=name))
        assert_close(run(config(name, missing="mean"))["instance/A"][:, :2],
                     SimpleImputer().fit_transform(A[labelled]))
        assert_close(run(config(name, missing="drop"))["instance/y"],
                     y[labelled & ~np.isnan(A).any(1)])


@pytest.mark.parametrize("header", [True, False])
def test_a_table_of_words_alone(header):
    words = WHOLE[["island", "doors"]].replace({"2": "two", "4": "four"})
    words = words.assign(y=np.where(WHOLE.y > 0, "edible", "not"))
    words.to_csv("birds.csv", index=False, header=header)
    assert_close(run(config(kind="logistic", categories="one_hot"))["instance/A"],
                 encoded(words, words))


def test_arff_declares_what_is_a_category_and_what_is_missing():
    Path("birds.csv").write_text("@relation r\n@attribute a {1,2,3}\n@attribute b {NA,EU}\n"
                                 "@attribute c {null,ok}\n@data\n"
                                 + "1,NA,null\n3,EU,ok\n2,?,ok\n" * 2)
    found = run(config(kind="softmax", categories="one_hot", missing="drop"))
    assert found["features"] == ["a=1", "a=3", "b=EU", "b=NA"]
    assert list(found["instance/y"]) == [0, 1, 0, 1]


def test_a_typo_among_measurements_is_no_category():
    WHOLE.astype({"mass": object}).assign(mass=lambda t: t.mass.mask(t.index.isin([7, 9]), "1.2.3")
                                          ).to_csv("birds.csv", index=False)
    assert 'birds.csv:9: column 3 ("mass") is "1.2.3"' in the_error(attempt(2, **BOTH))


@pytest.mark.parametrize("line, words", [
    (b"Total,1,2,3\n", "looks like the columns' totals"), (b"east,1,2\n", "is short"),
    ("Nørd,1,2,3\n".encode() + "Nørd,1,2,3\n".encode("cp1252"), "UTF-8 only in part")])
def test_rows_that_would_pass_for_samples_are_warned_of(line, words):
    text = WHOLE[["island", "y", "bill", "mass"]].to_csv(index=False).encode()
    Path("birds.csv").write_bytes(text + line)
    assert words in attempt(target="y", **BOTH).stderr


def test_a_column_of_names_is_warned_of_and_stays_sparse():
    rows = 30_000  # 7 GB if it were dense
    pd.DataFrame({"name": [f"n{k}" for k in range(rows)], "y": 1}).to_csv("birds.csv", index=False)
    done = qdgd("check", write_config(config(categories="one_hot", minimiser=False)))
    assert f"has {rows} categories in {rows} rows" in done.stderr


@pytest.mark.parametrize("one, other", [
    (">50K", ">50K."), ("New York", "New  York"), ("São", unicodedata.normalize("NFD", "São")),
    ("한", unicodedata.normalize("NFD", "한"))])
def test_labels_and_categories_that_are_spelled_two_ways(one, other):
    table = WHOLE[["bill"]].assign(y=[one, "else"] * 30)
    twice = table.assign(y=[one, "else", other] * 20)
    twice.to_csv("birds.csv", index=False)
    assert "differ only in" in attempt(kind="softmax").stderr
    assert "differ only in" in the_error(attempt(2, kind="logistic"))
    assert "are two categories" in attempt(target="bill", categories="one_hot").stderr

    table.to_csv("birds.csv", index=False)
    expected = study(config(kind="logistic", test="birds.csv"))
    table.replace(one, other).to_csv("test.csv", index=False)
    assert "are taken as one" in attempt(kind="logistic", test="test.csv").stderr
    assert_same_runs(load("out.h5"), expected)


def test_a_column_that_is_constant_but_for_rounding():
    A, y = WHOLE[["bill", "mass"]].to_numpy(), WHOLE.y
    write_csv("birds.csv", np.c_[A, [0.3, 0.1 + 0.2] * 30, y])
    write_csv("test.csv", np.c_[A, np.full(ROWS, 0.31), y])
    found = run(config(test="test.csv", standardize=True))
    assert not found["instance/A"][:, 2].any() and not found["instance/test_A"][:, 2].any()
    write_csv("birds.csv", np.c_[A, [0, 0.1 + 0.2 - 0.3] * 30, y])
    assert "feature 3 varies by only 2.8e-17" in attempt(test="test.csv", standardize=True).stderr


def test_anndatas_embedding_is_not_taken_for_its_sparse_features():
    rows = scipy.sparse.random(ROWS, 8, 0.3, "csr", random_state=1)
    with h5py.File("cells.h5ad", "w") as file:
        file.update({"X/data": rows.data, "X/indices": rows.indices, "X/indptr": rows.indptr,
                     "obsm/X_pca": np.ones((ROWS, 2)), "obs/y": WHOLE.y})
    assert 'a sparse matrix in "X"' in the_error(attempt(2, data="cells.h5ad"))
    assert run(config("cells.h5ad", features="obsm/X_pca"))["instance/A"].shape == (ROWS, 2)
    with h5py.File("cells.h5ad", "r+") as file:
        file.move("X", "obsp/distances")
        file["X"] = rows.toarray()
    assert_close(run(config("cells.h5ad"))["instance/A"], rows.toarray())
