import csv
import json
import os
import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from harness import HEART_SCALE, ROOT, load, paper, qdgd, run, study, the_error

NAMES = ["=SUM(1,2)", "costs $5 or $\\bad{", "_first <b>&"]


def report(*arguments):
    return json.loads(qdgd("report", "out.h5", "--json", *arguments).stdout)


def texts_of(*arguments):
    environment = {k: v for k, v in os.environ.items() if k != "DISPLAY"}
    qdgd("plot", "out.h5", "-o", "figure.svg", *arguments, env=environment)
    return ["".join(node.itertext()) for node in ElementTree.parse("figure.svg").iter()
            if node.tag.endswith("}text")]


def test_the_report_is_what_numpy_makes_of_the_file():
    found = run(paper(iterations=2000, replicates=5, schedule={}))
    line, never = report("--target", "0.05", "--target", "1e-9")
    errors, bits = found["error"], found["link_bits"] + found["feedback_bits"]
    first = np.argmax(errors <= 0.05, axis=1)
    assert line["final_error"] == pytest.approx(errors[:, -1].mean())
    assert line["final_error_std"] == pytest.approx(errors[:, -1].std(ddof=1))
    assert line["rounds_to_target"] == np.median(found["iteration"][first])
    assert line["bits_to_target"] == np.median(bits[range(5), first])
    assert (line["reached"], never["reached"], never["bits_to_target"]) == (5, 0, None)
    window = errors[:, found["iteration"] >= 1500].mean()
    assert report("--last", "500")[0]["final_error"] == pytest.approx(window)
    assert f"{line['final_error']:.4g}" in qdgd("report", "out.h5").stdout


def test_pooling_and_choosing_the_best():
    runs = study(paper(iterations=400, sweep={"seed": [1, 2]}, case=[
        {"name": "a", "sweep": {"schedule.alpha": [0.0005, 0.004, 5.0]}}]), status=3)
    pooled = report("--pool", "seed")
    assert [line["status"] for line in pooled] == ["finished", "finished", "diverged"]
    assert pooled[1]["final_error"] == pytest.approx(np.mean(
        [runs[f"a,seed={seed},schedule.alpha=0.004"]["error"][0, -1] for seed in (1, 2)]))
    assert pooled[2]["final_error"] is None and pooled[1]["diverged_round"] is None
    assert pooled[2]["diverged_round"] == min(found.get("diverged_round", np.inf)
                                              for found in runs.values())
    [best] = report("--pool", "seed", "--best", "--target", "0.2")
    assert best["name"] == "a,schedule.alpha=0.004"


def test_names_stay_text_in_a_spreadsheet_and_a_figure():
    study(paper(case=[{"name": name} for name in NAMES]))
    rows = list(csv.DictReader(qdgd("report", "out.h5", "--csv").stdout.splitlines()))
    assert [row["name"] for row in rows] == ["'" + NAMES[0], *NAMES[1:]]
    assert [line["name"] for line in report()] == NAMES
    assert set(NAMES) < set(texts_of())


@pytest.mark.slow
def test_a_figure_has_panels_bands_and_phase_markers():
    study(paper(iterations=300, replicates=3, sweep={"quantizer.step": [0.01, 0.05]},
                schedule={"kind": "staged", "alpha": 0.01, "M": 100}))
    for arguments, panels in [((), 1), (("--col", "quantizer.step"), 2)]:
        texts = texts_of("--x", "bits", *arguments)
        assert {"quantizer.step = 0.01", "quantizer.step = 0.05", "phase change"} < set(texts)
        assert sum(text.startswith("bits") for text in texts) == panels
        assert len(re.findall('id="[A-Za-z]*PolyCollection_', Path("figure.svg").read_text())) == 2
    for name, magic in [("figure.png", b"\x89PNG"), ("figure.PDF", b"%PDF")]:
        qdgd("plot", "out.h5", "-o", name)
        assert Path(name).read_bytes().startswith(magic)


def test_bounds_and_diverged_runs_are_drawn():
    study((ROOT / "configs/bounds.toml").read_text(), "--set", "iterations=500")
    assert {"iterated bound", "Theorem 2.2, as printed"} < set(texts_of())
    study(paper(case=[{"name": "wild", "schedule": {"alpha": 9}}, {"name": "calm"}]), status=3)
    assert {"wild (diverged)", "calm"} < set(texts_of())


def test_errors_of_zero_are_drawn():
    Path("zero.csv").write_text("1,0\n2,0\n")
    assert not run(paper(network={"agents": 1}, problem={"data": "zero.csv"}))["error"].any()
    assert "default" in texts_of("--x", "bits")


def test_a_missing_python_is_named():
    run(paper())
    done = qdgd("plot", "out.h5", "-o", "a.png", status=1,
                env={**os.environ, "QDGD_PYTHON": "absent"})
    assert "python3-matplotlib" in the_error(done)


def test_any_measure_and_cost():
    found = run(paper(iterations=600, replicates=3, output={"every": 1}, schedule={
        "kind": "constant", "alpha": 0.05}, problem={
        "kind": "logistic", "data": HEART_SCALE, "holdout": 0.3, "batch": 2, "l2": 0.01}))
    epochs = found["gradient_rows"] / found["rows"]
    for measure, target, met in [("gap", 0.05, found["gap"] <= 0.05),
                                 ("test_accuracy", 0.7, found["test_accuracy"] >= 0.7)]:
        [line] = report("--measure", measure, "--target", target, "--cost", "epochs")
        first = met.argmax(axis=1)
        assert met.any(axis=1).all() and first.min() > 0
        assert line["measure"] == measure
        assert line["final_error"] == pytest.approx(found[measure][:, -1].mean())
        assert line["rounds_to_target"] == np.median(first) == line["rounds_before_target"] + 1
        assert line["epochs_to_target"] == pytest.approx(np.median(epochs[range(3), first]))


def test_a_run_without_a_minimiser_leads_with_what_it_has():
    problem = {"kind": "logistic", "data": HEART_SCALE, "minimiser": False}
    for more, measure in [({}, "gradient_norm"), ({"holdout": 0.3}, "test_accuracy")]:
        found = run(paper(problem={**problem, **more}))
        [line] = report()
        assert (line["measure"], line["final_error"]) == (measure, found[measure][0, -1])
        assert measure.replace("_", " ") in texts_of()


def test_swept_keys_are_fields_and_choose_runs():
    study(paper(sweep={"network.agents": [10, 20], "quantizer.step": [0.01, 0.1]}, case=[
        {"name": "a"}, {"name": "b", "algorithm": {"kind": "choco"}}]))
    lines = report()
    assert [(line["case"], line["network.agents"], line["quantizer.step"]) for line in lines] == [
        (case, agents, step) for case in "ab" for agents in (10, 20) for step in (0.01, 0.1)]
    assert isinstance(lines[0]["rounds"], int) and isinstance(lines[0]["network.agents"], int)
    rows = list(csv.DictReader(qdgd("report", "out.h5", "--csv").stdout.splitlines()))
    assert list(rows[0]) == list(lines[0]) and rows[1]["quantizer.step"] == "0.1"
    assert report("--where", "quantizer.step=1e-1", "--where", "case=a") == [lines[1], lines[3]]
    assert report("--where", "algorithm.kind=choco") == lines[4:]
    assert report("--where", "network.agents=10", "--where", "network.agents=20") == lines


@pytest.mark.parametrize("arguments, expected", [
    (["--where", "agents=20"], "network.agents"), (["--where", "seed"], "KEY=VALUE"),
    (["--where", "network.agents=7"], '"20"'), (["--measure", "loss"], "consensus_error"),
    (["--measure", "x_final"], "no measure"), (["--measure", "checkpoint"], "no measure"),
    (["--cost", "seconds"], "simulated_seconds"), (["--cost", "euros"], "epochs"),
    (["--target", "0"], "above 0"), (["--best"], "--target"), (["--pool", "seed"], "[sweep]")])
def test_a_bad_report(arguments, expected):
    run(paper())
    assert expected in the_error(qdgd("report", "out.h5", *arguments, status=2))


def test_a_wide_gap_between_samples_is_warned_of():
    for output, warns in [({"every": 500}, True), ({"growth": 1.02}, False)]:
        found = run(paper(iterations=2000, output=output))
        done = qdgd("report", "out.h5", "--json", "--target", 0.3)
        before = found["iteration"][np.argmax(found["error"][0] <= 0.3) - 1]
        assert json.loads(done.stdout)[0]["rounds_before_target"] == before
        assert ("output.growth" in done.stderr) == warns


def test_the_best_is_chosen_by_its_cost_and_called_out_at_an_edge():
    study(paper(iterations=1500, output={"every": 1}, case=[
        {"name": "inner", "sweep": {"schedule.alpha": [0.002, 0.02, 5.0]}},
        {"name": "outer", "sweep": {"quantizer": [{"kind": "grid", "step": 0.05}, {"kind": "none"}],
                                    "schedule.alpha": [0.001, 0.002, 0.004]}}]), status=3)
    done = qdgd("report", "out.h5", "--json", "--best", "--target", 0.3)
    inner, outer = json.loads(done.stdout)
    assert (inner["at_edge"], outer["at_edge"]) == (None, "schedule.alpha")
    assert "schedule.alpha = 0.004 is the largest" in done.stderr and "inner" not in done.stderr
    assert "edge" in qdgd("report", "out.h5", "--best", "--target", 0.3).stdout
    rivals = [line for line in report("--target", 0.3, "--where", "case=outer") if line["reached"]]
    for cost in ["bits", "rounds"]:
        best = report("--best", "--target", 0.3, "--cost", cost)[1]
        assert best[f"{cost}_to_target"] == min(line[f"{cost}_to_target"] for line in rivals)


@pytest.mark.parametrize("name", ["a", "a rather long name of a case, " * 4, "\u03b1" * 90])
def test_the_table_fits_eighty_columns(name):
    study(paper(replicates=2, case=[{"name": name}, {"name": "wild", "schedule": {"alpha": 9}}],
                sweep={"network.agents": [10, 20], "quantizer.step": [0.01, 0.1]}), status=3)
    for arguments in [(), ("--target", 0.5, "--target", 1e-9), ("--measure", "consensus_error")]:
        text = qdgd("report", "out.h5", *arguments).stdout
        assert max(map(len, text.splitlines())) <= 80
        assert "diverged in round" in " ".join(text.split()) and "network.agents" in text
        assert all(f"{line['final_error']:.4g}" in text for line in report(*arguments)[:4])


def test_pooling_across_files():
    study(paper(sweep={"seed": [1, 2, 3]}))
    [whole] = report("--pool", "seed")
    study(paper(sweep={"seed": [1, 2]}))
    study(paper(seed=3), output="more.h5")
    [pooled] = report("more.h5", "--pool", "seed")
    assert {**pooled, "file": "out.h5"} == whole
    assert "default" in texts_of("more.h5", "--pool", "seed")

    shutil.copy("more.h5", "copy.h5")
    study(paper(seed=4, quantizer={"kind": "grid", "step": 0.5}), output="other.h5")
    done = qdgd("report", "out.h5", "more.h5", "copy.h5", "other.h5", "--pool", "seed", "--json")
    assert [line["replicates"] for line in json.loads(done.stdout)] == [3, 1]
    assert "quantizer.step differs" in done.stderr and "copy.h5 repeats" in done.stderr


def test_export_has_every_sample_exactly():
    runs = study(paper(iterations=3000, replicates=3, stop={"error": 0.3},
                       sweep={"quantizer.step": [0.01, 0.3]}, case=[{"name": NAMES[0]}]))
    qdgd("export", "out.h5", "-o", "curves.csv")
    rows = list(csv.DictReader(Path("curves.csv").read_text().splitlines()))
    assert list(rows[0])[:4] == ["name", "quantizer.step", "replicate", "iteration"]
    for name, found in runs.items():
        own = [row for row in rows if row["name"] == "'" + name]
        taken = found["iteration"] <= found["rounds_done"][:, None]
        assert {row["quantizer.step"] for row in own} == {name.rsplit("=")[-1]}
        assert [(int(row["replicate"]), int(row["iteration"])) for row in own] == [
            (r, found["iteration"][t]) for r, t in np.argwhere(taken)]
        series = {key for key, value in found.items()
                  if np.shape(value) == taken.shape and "/" not in key}
        assert series == set(list(rows[0])[4:])
        for key in series:
            assert [json.loads(row[key]) for row in own] == found[key][taken].tolist()
    assert not taken.all()
    assert qdgd("export", "out.h5").stdout == Path("curves.csv").read_text()
    assert "HDF5" in the_error(qdgd("export", "out.h5", "-o", "out.h5", status=2))
    assert load("out.h5").keys() == runs.keys()


def test_export_joins_files_of_both_formats():
    run(paper())
    old = ROOT / "tests/released/format1/finished.h5"
    rows = list(csv.DictReader(qdgd("export", old, "out.h5").stdout.splitlines()))
    assert {(row["file"], bool(row["gap"])) for row in rows} == {
        (str(old), False), ("out.h5", True)}
    assert "gradient_rows" in the_error(qdgd("report", old, "--cost", "epochs", status=2))


def test_file_names_need_not_be_utf_8():
    name, figure = os.fsdecode(b"r\xe9sultats.h5"), os.fsdecode(b"\xe9.png")
    study(paper(), output=name)
    assert json.loads(qdgd("report", name, "--json").stdout)[0]["file"] == "r\ufffdsultats.h5"
    qdgd("plot", name, name, "-o", figure)
    assert Path(figure).read_bytes().startswith(b"\x89PNG")
