"""Draws the figure that `qdgd plot` describes, as JSON, on standard input.

The last two arguments are the figure's path, and a style sheet's or "".
"""
from __future__ import annotations

import functools
import json
import logging
import os
import re
import sys
import textwrap
import warnings
from dataclasses import dataclass
from typing import Any

MISSING_MODULES = 97
REFUSED = 98  # the reason is on standard output

try:
    import matplotlib
    import numpy as np
    from matplotlib import rcParams
    from matplotlib.axes import Axes
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from matplotlib.font_manager import FontProperties
    from matplotlib.legend import Legend
    from matplotlib.lines import Line2D
    from matplotlib.ticker import LogLocator, NullFormatter, NullLocator
    from numpy.typing import NDArray
except ImportError:
    sys.exit(MISSING_MODULES)

# The first seven are Okabe and Ito's, which stay apart for colour-blind readers. Dashes and markers
# do in grey print. The lengths share no factor, so looks do not repeat.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9",
           "#882255", "#999933", "#332288", "#8C8C8C", "#EE3377", "#7B4A12"]
DASHES = [(), (5, 1.5), (1, 1.2), (6, 1.5, 1, 1.5), (3, 3), (9, 2), (3, 1, 1, 1, 1, 1)]
MARKERS = ["o", "s", "^", "D", "v", "P", "<", "*", ">", "p", "X"]
# In a crowd of more curves than this, noise would hide the dashes, and one curve the next.
CROWD = 7
MARKS = 5  # on a curve
STRIPS = 60  # across a panel, for a crowd
AXIS_NAMES = {
    "bits": "bits over all links, with feedback",
    "seconds": "simulated seconds",
    "error": "error: mean distance to the minimiser",
    "gap": "gap: f \u2212 f*",
}
BOUNDS = {"iterated": ("iterated bound", "v"), "theorem": ("Theorem 2.2, as printed", "^")}
ENDINGS = {"diverged": "x", "interrupted": "s", "running": ">"}
LINEAR_MEASURES = {"phase"}
PANEL_INCHES = (4.6, 3.6)
DEFAULTS = {"font.size": 9.5, "svg.fonttype": "none", "pdf.fonttype": 42, "savefig.dpi": 150,
            "axes.grid": True, "grid.color": "0.9", "grid.linewidth": 0.6, "axes.axisbelow": True,
            "axes.titlesize": "medium", "legend.frameon": False, "lines.markersize": 5}

Plan = dict[str, Any]
Look = dict[str, Any]


class Refusal(Exception):
    """The user asked for what cannot be drawn."""


@dataclass
class Entry:
    """Of the legend."""

    handle: Line2D
    label: str
    short_label: str


def plain(text: str, width: int) -> str:
    """A user's text, wrapped, with nothing in it taken for mathematics."""
    printable = "".join(c if c.isprintable() else " " for c in text)
    lines = textwrap.fill(printable, max(width, 8), max_lines=3, placeholder="...")
    if rcParams["text.usetex"]:
        return re.sub(r"[\\{}$&#^_%~<>|]", lambda c: rf"\symbol{{{ord(c[0])}}}", lines)
    return lines.replace("$", r"\$")


def letters(inches: float) -> int:
    """About how many fit in that length."""
    return int(inches * 72 / (0.56 * rcParams["font.size"]))


def numbers(values: list[float | None]) -> NDArray[np.float64]:
    return np.array(values, dtype=float)  # None is NaN


def use_style(path: str) -> dict[str, Any]:
    """Applies a style sheet over our own choices, and returns what it sets."""
    matplotlib.rcdefaults()
    rcParams.update(DEFAULTS)
    if not path:
        return {}

    def refuse(record: logging.LogRecord) -> bool:
        raise ValueError(record.getMessage().strip().splitlines()[0])

    log = logging.getLogger("matplotlib")
    log.addFilter(refuse)  # Matplotlib only logs a line that it does not understand
    try:
        style = dict(matplotlib.rc_params_from_file(os.path.abspath(path),
                                                    use_default_template=False))
    except (ValueError, OSError) as error:
        raise Refusal(f"--style {path}: {error}; write a Matplotlib setting on each line, as in "
                      "font.size: 8") from error
    finally:
        log.removeFilter(refuse)
    style.pop("backend", None)
    rcParams.update(style)
    return style


def looks_of(plan: Plan, style: dict[str, Any]) -> dict[str, Look]:
    """A look for each label, the same in every panel."""
    labels = list(dict.fromkeys(line["label"] for line in lines_of(plan)))
    cycle = list(style.get("axes.prop_cycle", []))
    colours = [own["color"] for own in cycle if "color" in own] or COLOURS
    crowded = len(labels) > CROWD
    looks = {}
    for k, label in enumerate(labels):
        look = {"color": colours[k % len(colours)], "linestyle": (0, DASHES[k % len(DASHES)]),
                "marker": MARKERS[k % len(MARKERS)] if crowded or plan["x_is_key"] else "",
                "linewidth": style.get("lines.linewidth", 1.2 if crowded else 1.5)}
        if crowded:
            look.update(markeredgecolor="white", markeredgewidth=0.5,
                        markersize=1.3 * rcParams["lines.markersize"])
        looks[label] = {**look, **(cycle[k] if k < len(cycle) else {})}
    return looks


def lines_of(plan: Plan) -> list[dict[str, Any]]:
    return [line for panel in plan["panels"] for line in panel["lines"]]


def all_values(plan: Plan, axis: str) -> NDArray[np.float64]:
    values = np.concatenate([[], *(numbers(line[axis]) for line in lines_of(plan))])
    return np.array(values[np.isfinite(values)])


def is_logarithmic(plan: Plan, axis: str) -> bool:
    values = all_values(plan, axis)
    if not (values > 0).any() or any(end is not None and end <= 0 for end in plan[axis + "lim"]):
        return False
    if axis == "x":
        spread_out = values.min() > 0 and values.max() >= 8 * values.min() and not plan["x_names"]
        return not plan["linear_x"] and bool(spread_out or not plan["x_is_key"])
    if plan["x_is_key"] and plan["targets"]:
        return True
    # Rounding can take a gap just below 0.
    signed = plan["measure"] != "gap" and (values < 0).any()
    return not (plan["rises"] or signed or plan["measure"] in LINEAR_MEASURES)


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


def limit_height(axes: Axes, plan: Plan) -> None:
    """Keeps a run that blows up from flattening the others."""
    heights = [(y[y > 0], line["status"]) for line in lines_of(plan) for y in [numbers(line["y"])]]
    heights = [(y, status) for y, status in heights if len(y)]
    sound = [y for y, status in heights if status != "diverged" and y[-1] < 1e4 * y[0]]
    if sound and len(sound) < len(heights) and plan["measure"] != "consensus_error":
        axes.set_ylim(min(y.min() for y in sound) / 2, max(y.max() for y in sound) * 30)


def label_short_range(axis: Any) -> None:
    """A log axis of under two decades needs more numbers than its powers of ten."""
    low, high = axis.get_view_interval()
    if axis.get_scale() == "log" and 3 < high / low < 100:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        if 1e-4 < low and high < 1e5:
            axis.set_major_formatter("{x:g}")
        else:
            axis.get_major_formatter().minor_thresholds = (np.inf, np.inf)
        axis.set_minor_formatter(NullFormatter())


def mark_key_values(axes: Axes, plan: Plan) -> None:
    values = np.unique(all_values(plan, "x"))
    if names := plan["x_names"]:
        slant = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 36 else {}
        axes.set_xticks(range(len(names)), [plain(name, 20) for name in names], **slant)
        return
    places = places_on(axes, values)
    if len(values) == 1 or len(values) > 1 and np.diff(places).min() > np.ptp(places) / 10:
        axes.set_xticks(values, [f"{value:g}" for value in values])
        axes.xaxis.set_minor_locator(NullLocator())


def axis_name(name: str, inches: float) -> str:
    """The long name, where there is room for it."""
    long = AXIS_NAMES.get(name, "")
    fits = long and len(long) <= letters(0.85 * inches) and not rcParams["text.usetex"]
    return long if fits else name.replace("_", " ")


def name_axes(axes: Axes, plan: Plan, width: float, height: float) -> None:
    across, up = axis_name(plan["x"], width), axis_name(plan["measure"], height)
    if plan["x_is_key"]:
        across, measure, targets = plan["x"], plan["measure"].replace("_", " "), plan["targets"]
        goal = f"{measure} {targets[0]:g}" if len(targets) == 1 else f"each target of {measure}"
        up = f"{plan['cost']} to {goal}" if targets else f"final {measure}"
    axes.set(xlabel=plain(across, letters(width)), ylabel=plain(up, letters(height)))


def draw_panels(figure: Figure, plan: Plan, shape: tuple[int, int],
                style: dict[str, Any]) -> list[Entry]:
    width, height = figure.get_size_inches() / shape[::-1]
    grid = figure.add_gridspec(*shape)
    looks = looks_of(plan, style)
    scales = {f"{axis}scale": "log" if is_logarithmic(plan, axis) else "linear" for axis in "xy"}
    entries: dict[str, dict[str, Entry]] = {label: {} for label in looks}
    symbols: dict[str, Line2D] = {}
    for panel in plan["panels"]:
        axes = figure.add_subplot(grid[panel["row"], panel["column"]], **scales,
                                  sharey=figure.axes[0] if figure.axes else None)
        for place, line in enumerate(panel["lines"]):
            look = looks[line["label"]]
            if plan["x_is_key"]:
                draw_points(axes, line, look)
            else:
                count = len(panel["lines"])
                draw_samples(axes, line, look, (place + 0.5) / count, count > CROWD)
                draw_symbols(axes, line, look["color"], symbols)
            note = "" if line["status"] == "finished" else f" ({line['status']})"
            marker = look["marker"] or ENDINGS.get(line["status"], "")
            entries[line["label"]][note] = Entry(Line2D([], [], **{**look, "marker": marker}),
                                                 line["label"] + note, line["short_label"] + note)
        for target in [] if plan["x_is_key"] else plan["targets"]:
            axes.axhline(target, color="0.55", linewidth=0.7, zorder=1)
        name_axes(axes, plan, width, height)
        axes.set_title(plain(panel["title"], letters(0.8 * width)))
        if plan["x_is_key"]:
            mark_key_values(axes, plan)
        if plan["xlim"] != [None, None]:
            axes.set_xlim(*plan["xlim"])
    if scales["yscale"] == "log" and not plan["x_is_key"]:
        limit_height(axes, plan)
    axes.set_ylim(*plan["ylim"])
    label_short_range(axes.yaxis)
    return [*(entry for by_status in entries.values() for entry in by_status.values()),
            *(Entry(handle, name, name) for name, handle in symbols.items())]


def make_legend(figure: Figure, entries: list[Entry], title: str | None, columns: int,
                size: float, width: float, beside: bool) -> Legend:
    """With a title, the entries have their short labels. `width` is a label's, in inches."""
    most = int(letters(width) * rcParams["font.size"] / size)
    # Labels are set afterwards, since the legend drops one that starts with an underscore.
    legend = figure.legend([entry.handle for entry in entries], ["entry"] * len(entries),
                           loc="center right" if beside else "lower center", ncol=columns,
                           fontsize=size, title_fontsize=size, handlelength=2.8, borderaxespad=0.2,
                           columnspacing=1.2, labelspacing=0.35,
                           title=title and plain(title, most * columns))
    for text, entry in zip(legend.get_texts(), entries):
        text.set_text(plain(entry.label if title is None else entry.short_label, most))
    return legend


def place_legend(figure: Figure, plan: Plan, entries: list[Entry], may_grow: bool) -> None:
    """Beside the panels or below them, in the fullest form that leaves them most of the figure."""
    width, height = figure.get_size_inches()
    renderer = FigureCanvasAgg(figure).get_renderer()
    shortens = any(entry.label != entry.short_label for entry in entries)
    titles = [None, plan["legend_title"]] if shortens else [None]
    full = FontProperties(size=rcParams["legend.fontsize"]).get_size()
    # The most that it may take beside the panels, and below them. A figure that grows adds that.
    room = (0.6 * width, 0.5 * height) if may_grow else (0.3 * width, 0.33 * height)
    forms = [(title, columns, full * scale, beside)
             for scale in (1, 0.85, 0.7) for title in titles
             for beside, columns in [(True, 1), (False, 6), (False, 4), (False, 3), (False, 2),
                                     (False, 1), (True, 2)]]
    shown = entries
    while True:
        for title, columns, size, beside in forms if len(shown) <= 120 else []:
            legend = make_legend(figure, shown, title, min(columns, len(shown)), size,
                                 min(3.6, 0.75 * width), beside)
            wide, high = legend.get_window_extent(renderer).size / figure.dpi + 0.08
            if wide <= (room[0] if beside else width) and high <= (height if beside else room[1]):
                if may_grow:
                    width, height = (width + wide, height) if beside else (width, height + high)
                    figure.set_size_inches(width, height)
                figure.get_layout_engine().set(rect=(0, 0, 1 - wide / width, 1) if beside else
                                               (0, high / height, 1, 1 - high / height))
                return
            legend.remove()
        kept = min(len(shown) * 2 // 3, 60) - 1
        print_once("the legend has no room for every curve; draw fewer with --where, --row or "
                   "--col, or raise --size")
        if kept < 1:
            return
        more = f"and {len(entries) - kept} more"
        shown = [*entries[:kept], Entry(Line2D([], [], alpha=0), more, more)]
        forms = forms[-7:]


@functools.cache
def print_once(warning: str) -> None:
    print("warning:", warning, file=sys.stderr)


def draw(plan: Plan, style: dict[str, Any]) -> Figure:
    rows, columns = (1 + max(panel[side] for panel in plan["panels"]) for side in ("row", "column"))
    size = plan["size"] if plan["size"][0] else style.get("figure.figsize")
    figure = Figure(figsize=size or (PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows),
                    layout="constrained")
    entries = draw_panels(figure, plan, (rows, columns), style)
    if plan["title"]:
        figure.suptitle(plain(plan["title"], letters(0.75 * figure.get_figwidth())))
    if entries:
        place_legend(figure, plan, entries, may_grow=not size)
    return figure


def main() -> int:
    path, style_path = sys.argv[-2:]
    plan = json.loads(sys.stdin.buffer.read())
    try:
        style = use_style(style_path)
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        if plan["size"][0]:
            rcParams["savefig.bbox"] = "standard"
        with warnings.catch_warnings(record=True) as raised:  # most are of samples that are NaN
            warnings.simplefilter("always")
            draw(plan, style).savefig(path)
    except Refusal as refusal:
        sys.stdout.buffer.write(os.fsencode(str(refusal)))
        return REFUSED
    except (OSError, RuntimeError) as error:
        print(error, file=sys.stderr)
        return 1
    told = " ".join(str(warning.message) for warning in raised)
    if "Glyph" in told and not path.lower().endswith(".svg"):
        print_once("the font lacks some letters of a name; an .svg figure keeps them")
    if "constrained_layout not applied" in told:
        print_once("the panels do not fit in the figure; raise --size, or draw fewer with --where")
    return 0


if __name__ == "__main__":
    sys.exit(main())
