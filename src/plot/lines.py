"""One curve, with its band, marks and bounds."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from .plan import numbers
from .style import Look

MARKS = 5  # on a curve
STRIPS = 60  # across a panel, for a crowd
BOUNDS = {"iterated": ("iterated bound", "v"), "theorem": ("Theorem 2.2, as printed", "^")}
ENDINGS = {"diverged": "x", "interrupted": "s", "running": ">"}


def calmed(places: NDArray[np.float64], line: list[NDArray[np.float64]],
           logarithmic: bool) -> list[NDArray[np.float64]]:
    """x, y, low and high, with the samples in each narrow strip of the axis merged into one."""
    strips = np.floor((places - places.min()) / (np.ptp(places) or 1) * STRIPS)
    starts = np.flatnonzero(np.diff(strips, prepend=-1))
    counts = np.diff(starts, append=len(strips))
    x, y, low, high = line
    means = np.add.reduceat(np.log(y) if logarithmic else y, starts) / counts
    return [np.add.reduceat(x, starts) / counts, np.exp(means) if logarithmic else means,
            np.fmin.reduceat(low, starts), np.fmax.reduceat(high, starts)]


def places_on(axes: Axes, x: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.log(x) if axes.get_xscale() == "log" else x


def draw_points(axes: Axes, line: dict[str, Any], look: Look) -> None:
    """A line against a key."""
    x = numbers(line["x"])
    axes.plot(x, numbers(line["y"]), **look)
    if line["low"] != line["high"]:
        axes.fill_between(x, numbers(line["low"]), numbers(line["high"]), color=look["color"],
                          alpha=0.15, linewidth=0)


def draw_samples(axes: Axes, line: dict[str, Any], look: Look, offset: float,
                 crowded: bool) -> None:
    """The markers are evenly spaced, `offset` of a space from the start."""
    x, y = numbers(line["x"]), numbers(line["y"])
    logarithmic = axes.get_yscale() == "log"
    drawn = np.isfinite(places_on(axes, x) + (np.log(y) if logarithmic else y))
    if not drawn.any():
        return
    shown = [x[drawn], y[drawn], *(numbers(line[side] or line["y"])[drawn]
                                   for side in ("low", "high"))]
    if crowded and drawn.sum() > 2 * STRIPS:
        shown = calmed(places_on(axes, shown[0]), shown, logarithmic)
    x, y, low, high = shown
    places = places_on(axes, x)
    wanted = places.min() + np.ptp(places) * (np.arange(MARKS) + offset) / MARKS
    marked = sorted({int(np.abs(places - place).argmin()) for place in wanted})
    ending = ENDINGS.get(line["status"], "")
    marker = look["marker"] or ending or ("." if len(x) == 1 else "")
    axes.plot(x, y, markevery=marked, **{**look, "marker": marker})
    if (low != high).any():
        axes.fill_between(x, low, high, color=look["color"], alpha=0.1 if crowded else 0.15,
                          linewidth=0)
    if ending:
        axes.plot(x[-1], y[-1], color=look["color"], marker=ending, zorder=5)


def draw_symbols(axes: Axes, line: dict[str, Any], colour: Any, symbols: dict[str, Line2D]) -> None:
    x, y = numbers(line["x"]), numbers(line["y"])
    x[~np.isfinite(places_on(axes, x))] = np.nan
    if changes := line["phase_changes"]:
        marks = {"linestyle": "", "marker": "o", "markerfacecolor": "white", "markersize": 5.5}
        axes.plot(x[changes], y[changes], color=colour, zorder=5, **marks)
        symbols["phase change"] = Line2D([], [], color="0.2", **marks)
    for kind, bound in line["bounds"].items():
        name, marker = BOUNDS[kind]
        marks = {"linewidth": 0.8, "marker": marker, "markersize": 4}
        axes.plot(x, numbers(bound), color=colour, markevery=0.12, **marks)
        symbols[name] = Line2D([], [], color="0.2", **marks)
