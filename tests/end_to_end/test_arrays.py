"""Arrays as IDX, NumPy and HDF5 hold them, labels in files of their own, and test sets."""
import gzip
import io
import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
import scipy.sparse

from harness import assert_close, load, qdgd, run, the_error, write_config

RANDOM = np.random.default_rng(2)
IMAGES = RANDOM.integers(0, 120, (23, 5, 7))
A = IMAGES.reshape(23, 35)
LABELS = np.arange(23) * 7 % 4
Y = np.where(LABELS > 1, 1, -1)


def config(kind="logistic", **keys):
    return {"iterations": 0, "network": {"agents": 3}, "output": {"instance": True},
            "problem": {"kind": kind, "data": "data", "l2": 1, **keys}}


def npy(array, version=None):
    out = io.BytesIO()
    np.lib.format.write_array(out, np.asanyarray(array), version)
    return out.getvalue()


def npz(save=np.savez, **arrays):
    out = io.BytesIO()
    save(out, **arrays)
    return out.getvalue()


def hdf5(options=None, **arrays):
    out = io.BytesIO()
    with h5py.File(out, "w") as file:
        for name, array in arrays.items():
            file.create_dataset(name, data=array, **(options or {}))
    return out.getvalue()


def idx(array, dtype="u1"):
    code = {"u1": 8, "i1": 9, "i2": 11, "i4": 12, "f4": 13, "f8": 14}[dtype]
    return (struct.pack(f">HBB{array.ndim}I", 0, code, array.ndim, *array.shape)
            + array.astype(">" + dtype).tobytes())


def lines(rows, header=""):
    return header + "".join(",".join(map(str, np.atleast_1d(row))) + "\n" for row in rows)


def libsvm(rows, labels, base=1):
    return "".join(f"{y} " + " ".join(f"{j + base}:{a[j]}" for j in a.nonzero()[0]) + "\n"
                   for a, y in zip(rows, labels))


def files(**contents):
    """Writes each file under the name of its key, and returns the keys."""
    for name, content in contents.items():
        Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
    return {name: name for name in contents}


def refusal(**keys):
    return the_error(qdgd("run", write_config(config(**keys)), status=2))


@pytest.mark.parametrize("dtype", ["?", "u1", "i1", "<u2", ">i2", "<i4", ">u4", "<i8", ">u8", "<f2",
                                   ">f2", "<f4", ">f4", "<f8", ">f8", "g"])
def test_every_numeric_type_of_numpy(dtype):
    values = (A - 60) * np.logspace(-8, 2, 35) if np.dtype(dtype).kind == "f" else A - 60
    values = values.astype(dtype)
    found = run(config(**files(data=npy(values), targets=npy(Y)), normalize=False, l2=1e40))
    assert (found["instance/A"] == values.astype(float)).all()


WORDS = np.where(Y > 0, "größer", "Für")
FORMS = {
    **{f"idx {dtype}": ({"data": idx(IMAGES, dtype), "targets": idx(Y + 1, dtype)}, {})
       for dtype in ("u1", "i1", "i2", "i4", "f4", "f8")},
    "idx, gzip": ({"data": gzip.compress(idx(IMAGES)), "targets": gzip.compress(idx(LABELS))},
                  {"positive": [2, 3]}),
    "idx, a column of labels": ({"data": idx(IMAGES), "targets": idx(np.c_[LABELS, Y], "i4")},
                                {"target": 2}),
    "npy 2 and 3": ({"data": npy(IMAGES, (2, 0)), "targets": npy(Y[:, None], (3, 0))}, {}),
    "fortran": ({"data": npy(np.asfortranarray(IMAGES)), "targets": npy(WORDS)}, {}),
    "fortran, one matrix": ({"data": npy(np.asfortranarray(np.c_[LABELS, Y, A]))},
                            {"exclude": 1, "target": 2}),
    "one matrix": ({"data": gzip.compress(npy(np.c_[A, Y]))}, {}),
    "transposed": ({"data": npy(IMAGES.transpose(1, 2, 0).copy()), "targets": npy(Y > 0)},
                   {"transposed": True, "positive": [True]}),
    "transposed fortran": ({"data": npy(np.asfortranarray(IMAGES.transpose(1, 2, 0))),
                            "targets": npy(WORDS.astype(">U9"))},
                           {"transposed": True, "positive": "größer"}),
    "a gap left out": ({"data": npy(np.c_[A, np.full(23, np.nan), Y])}, {"exclude": [36]}),
    "npz": ({"data": npz(X=IMAGES, y=Y, names=np.array([{}], object), n=3)}, {}),
    "npz, compressed": ({"data": npz(np.savez_compressed, arr_0=A, arr_1=np.char.encode(WORDS))},
                        {}),
    "npz, named": ({"data": npz(p=A + 1, q=A, r=LABELS, s=Y)},
                   {"features": "q", "target": "r", "positive": [2.0, "3"]}),
    "keras": ({"data": npz(x_test=A[:5], y_test=Y[:5], x_train=IMAGES, y_train=Y)}, {}),
    "hdf5 images": ({"data": hdf5({"chunks": True, "compression": "gzip"}, X=IMAGES, y=Y)}, {}),
    "hdf5 by column": ({"data": hdf5({"chunks": (2, 3, 4)}, X=IMAGES.transpose(1, 2, 0)),
                        "targets": hdf5(any=Y)}, {"transposed": True}),
    "labels as lines": ({"data": lines(A), "targets": lines(Y)}, {}),
    "words under a name": ({"data": npy(A), "targets": lines(WORDS, "my label\n")}, {}),
    "labels from a sheet": ({"data": npy(A),
                             "targets": lines(Y, "Report\n\ny\n").replace("\n", ";\r\n")}, {}),
    "labels on a line": ({"data": npy(A), "targets": " ".join(map(str, Y))}, {}),
    "a series of pandas": ({"data": npy(A), "targets": lines(enumerate(Y), ",0\n")}, {}),
    "a column of labels": ({"data": npy(A), "targets": lines(zip(Y, LABELS), "y,z\n")},
                           {"target": "y"}),
}


@pytest.mark.parametrize("form", FORMS)
def test_arrays_give_the_table(form):
    contents, keys = FORMS[form]
    found = run(config(**files(**contents), **keys))
    assert (found["instance/A"] == A).all() and (found["instance/y"] == Y).all()


@pytest.mark.parametrize("save", [npy, lambda a: npy(np.asfortranarray(a)),
                                  lambda a: hdf5({"chunks": (70, 9)}, A=a)])
def test_an_array_of_many_blocks(save):
    table = RANDOM.normal(size=(1501, 53))
    found = run(config("least_squares", **files(data=save(table)), target=40, exclude=[3]))
    assert (found["instance/A"] == np.delete(table, [2, 39], 1)).all()
    assert (found["instance/y"] == table[:, 39]).all()


@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize("sparse", [False, True])
def test_preparation_in_its_order(sparse, standardize):
    rows = A * (A < 25)
    rows[4], rows[0, -1] = 0, 1
    keys = files(data=libsvm(rows, LABELS) if sparse else npy(np.c_[rows, LABELS]))
    found = run(config(**keys, classes=[0, 1, 3], positive=[0, 3], scale=255, normalize=True,
                       standardize=standardize, intercept=True, split="sorted"), ranks=2)
    expected, signs = rows[LABELS != 2] / 255, np.where(LABELS[LABELS != 2] == 1, -1, 1)
    if standardize:
        expected = (expected - expected.mean(0)) / np.maximum(expected.std(0), 1e-300)
    expected /= np.maximum(np.linalg.norm(expected, axis=1, keepdims=True), 1e-300)
    assert_close(found["instance/A"],
                 np.c_[expected, np.ones(len(signs))][np.argsort(signs, kind="stable")], 1e-14)
    assert (found["instance/y"] == np.sort(signs)).all()


def test_scale_divides_and_classes_keeps_real_targets_too():
    found = run(config("least_squares", **files(data=npz(X=A, y=LABELS)), scale=255,
                       classes=[1, 3]))
    assert (found["instance/A"] == A[LABELS % 2 == 1] / 255).all()
    assert (found["instance/y"] == LABELS[LABELS % 2 == 1]).all()


def test_one_archive_may_hold_both_sets():
    files(data=npz(x_train=A, y_train=Y, x_test=A[:5], y_test=Y[:5]))
    for keys in ({}, {"features": "x_train", "target": "y_train"}):
        done = qdgd("run", write_config(config(test="data", **keys)), "--force")
        assert "5 test rows, 35 features; NumPy array x_test; target array y_test" in done.stderr


def test_a_libsvm_test_set_is_numbered_and_widened_as_the_training_set_is():
    keys = files(data=libsvm(A, Y, 0), test="1 2:1\n-1 3:1\n")
    assert "2 test rows, 35 features, 2 sparse entries; LIBSVM, indices from 0" in qdgd(
        "run", write_config(config(**keys))).stderr


def test_holdout_sets_generated_rows_aside():
    whole = {**config(), "problem": {"dimension": 2, "samples": 10}}
    rows = run(whole)["instance/A"].tolist()
    kept = run(whole, "--set", "problem.holdout=0.2", ranks=2)["instance/A"].tolist()
    assert len(kept) == 24 and kept == [row for row in rows if row in kept] != rows[:24]


def sparse_npz():
    out = io.BytesIO()
    scipy.sparse.save_npz(out, scipy.sparse.csr_matrix(A))
    return out.getvalue()


def flipped(content, place):
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1:]


GOOD = {"data": idx(IMAGES), "targets": idx(Y + 1)}
REFUSED = {
    "cut idx": ({**GOOD, "data": idx(IMAGES)[:-1]}, {}, "data is cut short"),
    "cut idx, then packed": ({**GOOD, "data": gzip.compress(idx(IMAGES)[:99])}, {}, "cut short"),
    "packed idx, then cut": ({**GOOD, "targets": gzip.compress(idx(Y + 1))[:-2]}, {}, "cut short"),
    "cut header": ({**GOOD, "data": idx(IMAGES)[:9]}, {}, "cut short"),
    "cut npz": ({"data": npz(X=A, y=Y)[:-30]}, {}, "cut short"),
    "changed npz": ({"data": flipped(npz(X=A, y=Y), 1000)}, {}, "damaged"),
    "two arrays in a row": ({"data": npy(A) + npy(Y)}, {}, "goes on after"),
    "no labels": ({"data": idx(IMAGES)}, {}, "problem.targets"),
    "no test labels": ({**GOOD, "test": idx(IMAGES)}, {}, "problem.test_targets"),
    "too few labels": ({**GOOD, "targets": idx(Y[1:] + 1)}, {}, "22 targets, but data has 23 rows"),
    "a name and too few": ({**GOOD, "targets": lines(Y[1:], "y\n")}, {}, "22 targets"),
    "one-hot": ({**GOOD, "targets": npy(np.eye(4)[LABELS])}, {}, "argmax"),
    "narrow test set": ({**GOOD, "test": npz(X=A[:, :9], y=Y + 1)}, {}, "9 features, but data has"),
    "new test label": ({**GOOD, "test": idx(IMAGES), "test_targets": idx(LABELS)}, {},
                       'test_targets:2: the test set has the label "3"'),
    "columns renamed and in another order": (
        {"data": lines(np.c_[A[:, :2], Y], "a,b,y\n"),
         "test": lines(np.c_[A[:, :2], Y], "b,c,y\n")},
        {}, "same order"),
    "two test sets": ({**GOOD, "test": ""}, {"holdout": 0.5}, "keep one"),
    "nothing held out": (GOOD, {"holdout": 0.01}, "none to test on"),
    "unknown class": (GOOD, {"classes": [0, 5]}, 'no label "5"'),
    "a count of classes": (GOOD, {"classes": 2}, "list of labels"),
    "all positive": (GOOD, {"positive": [0, 2]}, "every label"),
    "gap": ({"data": npz(X=np.where(A == A[6, 2], np.inf, A)[6:], y=Y[6:])}, {}, "row 1 of X"),
    "complex": ({"data": npy(A + 1j)}, {}, "not real numbers"),
    "objects": ({"data": npz(X=A, y=WORDS.astype(object))}, {}, ".astype(str)"),
    "records": ({"data": npy(np.zeros((4, 2), "f8,f8"))}, {}, "named fields"),
    "sparse": ({**GOOD, "data": sparse_npz()}, {}, "save_npz"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_doubtful_arrays_are_refused(form):
    contents, keys, words = REFUSED[form]
    assert words in refusal(**files(**contents), **keys)


@pytest.mark.parametrize("changed", ["targets", "test", "test_targets"])
def test_every_file_is_found_beside_the_configuration_and_watched(changed):
    Path("sub").mkdir()
    keys = files(**GOOD, test=idx(IMAGES), test_targets=idx(Y + 1))
    for name in keys:
        Path(name).rename("sub/" + name)
    write_config(config(**keys), "sub/study.toml")
    qdgd("run", "sub/study.toml")
    stored = load("study.h5")["default"]["config"]
    assert str(Path("sub", changed).resolve()) in stored and "scale" not in stored
    assert "inputs" in the_error(qdgd("run", "sub/study.toml", "-o", "sub/" + changed, "--force",
                                      status=2))
    Path("sub", changed).write_bytes(gzip.compress(Path("sub", changed).read_bytes()))
    assert "has changed" in the_error(qdgd("resume", "study.h5", "--iterations", 5, status=2))
