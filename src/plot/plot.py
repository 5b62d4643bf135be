"""Draws the figure that `qdgd plot` describes, as JSON, on standard input."""
from __future__ import annotations

import json
import logging
import math
import os
import sys
import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

MISSING_MODULES = 97

try:
    import h5py
    import matplotlib
    import numpy as np
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.ticker import LogLocator, NullFormatter
    from numpy.typing import NDArray
except ImportError:
    sys.exit(MISSING_MODULES)

# Okabe and Ito's colours stay apart for colour-blind readers, and the dashes do in grey print.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9"]
DASHES = [(), (5, 1.5), (1, 1.2), (6, 1.5, 1, 1.5), (3, 3), (9, 2), (3, 1, 1, 1, 1, 1), (1, 3)]
AXIS_NAMES = {
    "iteration": "rounds",
    "bits": "bits over all links, with feedback",
    "error": "error: mean distance to the minimiser",
    "optimality_error": "optimality error",
    "consensus_error": "consensus error",
}
BOUNDS = {"iterated": ("iterated bound", "v"), "theorem": ("Theorem 2.2, as printed", "^")}
STATUS_MARKERS = {"diverged": "x", "interrupted": "s"}
MOST_LEGEND_ENTRIES = 40


@dataclass
class Curve:
    """One row for each replicate; NaN where a replicate has no sample."""

    x: NDArray[np.float64]
    y: NDArray[np.float64]
    phase: NDArray[np.float64]
    bounds: dict[str, NDArray[np.float64]]


def plain(text: str, width: int) -> str:
    """A user's text, wrapped, with nothing in it taken for mathematics."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    return textwrap.fill(printable, width, max_lines=3).replace("$", r"\$")


def stacked(blocks: list[NDArray[np.float64]]) -> NDArray[np.float64]:
    width = max(block.shape[1] for block in blocks)
    return np.vstack([np.pad(block, ((0, 0), (0, width - block.shape[1])), constant_values=np.nan)
                      for block in blocks])


def read_bound(run: h5py.Group, kind: str, y: str) -> NDArray[np.float64]:
    if y != "error":
        return np.array(run[f"bounds/{kind}_{y}"])
    # By Jensen's inequality the expected error is at most sqrt((A + B) / N).
    total = sum(read_bound(run, kind, part) for part in ("optimality_error", "consensus_error"))
    return np.array(np.sqrt(total / run.attrs["agents"]))


def read_curve(entry: dict[str, Any], x: str, y: str) -> Curve:
    with h5py.File(bytes(entry["file"]), "r", locking=False) as results:
        runs = [results[group] for group in entry["groups"]]
        ys = [np.array(run[y]) for run in runs]
        if x == "bits":
            xs = [np.array(run["link_bits"], float) + np.array(run["feedback_bits"], float)
                  for run in runs]
        else:
            xs = [np.broadcast_to(np.array(run["iteration"], float), rows.shape)
                  for run, rows in zip(runs, ys)]
        bounds = {kind: stacked([read_bound(run, kind, y)[None] for run in runs]).mean(axis=0)
                  for kind in BOUNDS
                  if all(f"bounds/{kind}_consensus_error" in run for run in runs)}
        phase = stacked([np.array(run["phase"]) for run in runs])[0]
    values = stacked(ys)
    return Curve(np.where(np.isnan(values), np.nan, stacked(xs)), values, phase, bounds)


def draw_curve(axes: Axes, curve: Curve, style: dict[str, Any], legend: dict[str, Line2D],
               log_x: bool) -> None:
    x, y = np.nanmean(curve.x, axis=0), np.nanmean(curve.y, axis=0)
    x = np.where((x > 0) | (not log_x), x, np.nan)
    y = np.where((y > 0) | (not y.any()), y, np.nan)
    if np.count_nonzero(np.isfinite(x + y)) > 1:
        axes.plot(x, y, markevery=0.15, **style)
    else:
        axes.plot(x, y, **{**style, "marker": style["marker"] or "."})
    if len(curve.y) > 1:
        axes.fill_between(x, np.nanmin(curve.y, axis=0), np.nanmax(curve.y, axis=0),
                          color=style["color"], alpha=0.15, linewidth=0)
    changes = np.nonzero(np.abs(np.diff(curve.phase)) > 0)[0] + 1
    if len(changes):
        marks = {"linestyle": "", "marker": "o", "markerfacecolor": "white", "markersize": 5.5}
        axes.plot(x[changes], y[changes], color=style["color"], zorder=5, **marks)
        legend["phase change"] = Line2D([], [], color="0.2", **marks)
    for kind, bound in curve.bounds.items():
        name, marker = BOUNDS[kind]
        marks = {"linewidth": 0.8, "marker": marker, "markersize": 4}
        axes.plot(x, bound, color=style["color"], markevery=0.12, **marks)
        legend[name] = Line2D([], [], color="0.2", **marks)


def limit_height(axes: Axes, curves: list[Curve], diverged: list[bool]) -> None:
    """Keeps a diverging run from flattening the others."""
    if not any(diverged) or all(diverged):
        return
    sound = np.concatenate([c.y.ravel() for c, bad in zip(curves, diverged) if not bad])
    sound = sound[sound > 0]
    if len(sound):
        axes.set_ylim(sound.min() / 2, sound.max() * 30)


def label_short_range(axes: Axes) -> None:
    """A log axis of under two decades needs more numbers than its powers of ten."""
    low, high = axes.get_ylim()
    if 3 < high / low < 100:
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_minor_formatter(NullFormatter())


def draw(plan: dict[str, Any]) -> Figure:
    panels = plan["panels"]
    columns = len(panels) if len(panels) <= 3 else math.ceil(math.sqrt(len(panels)))
    rows = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(4.6 * columns, 3.6 * rows), layout="constrained")
    read = [[read_curve(entry, plan["x"], plan["y"]) for entry in panel["curves"]]
            for panel in panels]
    every = [curve for curves in read for curve in curves]
    log_y = any((curve.y > 0).any() for curve in every)
    styles: dict[str, dict[str, Any]] = {}
    lines: dict[str, Line2D] = {}
    symbols: dict[str, Line2D] = {}
    for place, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, place + 1,
                                  sharey=figure.axes[0] if place else None)
        curves = read[place]
        log_x = not plan["linear_x"] and any((curve.x > 0).any() for curve in curves)
        for entry, curve in zip(panel["curves"], curves):
            style = styles.setdefault(entry["label"], {
                "color": COLOURS[len(styles) % len(COLOURS)], "linewidth": 1.5,
                "linestyle": (0, DASHES[len(styles) % len(DASHES)])})
            note = "" if entry["status"] == "finished" else f" ({entry['status']})"
            style = {**style, "marker": STATUS_MARKERS.get(entry["status"], "")}
            lines[entry["label"] + note] = Line2D([], [], **style)
            if curve.y.size:
                draw_curve(axes, curve, style, symbols, log_x)
        for target in plan["targets"]:
            axes.axhline(target, color="0.55", linewidth=0.7, zorder=1)
        axes.set(xscale="log" if log_x else "linear", yscale="log" if log_y else "linear",
                 xlabel=AXIS_NAMES[plan["x"]], ylabel=AXIS_NAMES[plan["y"]])
        axes.set_title(plain(panel["title"], 52), fontsize=10)
        axes.grid(color="0.9", linewidth=0.6)
        axes.set_axisbelow(True)
    if log_y:
        limit_height(axes, every, [entry["status"] == "diverged"
                                   for panel in panels for entry in panel["curves"]])
        label_short_range(axes)
    if plan["title"]:
        figure.suptitle(plain(plan["title"], 50 * columns))

    entries = list(lines.items())[:MOST_LEGEND_ENTRIES] + list(symbols.items())
    if len(lines) > MOST_LEGEND_ENTRIES:
        entries.append((f"and {len(lines) - MOST_LEGEND_ENTRIES} more", Line2D([], [], alpha=0)))
    # Labels are set afterwards, since the legend drops one that starts with an underscore.
    legend = figure.legend([line for _, line in entries], ["entry"] * len(entries), frameon=False,
                           loc="center left", bbox_to_anchor=(1, 0.5), handlelength=3.2)
    for text, (label, _) in zip(legend.get_texts(), entries):
        text.set_text(plain(label, 48))
    return figure


def main() -> int:
    plan = json.loads(sys.stdin.buffer.read())
    plan["figure"] = os.fsdecode(bytes(plan["figure"]))
    matplotlib.rcdefaults()
    matplotlib.rcParams.update({"font.size": 9.5, "svg.fonttype": "none", "pdf.fonttype": 42})
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    try:
        with warnings.catch_warnings(record=True) as raised:  # most are of samples that are NaN
            warnings.simplefilter("always")
            draw(plan).savefig(plan["figure"], dpi=150, bbox_inches="tight")
        lacking = any("Glyph" in str(warning.message) for warning in raised)
        if lacking and not plan["figure"].lower().endswith(".svg"):
            print("warning: the font lacks some letters of a name; an .svg figure keeps them",
                  file=sys.stderr)
    except (OSError, KeyError) as error:
        print(error, file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
