"""What a figure shows, read back from its SVG."""
import json
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from harness import paper, qdgd, study, the_error

SVG = "{http://www.w3.org/2000/svg}"


def groups(node, kind):
    return [group for group in node if group.get("id", "").startswith(kind)]


def texts(node):
    return ["".join(text.itertext()) for text in node.iter(SVG + "text")]


def points(path):
    return np.array(re.findall(r"(-?[\d.]+) (-?[\d.]+)", path.get("d")), float)


class Figure:
    def __init__(self, *arguments):
        self.stderr = qdgd("plot", *arguments, "-o", "figure.svg").stderr
        root = ElementTree.parse("figure.svg").getroot()
        self.size = np.array(root.get("viewBox").split()[2:], float)
        self.panels = groups(groups(root, "figure")[0], "axes")
        [self.legend] = groups(groups(root, "figure")[0], "legend")
        self.texts = texts(root)

    def paths(self, panel=0):
        """Of the lines, without those that are a lone marker."""
        found = [line.find(SVG + "path") for line in groups(self.panels[panel], "line2d")]
        return [path for path in found if path is not None and len(points(path)) > 1]

    def lines(self, panel=0):
        return [points(path) for path in self.paths(panel)]

    def frame(self, panel=0):
        corners = points(groups(self.panels[panel], "patch")[0].find(SVG + "path"))
        return corners.min(axis=0), corners.max(axis=0)


def assert_drawn(places, values, tolerance=0.01):
    """The places on the page are these values, on one linear scale."""
    values, places = np.concatenate(values), np.concatenate(places)
    assert np.ptp(places) > 20
    assert np.abs(np.polyval(np.polyfit(values, places, 1), values) - places).max() < tolerance


@pytest.mark.slow
def test_final_error_against_agents_with_a_curve_for_each_step():
    sizes, steps = [40, 5, 10, 20], [0.01, 0.05, 0.2]
    runs = study(paper(iterations=1500, network={"agents": 5, "topology": "ring"},
                       output={"every": 1},
                       sweep={"network.agents": sizes, "quantizer.step": steps}))
    ordered = [[runs[f"default,network.agents={agents},quantizer.step={step}"]
                for agents in sorted(sizes)] for step in steps]
    for hue in [(), ("--hue", "quantizer.step")]:
        figure = Figure("out.h5", "--x", "network.agents", *hue)
        assert len(figure.panels) == 1 and {"network.agents", "final error"} < set(figure.texts)
        assert texts(figure.legend) == [f"quantizer.step = {step}" for step in steps]
        assert_drawn([line[:, 0] for line in figure.lines()], [np.log(sorted(sizes))] * 3)
        assert_drawn([line[:, 1] for line in figure.lines()],
                     [np.log([run["error"][0, -1] for run in line]) for line in ordered])

    figure = Figure("out.h5", "--x", "network.agents", "--target", 0.15)
    costs = [[run["link_bits"][0, np.argmax(run["error"][0] <= 0.15)] for run in line
              if run["error"].min() <= 0.15] for line in ordered]
    reached = sum(map(len, costs))
    assert 4 <= reached < 11 and f"{12 - reached} points are not drawn" in figure.stderr
    assert_drawn([line[:, 1] for line in figure.lines()],
                 [np.log(line) for line in costs if len(line) > 1])


@pytest.mark.parametrize("by_cases", [False, True])
def test_the_gap_against_bits_with_a_curve_for_each_method(by_cases):
    kinds = ["qdgd", "choco", "diging"]
    runs = study(paper(iterations=100, output={"every": 10}, **(
        {"case": [{"name": kind[0], "algorithm": {"kind": kind}} for kind in kinds]} if by_cases
        else {"sweep": {"algorithm.kind": kinds}})))
    figure = Figure("out.h5", "--x", "bits", "--y", "gap", "--hue", "algorithm.kind")
    assert len(figure.panels) == 1
    assert texts(figure.legend) == [f"algorithm.kind = {kind}" for kind in kinds]
    ordered = [runs[kind[0] if by_cases else f"default,algorithm.kind={kind}"] for kind in kinds]
    for axis, name in enumerate(["link_bits", "gap"]):
        assert_drawn([line[:, axis] for line in figure.lines()],
                     [np.log(run[name][0, 1:].astype(float)) for run in ordered])


def test_accuracy_against_epochs_is_linear():
    [run] = study(paper(iterations=60, output={"every": 5}, problem={
        "kind": "softmax", "dimension": 5, "samples": 20, "classes": 3, "holdout": 0.3, "batch": 2},
        schedule={"kind": "constant", "alpha": 0.05})).values()
    figure = Figure("out.h5", "--x", "epochs", "--linear-x")
    assert {"epochs", "test accuracy"} < set(figure.texts)
    assert_drawn([figure.lines()[0][:, 1]], [run["test_accuracy"][0]])


def test_pooled_runs_that_stop_apart_end_at_their_mean():
    study(paper(iterations=20_000, stop={"error": 0.3}, sweep={"seed": [1, 2, 3]}))
    lines = json.loads(qdgd("report", "out.h5", "--json").stdout)
    assert len({line["rounds"] for line in lines}) == 3
    figure = Figure("out.h5", "--pool", "seed", "--ylim", "0.1,10")
    (_, top), (_, bottom) = figure.frame()
    last = 0.1 * 100 ** ((bottom - figure.lines()[0][-1, 1]) / (bottom - top))
    assert last == pytest.approx(np.mean([line["final_error"] for line in lines]), rel=1e-4)


@pytest.mark.slow
def test_rows_and_columns():
    study(paper(case=[{"name": "a"}, {"name": "b", "schedule": {"alpha": 0.002}}],
                sweep={"network.agents": [10, 20], "quantizer.step": [0.01, 0.05, 0.1]}))
    figure = Figure("out.h5", "--row", "case", "--col", "quantizer.step", "--hue", "network.agents")
    corners = np.array([figure.frame(panel)[0] for panel in range(6)]).round()
    assert [len(set(side)) for side in corners.T] == [3, 2]
    assert "b, quantizer.step = 0.05" in texts(figure.panels[4])
    assert [len(figure.lines(panel)) for panel in range(6)] == [2] * 6
    assert [len(Figure("out.h5", *more).panels) for more in [
        (), ("--where", "case=a"), ("--hue", "quantizer.step")]] == [6, 3, 4]


@pytest.mark.parametrize("size", [(), ("--size", "3.5x2.8"), ("--size", "7", "3")])
def test_twelve_noisy_curves_stay_readable(size):
    study(paper(iterations=2000, case=[{"name": "qdgd", "sweep": {
        "schedule.alpha": [0.002, 0.004, 0.008, 0.016], "quantizer.step": [0.03, 0.1, 0.3]}}]))
    figure = Figure(*size, "out.h5")
    colours = [re.search(r"stroke: (#\w+)", path.get("style"))[1] for path in figure.paths()]
    assert len(colours) == len(set(colours)) == 12
    handles = np.concatenate([points(line.find(SVG + "path"))
                              for line in groups(figure.legend, "line2d")
                              if line.find(SVG + "path") is not None])
    assert "0.016" in texts(figure.legend)[-1] and not figure.stderr
    low, high = figure.frame()
    assert (handles >= 0).all() and (handles <= figure.size).all()
    beside = handles[:, 0].min() > high[0]
    assert beside or handles[:, 1].min() > high[1]
    axis = 0 if beside else 1
    assert figure.size[axis] - handles[:, axis].min() < high[axis] - low[axis]
    if size:
        assert list(figure.size / 72) == pytest.approx([3.5, 2.8] if len(size) == 2 else [7, 3])


def test_limits_and_a_style_sheet():
    study(paper(iterations=1000, output={"every": 10}))
    Path("paper.mplstyle").write_text(
        "font.size: 7\nfigure.figsize: 3, 2\naxes.prop_cycle: cycler('color', ['123456'])\n")
    figure = Figure("out.h5", "--style", "paper.mplstyle", "--xlim", 1, 1e6)
    assert list(figure.size) == [216, 144] and "#123456" in figure.paths()[0].get("style")
    (left, _), (right, _) = figure.frame()
    assert figure.lines()[0][-1, 0] == pytest.approx((left + right) / 2)


@pytest.mark.parametrize("arguments, expected", [
    (["--x", "seconds"], "simulated_seconds"), (["--x", "bist"], "bits"),
    (["--y", "gradient_norm"], "no measure"), (["--hue", "step"], "quantizer.step"),
    (["--hue", "seed", "--pool", "seed"], "drop one"), (["--size", "3"], "inches"),
    (["--ylim", "1,0.1"], "lower"), (["--style", "absent.mplstyle"], "absent.mplstyle"),
    (["--style", "study.toml"], "study.toml")])
def test_a_bad_figure(arguments, expected):
    study(paper(sweep={"seed": [1, 2]}))
    assert expected in the_error(qdgd("plot", "out.h5", "-o", "a.png", *arguments, status=2))
    assert not Path("a.png").exists()
