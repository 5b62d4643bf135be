"""Float32 gradients, and tables that are held in a narrow type."""
import os

import numpy as np
import pytest
from sklearn.datasets import load_digits

import numpy_twin as twin
from against_twin import EVERYTHING
from harness import assert_close, assert_same_runs, run, study, write_csv

A, Y = load_digits(return_X_y=True)


def net(data="a.npz", **problem):
    return {"iterations": 6, "network": {"agents": 5}, "algorithm": {"kind": "dsgd"},
            "problem": {"kind": "mlp", "hidden": [19, 7], "data": data, "holdout": 0.2,
                        "split": "shuffled", "intercept": True, **problem},
            "schedule": {"kind": "constant", "alpha": 0.1}, "output": EVERYTHING}


def with_last(value):
    """Only the last row needs the wider type, well after the first block that is read."""
    table = A.copy()
    table[-1, 5] = value
    return table


@pytest.mark.parametrize("precision", ["float64", "float32"])
@pytest.mark.parametrize("table", [A, with_last(-300), with_last(0.5), with_last(0.1)],
                         ids=["uint8", "int16", "float32", "float64"])
def test_a_narrow_table_gives_the_bits_of_doubles(table, precision):
    np.savez("a.npz", X=table, y=Y)
    np.savez("scaled.npz", X=table / 17, y=Y)  # no narrow type holds these
    write_csv("a.csv", np.c_[table, Y])
    doubles = run(net("scaled.npz", precision=precision, batch=40))
    for found in (run(net(scale=17, precision=precision, batch=40), ranks=2),
                  run(net("a.csv", scale=17, precision=precision, batch=40))):
        for name in ("states", "instance/A", "objective", "test_loss", "test_accuracy"):
            assert found[name].tobytes() == doubles[name].tobytes(), name


@pytest.mark.parametrize("keys", [{"standardize": True}, {"normalize": True}, {"classes": [3, 8]},
                                  {"missing": "drop"}, {"data": ["a.npz", "a.npz"]}], ids=str)
def test_what_changes_a_table_finds_a_narrow_one_as_it_would_doubles(keys):
    labels = np.where(np.arange(len(Y)) == 9, np.nan, Y) if "missing" in keys else Y
    found = []
    for table, scale in ((A, 17), (A / 17, 1)):
        np.savez("a.npz", X=table, y=labels)
        found.append(run(net(scale=scale, **keys))["states"])
    assert found[0].tobytes() == found[1].tobytes()


@pytest.mark.parametrize("model", [{"kind": "softmax"}, {"hidden": [70, 19], "activation": "tanh"}],
                         ids=str)
def test_float32_is_near_numpy_and_has_one_order_for_its_sums(model):
    np.savez("a.npz", X=A, y=Y)
    config = net(scale=16, precision="float32", **model)
    if "kind" in model:
        del config["problem"]["hidden"]
    runs = study(config)
    found = runs["default"]
    f, W = twin.Costs(found, config["problem"]), twin.mixing_matrix(found, "metropolis")
    x = found["states"][0]
    error = np.abs(x[-1] - W @ (x[-2] - 0.1 * f(x[-2]))).max()
    assert 1e-12 < error < 1e-7
    assert_close(found["objective"][0, -1], f.value(x[-1].mean(0)), 1e-6)
    assert_same_runs(study(config, ranks=3, env={**os.environ, "QDGD_KERNELS": "plain"}), runs)


def test_the_minimiser_and_the_gap_stay_in_float64():
    np.savez("a.npz", X=A, y=Y)
    config = net(kind="softmax", scale=16, l2=0.1, minimiser=True)
    del config["problem"]["hidden"]
    single, double = study({**config, "sweep": {
        "problem.precision": ["float32", "float64"]}}).values()
    assert single["x_star"].tobytes() == double["x_star"].tobytes()
    assert single["gap"][0, 0] == double["gap"][0, 0]
    assert not np.array_equal(single["x_final"], double["x_final"])
