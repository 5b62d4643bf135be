"""Released configurations, results files and programs give what the release gave."""
import json
import shutil
from pathlib import Path

import h5py
import networkx as nx
import numpy as np
import pytest

from endings import ending_of, ending_of_program, endings_in
from harness import BUILD, PROGRAM, SANITIZED, assert_same_runs, load, qdgd, study

HERE = Path(__file__).parent
# Under `algorithm.radius`, "series" is recorded against the x* in the ball, which corrects theirs.
RECORDED = {path.parent / name: runs for path in sorted(HERE.glob("*/endings.json"))
            for name, runs in json.loads(path.read_text()).items()}
# What a file of each format lacks, and so does not gain when it is extended.
LACKING = {"format1": ["gap", "f_star", "gradient_rows", "rows", "worst_error"],
           "format2": ["worst_error", "agent_test_accuracy", "worst_test_accuracy"]}


def recorded(folder):
    return pytest.mark.parametrize("path", [one for one in RECORDED if one.parent.name == folder],
                                   ids=lambda path: str(path.relative_to(HERE)))


def assert_as_recorded(found, path):
    """An older release has recorded fewer parts of each ending."""
    assert found.keys() == RECORDED[path].keys()
    for name, ending in RECORDED[path].items():
        assert {part: found[name][part] for part in ending} == ending, name


def built(path):
    return BUILD / f"tests/{path.parent.parent.name}_{path.stem}"


@recorded("studies")
@pytest.mark.parametrize("ranks", [None, 3])
def test_a_released_study(path, ranks):
    own = (path.parent.parent / f"programs/{path.stem}.cpp").exists()
    diverges = any(run["status"] == "diverged" for run in RECORDED[path].values())
    qdgd("run", path, "-o", "out.h5", ranks=ranks, status=3 if diverges else 0,
         program=str(built(path)) if own else PROGRAM)
    assert_as_recorded(endings_in("out.h5"), path)


@recorded("programs")
def test_a_released_program(path):
    if path.suffix == ".py" and SANITIZED:
        pytest.skip("Python cannot load a sanitized module")
    assert_as_recorded(ending_of_program(path, built(path)), path)


@recorded("interrupted")
def test_an_interrupted_file_reports_and_resumes_on_other_ranks(path):
    shutil.copy(path, "out.h5")
    assert "interrupted" in qdgd("report", "out.h5").stdout
    qdgd("resume", "out.h5", ranks=2)
    assert_as_recorded(endings_in("out.h5"), path)


@pytest.mark.parametrize("path", sorted(HERE.glob("*/finished.h5")), ids=lambda p: p.parent.name)
def test_a_finished_file_is_drawn_and_extended(path):
    shutil.copy(path, "old.h5")
    with h5py.File("old.h5") as results:
        expected = study(results.attrs["config"], "--set", "iterations=90")
    assert "finished" in qdgd("report", "old.h5").stdout
    qdgd("plot", "old.h5", "-o", "old.png")
    assert Path("old.png").stat().st_size > 10_000
    qdgd("resume", "old.h5", "--iterations", 90, ranks=2)
    assert_same_runs(load("old.h5"), expected, lacking=LACKING[path.parent.name])


def test_auto_in_format_1_stays_balanced_once_the_file_is_of_a_later_format():
    shutil.copy(HERE / "format1/interrupted/auto_others.h5", "old.h5")
    with h5py.File("old.h5") as results:
        expected = study(results.attrs["config"], "--set", "iterations=7000",
                         "--set", "schedule.kind=balanced")
    qdgd("resume", "old.h5")
    qdgd("resume", "old.h5", "--iterations", 7000)
    for name, run in load("old.h5").items():
        assert 'kind = "balanced"' in run["config"]
        assert all(ending_of(run)[part] == ending_of(expected[name])[part]
                   for part in ("status", "link_bits", "x_final", "series"))


def test_format_2_goes_on_numbering_nodes_without_their_labels():
    nx.write_gml(nx.path_graph([2, 0, 3, 1]), "path.gml")
    config = {"iterations": 40, "network": {"file": "path.gml"}, "problem": {"dimension": 2},
              "output": {"every": 10}}
    labelled = study(config)["default"]["x_final"]
    expected = study(config, "--set", "network.labels=false")["default"]["x_final"]
    assert not np.array_equal(labelled, expected)
    study(config, "--set", "network.labels=false", "--set", "iterations=20")
    with h5py.File("out.h5", "r+") as results:
        results.attrs["format_version"] = 2
        runs = results["study/runs"]
        runs[0, 4] = runs[0, 4].replace(b"labels = false\n", b"")
    qdgd("resume", "out.h5", "--iterations", 40)
    assert np.array_equal(load("out.h5")["default"]["x_final"], expected)
