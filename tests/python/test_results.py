"""Tables, curves and figures, against those of the commands."""
import io
from pathlib import Path

import h5py
import matplotlib
import numpy as np
import pandas as pd
import pytest

import harness
import qdgd
from harness import assert_same_runs, load, paper
from scripts import script, whole

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
STUDY = paper(replicates=2, output={"every": 2}, sweep={"seed": [1, 2]}, case=[
    {"name": "NA", "sweep": {"schedule.alpha": [0.002, 0.004, 1e3]}},
    {"name": "$x$ é", "problem": {"holdout": 0.2}, "sweep": {"quantizer.contractive": [False]},
     "quantizer": {"kind": "qsgd", "levels": 4}}])


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    path = tmp_path_factory.mktemp("results") / "out.h5"
    return path, qdgd.run(STUDY, path), qdgd.run(STUDY)


def from_command(*words):
    return pd.read_csv(io.StringIO(harness.qdgd(*words).stdout), float_precision="round_trip",
                       keep_default_na=False, na_values=[""])


def test_runs_are_what_h5py_reads_while_both_have_the_file_open(stored):
    path, results, in_memory = stored
    with h5py.File(path) as file:
        assert set(results) == set(file["runs"]) and list(results) == list(qdgd.load(path))
        for name, run in load(path).items():
            assert results[name].keys() == run.keys()
            for key, value in run.items():
                is_texts = getattr(value, "dtype", None) == object
                np.testing.assert_array_equal(results[name][key],
                                              value.astype(str) if is_texts else value, strict=True)
    assert_same_runs(whole(in_memory), load(path))
    with pytest.raises(KeyError, match="NA,seed=1"):
        results["default"]
    with pytest.raises(KeyError, match="link_bits"):
        next(iter(results.values()))["bits"]


@pytest.mark.parametrize("options, words", [
    ({}, ""),
    ({"target": [2, 0.2], "cost": "epochs", "last": 10},
     "--target 2 --target 0.2 --cost epochs --last 10"),
    ({"target": 0.2, "pool": "seed", "best": True, "measure": "gap"},
     "--target 0.2 --pool seed --best --measure gap"),
    ({"where": {"case": "NA", "schedule.alpha": [2e-3, 1000]}},
     "--where case=NA --where schedule.alpha=2e-3 --where schedule.alpha=1000")])
def test_table_is_report(stored, options, words):
    path, results, in_memory = stored
    expected = from_command("report", path, "--csv", *words.split())
    pd.testing.assert_frame_equal(results.table(**options), expected, check_exact=True)
    pd.testing.assert_frame_equal(in_memory.table(**options).drop(columns="file"),
                                  expected.drop(columns="file"), check_exact=True)


def test_curves_are_export(stored):
    path, results, in_memory = stored
    expected = from_command("export", path)
    for found in results.curves(), in_memory.curves():
        pd.testing.assert_frame_equal(found, expected, check_exact=True, check_dtype=False)
        assert (found["link_bits"].dtype, found["error"].dtype) == (np.int64, np.float64)
    chosen = results.curves(where={"quantizer.contractive": False, "quantizer.levels": 4})
    assert set(chosen["name"]) == {name for name in results if name.startswith("$")}


def test_several_files_and_names_that_a_spreadsheet_would_run():
    for seed in 1, 2:
        qdgd.run(paper(seed=seed, case=[{"name": "=1"}]), f"{seed}.h5")
    both = qdgd.load("1.h5", Path("2.h5"))
    assert list(both) == ["1.h5:=1", "2.h5:=1"]
    assert both.table(pool="seed")[["name", "replicates"]].values.tolist() == [["=1", 2]]
    assert both.curves()[["name", "file"]].drop_duplicates().values.tolist() == [
        ["=1", "1.h5"], ["=1", "2.h5"]]


def test_results_outlive_their_file():
    first = qdgd.run(paper(), "out.h5")
    second = qdgd.run(paper(iterations=30), "out.h5", force=True)
    Path("out.h5").unlink()
    assert [results.table()["rounds"][0] for results in (first, second)] == [60, 30]


@pytest.mark.parametrize("options, words", [
    ({"x": "bits"}, "--x bits"),
    ({"x": "seed", "y": "gap", "hue": "schedule.alpha", "where": {"case": "NA"}, "title": "T",
      "size": (5, 3), "ylim": (None, 10), "style": "own.mplstyle"},
     "--x seed --y gap --hue schedule.alpha --where case=NA --title T --size 5x3 --ylim ,10 "
     "--style own.mplstyle")])
def test_a_figure_is_that_of_plot_to_the_byte(stored, options, words):
    path, _, in_memory = stored
    Path("own.mplstyle").write_text("font.size: 7\nxtick.direction: in\n")
    harness.qdgd("plot", path, "-o", "command.png", *words.split())
    with matplotlib.rc_context({"font.size": 20}):
        figure = in_memory.plot(**options)
        assert matplotlib.rcParams["font.size"] == 20
    assert isinstance(figure, matplotlib.figure.Figure)
    figure.savefig("module.png")
    assert Path("module.png").read_bytes() == Path("command.png").read_bytes()
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_pyplot_knows_the_figure_and_nothing_heavy_is_imported_before_it_is_needed():
    script(f"""
        import sys, qdgd
        results = qdgd.run({paper()})
        assert not {{"pandas", "matplotlib", "scipy", "networkx", "mpi4py"}} & set(sys.modules)
        import matplotlib.pyplot as plt
        assert results.plot() is plt.gcf()
        plt.savefig("figure.png")
        """)


@pytest.mark.parametrize("ask, words", [
    (lambda results: results.table(where={"sead": 1}), '^where "sead": .* did you mean seed'),
    (lambda results: results.table("low"), "^target is 'low'"),
    (lambda results: results.table(cost="joules"), "^cost is 'joules'"),
    (lambda results: results.table(measure="regret"), 'no measure "regret"'),
    (lambda results: results.plot(hue="colour"), '^hue "colour"'),
    (lambda results: results.plot(size=(3, 0)), "^size is"),
    (lambda results: results.plot(xlim=(2, 1)), "^xlim is"),
    (lambda results: results.plot(style="absent"), "^style absent"),
    (lambda results: qdgd.load(__file__), "not an HDF5 file"),
    (lambda results: qdgd.load("absent.h5"), "cannot open absent.h5")])
def test_bad_questions(stored, ask, words):
    with pytest.raises(qdgd.InputError, match=words):
        ask(stored[2])
