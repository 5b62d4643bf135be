import csv
import json
import os
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from harness import ROOT, paper, qdgd, run, study, the_error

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


def test_a_figure_has_panels_bands_and_phase_markers():
    study(paper(iterations=300, replicates=3, sweep={"quantizer.step": [0.01, 0.05]},
                schedule={"kind": "staged", "alpha": 0.01, "M": 100}))
    texts = texts_of("--x", "bits")
    assert {"quantizer.step = 0.01", "quantizer.step = 0.05", "phase change"} < set(texts)
    assert sum(text.startswith("bits") for text in texts) == 2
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
