"""Results are a value: they outlive their file, and can be pickled, copied, saved and forked."""
import copy
import multiprocessing
import os
import pickle
import shutil

import numpy as np
import pytest

import harness
import qdgd
from harness import assert_same_runs, load, paper
from scripts import script, whole

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
A = np.random.default_rng(1).normal(size=(60, 4))


def with_states(dimension, seed=1):
    """Its file has 0.1 MB of states a dimension."""
    return paper(seed=seed, iterations=60, problem={"dimension": dimension, "minimiser": False},
                 network={"agents": 200}, schedule={"kind": "constant", "alpha": 1e-4},
                 output={"states": "all", "instance": True})


SIZES = pytest.mark.parametrize("dimension", [5, 250], ids=["held", "copied"])


@SIZES
def test_a_copy_over_the_file_changes_only_what_is_loaded_later(dimension):
    made = [qdgd.run(with_states(dimension, seed), f"{seed}.h5") for seed in (1, 2)]
    expected, loaded = [load("1.h5"), load("2.h5")], qdgd.load("1.h5")
    table = loaded.table()
    shutil.copyfile("2.h5", "1.h5")
    assert_same_runs(whole(qdgd.load("1.h5")), expected[1])
    for old in loaded, made[0]:
        assert_same_runs(whole(old), expected[0])
    assert loaded.table().equals(table)


def test_without_a_copy_overwritten_states_are_an_error_and_the_rest_stays(monkeypatch):
    monkeypatch.setenv("TMPDIR", "/absent")
    results = qdgd.run(with_states(250), "out.h5")
    expected = load("out.h5")
    os.link("out.h5", "same.h5")
    qdgd.run(with_states(250, 2), "out.h5", force=True)  # a job replaces it by a rename
    assert_same_runs(whole(results), expected)
    shutil.copyfile("out.h5", "same.h5")
    assert np.array_equal(results["default"]["objective"], expected["default"]["objective"])
    for read in lambda: results["default"]["x_final"], lambda: results.save("kept.h5"):
        with pytest.raises(qdgd.InputError, match="out.h5 has been overwritten"):
            read()
    assert not os.path.exists("kept.h5")


def test_a_table_does_not_load_the_states():
    qdgd.run(with_states(2000), "out.h5")
    grown = script("""
        import resource, pandas, qdgd
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        qdgd.load("out.h5").table()
        print(1024 * (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before))
        """).stdout
    assert int(grown) < os.path.getsize("out.h5") / 5


@SIZES
@pytest.mark.parametrize("output", [None, "out.h5"])
def test_pickled_copied_and_saved(dimension, output):
    results = qdgd.run(with_states(dimension), output)
    expected = whole(results)
    results.save("kept.h5")
    for other in pickle.loads(pickle.dumps(results)), copy.copy(
            results), copy.deepcopy(results), qdgd.load("kept.h5"):
        assert_same_runs(whole(other), expected)
        assert other.curves().drop(columns="file", errors="ignore").equals(
            results.curves().drop(columns="file", errors="ignore"))
    assert_same_runs({"default": pickle.loads(pickle.dumps(results["default"]))}, expected)
    with pytest.raises(qdgd.InputError, match="kept.h5 already exists.*force=True"):
        results.save("kept.h5")
    results.save(output or "kept.h5", force=True)
    assert_same_runs(load(output or "kept.h5"), expected)


def test_saved_results_resume_with_their_arrays_even_from_a_pool():
    config = paper(problem={"data": A}, network={"graph": np.ones((4, 4))}, output={"every": 10})
    with multiprocessing.Pool(1) as pool:
        pool.apply(qdgd.run, [config]).save("kept.h5")
    harness.qdgd("resume", "kept.h5", "--iterations", 90, ranks=2)
    assert_same_runs(load("kept.h5"), whole(qdgd.run({**config, "iterations": 90})))


@SIZES
def test_forked_readers_read_what_their_parent_does(dimension):
    qdgd.run(with_states(dimension), "out.h5")
    script("""
        import multiprocessing, numpy, qdgd
        run = qdgd.load("out.h5")["default"]
        names = ["x_final", "objective", "instance/A", "link_bits"]
        expected = {name: run[name] for name in names}
        def is_right(name):
            return numpy.array_equal(run[name], expected[name])
        with multiprocessing.Pool(4) as pool:
            assert all(pool.map(is_right, names * 200, chunksize=1))
        """)
