"""Tables as public collections and libraries write them, and the mends that messages advise."""
import bz2
import gzip
import json
import lzma
import pickle
import zlib
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse
from sklearn import datasets

from advice import advised_key, attempt, commented_out, converted, the_warning, write
from harness import qdgd, the_error

A = np.array([[1.5, 0, 2.25], [0, 4.5, 0], [2.5, 7.75, 1], [0, 0, 3], [0.5, 3.5, 0], [6, 1, 0]])
Y = np.array([-1, 1, 1, -1, -1, 1])
WORDS = ["yes" if y > 0 else "no" for y in Y]


def config(name="d", **keys):
    return {"network": {"agents": 2},
            "problem": {"kind": "logistic", "data": name, "l2": 1, **keys}}


def read(name="d", features=A, targets=Y, **keys):
    """Holds the file to the table, and returns the notices."""
    notices, found = attempt(config(name, **keys))
    assert np.array_equal(found["instance/A"], features)
    assert np.array_equal(found["instance/y"], targets)
    return notices


def csv(*columns, header=""):
    return header + "".join(",".join(map(str, row)) + "\n" for row in zip(*columns))


def libsvm(labels=Y):
    return "".join(f"{y} " + " ".join(f"{j + 1}:{a[j]}" for j in a.nonzero()[0]) + "\n"
                   for a, y in zip(A, labels))


def large_dictionary(text):
    """Says in the block's header that the dictionary is 1 GiB, which xz would need to compress."""
    packed = bytearray(lzma.compress(text, preset=0))
    packed[16] = 36
    packed[20:24] = zlib.crc32(packed[12:20]).to_bytes(4, "little")
    return bytes(packed)


CLEAN = csv(*A.T, Y)
ARFF = ("% by Weka\n@RELATION 'a, b'\n\n@attribute 'a b' numeric\n@attribute b\treal [0, 9]\n"
        "@ATTRIBUTE c real\n@attribute class{'no, never', \"yes\"}\n@data\n")
ORDINARY = {
    "counts and names": ("6,3,low\n" + CLEAN, {}, "the counts on line 1"),
    "counts and names, stated": ("6,3,low\n" + CLEAN, {"header": True}, "6 rows"),
    "counts as wide as the rows": ("6,3,low,high\n" + CLEAN, {}, "the counts on line 1"),
    "counts above a header": ("6,3,,\na,b,c,y\n" + CLEAN, {}, "header on line 2"),
    "a count": ("6\n" + CLEAN, {}, "the counts on line 1"),
    "wrong counts, stated": ("9,3,low\n" + CLEAN, {"header": True}, "1 title row"),
    "a short header, stated": ("inputs,output\n" + CLEAN, {"header": True}, "1 title row"),
    "what is passed over": ("Title\n# a\na,b,c,y\n" + CLEAN + "a,b,c,y\n", {},
                            "passed over: 1 title row, 1 comment, 1 repeated header"),
    "counts above LIBSVM": ("6 3 2\n" + libsvm(), {}, "the counts on line 1"),
    "arff": (ARFF + csv(*A.T, [" 'no, never' % c" if y < 0 else "yes" for y in Y]),
             {"target": "Class"}, "ARFF"),
    "sparse arff": (ARFF + "".join("{" + ", ".join(
        [f"{j} {a[j]}" for j in a.nonzero()[0]] + ["3 yes"] * int(y > 0)) + "}\n"
        for a, y in zip(A, Y)), {}, '"no, never" as -1'),
    "padded gzip": (gzip.compress(CLEAN.encode()) + bytes(512), {}, "6 rows"),
    "padded bzip2": (bz2.compress(CLEAN[:9].encode()) + bz2.compress(CLEAN[9:].encode()) + bytes(9),
                     {}, "6 rows"),
    "padded xz": (lzma.compress(CLEAN.encode(), preset=0) + bytes(8), {}, "6 rows"),
    "large dictionary": (large_dictionary(CLEAN.encode()), {}, "6 rows"),
    "very compressible": (gzip.compress((CLEAN + "\n" * 3_000_000).encode()), {}, "6 rows"),
    "a last letter": (csv(*A.T, WORDS).rstrip(), {"encoding": "windows-1258"}, '"yes" as +1'),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_gives_the_table(form):
    content, keys, told = ORDINARY[form]
    write("d", content)
    notices = read(**keys)
    assert told in notices and "warning" not in notices


IDS = [730114, 512907, 9903121, 640055, 88123, 70001]


@pytest.mark.parametrize("name,ids", [("id", IDS), ("PassengerId", [4, 4, 2, 9, 1, 1]),
                                      ("patient ID", IDS), ("", IDS), ("n", range(6))])
def test_an_identifier_is_left_out_as_the_warning_advises(name, ids):
    write("d", csv(ids, *A.T, Y, header=name and name + ",a,b,c,y\n"))
    warning = the_warning(attempt(config(standardize=True))[0])
    assert "warning" not in read(exclude=advised_key(warning, "problem.exclude"))


def test_advice_to_leave_a_column_out_keeps_those_that_are():
    write("d", csv("uvwxyz", *A.T, "uvwxyz", Y, header="p,a,b,c,q,y\n"))
    message = attempt(config(), 2)
    assert advised_key(message, "problem.exclude") == ["p", "q"]
    read(exclude=advised_key(attempt(config(exclude=["q"]), 2), "problem.exclude"))


@pytest.mark.parametrize("content", [
    csv(WORDS, *A.T, header="class,a,b,c\n"), csv(WORDS, *A.T), csv(Y, *A.T),
    csv(*A.T[:2], Y, A.T[2], header="a,b,sick,c\n")])
def test_labels_that_are_not_last_are_named_as_the_refusal_advises(content):
    write("d", content)
    message = attempt(config(), 2)
    assert "exclude" not in message
    read(target=advised_key(message, "problem.target"))


def test_a_column_called_label_is_the_target_as_the_warning_advises():
    write("d", csv(Y, *A.T, header="label,a,b,c\n"))
    warning = the_warning(attempt(config(kind="least_squares"))[0])
    target = advised_key(warning, "problem.target")
    assert "warning" not in read(kind="least_squares", target=target)


@pytest.mark.parametrize("labels", [[1, 3, 3, 2, 1, 3], list("accbac")])
def test_many_classes_become_two_as_the_refusal_advises(labels):
    write("d", libsvm(labels))
    message = attempt(config(), 2)
    assert "softmax" in message and "target" not in message
    read(positive=advised_key(message, "problem.positive"))
    read(classes=labels[:2], features=np.delete(A, 3, 0), targets=np.delete(Y, 3))


def test_libsvm_features_that_are_never_set():
    write("d", libsvm())
    write("t", "1 5:1\n-1 1:2\n")
    dimension = advised_key(attempt(config(test="t"), 2), "problem.dimension")
    read(features=np.c_[A, np.zeros((6, 2))], test="t", dimension=dimension)
    assert "has 3 features" in attempt(config(dimension=2), 2)


def test_a_case_with_a_file_drops_the_dimension_of_generated_data():
    write("d", libsvm())
    found = attempt({"network": {"agents": 2}, "problem": {"dimension": 9, "l2": 1},
                     "case": [{"name": "default", "problem": {"data": "d"}}]})[1]
    assert np.array_equal(found["instance/A"], A)


@pytest.mark.parametrize("content", ["9 3 2\n" + libsvm(), "9,3,low\n" + CLEAN])
def test_a_first_line_that_is_no_row_is_commented_out_as_advised(content):
    write("d", content)
    commented_out(attempt(config(), 2))
    read()


@pytest.mark.parametrize("content,features", [("6\n" + libsvm(), A),
                                              ("6,1\n" + csv(A[:, 0], Y), A[:, :1])])
def test_a_row_that_could_be_counts_is_commented_out_as_advised(content, features):
    write("d", content)
    commented_out(the_warning(attempt(config(kind="least_squares"))[0]))
    read(features=features)


def test_a_row_of_data_that_is_taken_as_the_header_gets_a_warning():
    write("d", CLEAN)
    assert "d:1: " in the_warning(read(header=True, features=A[1:], targets=Y[1:]))


def lzf(name):
    with h5py.File(name, "w") as file:
        file.create_dataset("set/X", data=A, compression="lzf")
        file["set/y"] = Y


RECORDS = [dict(zip("abcy", [*a, int(y)])) for a, y in zip(A, Y)]


@pytest.mark.parametrize("save,words", [
    (lzf, '"lzf"'), (lambda name: scipy.io.savemat(name, {"X": A, "labels": Y}), "MATLAB"),
    (lambda name: scipy.io.savemat(name, {"M": np.c_[A, Y]}), "MATLAB"),
    (lambda name: scipy.io.mmwrite(name, scipy.sparse.coo_matrix(np.c_[A, Y])), "Matrix Market"),
    (lambda name: write(name, json.dumps(RECORDS, indent=1)), "JSON"),
    (lambda name: write(name, "\n".join(map(json.dumps, RECORDS))), "JSON")])
def test_a_foreign_format_is_named_with_a_conversion_that_works(save, words):
    save("it's IN.mtx")
    message = attempt(config("it's IN.mtx"), 2)
    assert words in message
    read(converted(message))


def test_a_sparse_matrix_is_converted_as_the_refusal_advises():
    scipy.sparse.save_npz("d.npz", scipy.sparse.csc_matrix(A))
    call = attempt(config("d.npz"), 2).split("sklearn.datasets.")[1]
    exec("datasets." + call, {"datasets": datasets, "X": scipy.sparse.load_npz("d.npz"), "y": Y})
    read("data.svm")


@pytest.mark.parametrize("content,words", [
    (pickle.dumps(A, 4), "pickle"), (b"\x1f\x9d\x90abc", "gzip -d"), (b"PAR1\x15\x04", "Parquet"),
    (gzip.compress(b"RDX3\nX\n"), "R's own"), ("version https://git-lfs.github.com/spec", "LFS"),
    (gzip.compress(CLEAN.encode()) + b"more", "damaged"), (ARFF + "1,2,?,yes\n", "d:9: column 3"),
    (ARFF + "1,2,3,yes,{5}\n", "weight"), (ARFF + "{4 1}\n", "d:9: in ARFF"),
    (ARFF + "1,2,yes\n", "3 values for 4"), (ARFF[:-6], "before @data")])
def test_a_file_that_is_no_table_is_refused(content, words):
    write("d", content)
    assert words in attempt(config(), 2)


@pytest.mark.parametrize("virtual", [True, False])
def test_hdf5_data_that_is_in_another_file(virtual):
    Path("sub").mkdir()
    with h5py.File("sub/d", "w") as file:
        layout = h5py.VirtualLayout(A.shape, "f8")
        layout[:] = h5py.VirtualSource("part.h5", "X", A.shape)
        if virtual:
            file.create_virtual_dataset("X", layout)
        else:
            file["X"] = h5py.ExternalLink("part.h5", "X")
        file["y"] = Y
    assert '"part.h5"' in attempt(config("sub/d"), 2)
    with h5py.File("sub/part.h5", "w") as file:
        file["other"] = A
    assert "missing" in attempt(config("sub/d"), 2)
    with h5py.File("sub/part.h5", "w") as file:
        file["X"] = A
    read("sub/d")
    with h5py.File("sub/part.h5", "a") as file:
        file["X"][0] = 7
    assert "part.h5" in the_error(qdgd("resume", "study.h5", "--iterations", 5, status=2))


def test_an_hdf5_dataset_that_was_never_written_gets_a_warning():
    with h5py.File("d", "w") as file:
        file.create_dataset("X", A.shape, "f8")
        file["y"] = Y
    assert "never written" in the_warning(read(features=0 * A))
