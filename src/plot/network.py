"""The figure of `--network`: a graph or two histograms for each run, on common scales."""
from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LogNorm, Normalize, to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter
from numpy.typing import NDArray

from .axes import label_short_range
from .graph import LINK_COLOUR, Graph
from .plan import Plan, Refusal, numbers
from .style import COLOURS
from .text import letters, plain

SET_MARKERS = ["s", "D", "^", "p", "v", "h", "P", "X"]
SET_COLOURS = ["#D55E00", "#000000", "#CC79A7", "#E69F00", "#882255", "#56B4E9", "#7B4A12"]
NAMES = {"error": "each agent's distance to the minimiser",
         "link_bits": "bits that each agent sent"}
FILL = 0.15  # the opacity of a histogram
Look = tuple[str, str]  # a set's marker and colour


def shape_of(plan: Plan) -> tuple[int, int]:
    """A run that is not drawn as a graph takes a row, so then every run does."""
    count = len(plan["panels"])
    if not all("places" in panel for panel in plan["panels"]):
        return count, 2
    columns = count if count < 4 else math.ceil(math.sqrt(count))
    return math.ceil(count / columns), columns


def network_inches(plan: Plan) -> tuple[float, float]:
    rows, columns = shape_of(plan)
    if not all("places" in panel for panel in plan["panels"]):
        return 7.4, 0.3 + 3 * rows
    side = 3.4 if len(plan["panels"]) > 1 else 4.2 if len(plan["panels"][0]["values"]) < 500 else 6
    return 1 + side * columns, 0.5 + side * rows


def label_of(members: dict[str, Any]) -> str:
    return plain(members["name"], 24) + ("" if members["scored"] else " (not scored)")


def scored_values(panel: Plan) -> NDArray[np.float64]:
    others = [agent for one in panel["sets"] if not one["scored"] for agent in one["ids"]]
    return np.delete(numbers(panel["values"]), others)


def scale_of(values: NDArray[np.float64], may_be_logarithmic: bool,
             limits: list[float | None]) -> Normalize:
    values = values[np.isfinite(values)]
    low, high = (values.min(), values.max()) if len(values) else (0, 1)
    low, high = (own if given is None else given for own, given in zip((low, high), limits))
    if low > high:
        raise Refusal("--ylim leaves out every agent's value; widen it")
    if high - low <= 1e-9 * abs(high):  # rounding is no difference to show
        low, high = low - (abs(low) / 10 or 1), high + (abs(high) / 10 or 1)
    return (LogNorm if may_be_logarithmic and 0 < 10 * low < high else Normalize)(low, high)


def draw_histogram(axes: Axes, groups: list[tuple[NDArray[np.float64], str]],
                   scale: Normalize) -> None:
    """Of groups that have values and a colour each. Counts are logarithmic if a bar is tiny."""
    is_logarithmic = isinstance(scale, LogNorm)
    ends = scale.vmin, scale.vmax
    edges = np.geomspace(*ends, 42) if is_logarithmic else np.linspace(*ends, 42)
    counts = np.array([np.histogram(values, edges)[0] for values, _ in groups])
    for heights, (_, colour) in zip(counts, groups):
        axes.stairs(heights, edges, fill=True, color=colour, alpha=FILL, linewidth=0)
        axes.stairs(heights, edges, color=colour, linewidth=1.2)
    if counts.any() and counts.max() > 300 * counts[counts > 0].min():
        axes.set(yscale="log", ylim=(0.5, 2 * counts.max()))
    if is_logarithmic:
        axes.set_xscale("log")
        label_short_range(axes.xaxis)


def draw_histograms(row: list[Axes], panel: Plan, plan: Plan, looks: dict[str, Look]) -> None:
    values = numbers(panel["values"])
    in_sets = [agent for one in panel["sets"] for agent in one["ids"]]
    groups = [(values[one["ids"]], looks[label_of(one)][1]) for one in panel["sets"]]
    every = {key: np.concatenate([numbers(one[key]) for one in plan["panels"]])
             for key in ("values", "bits")}
    draw_histogram(row[0], [(np.delete(values, in_sets), COLOURS[0]), *groups],
                   scale_of(every["values"], not plan["rises"], plan["ylim"]))
    row[0].set(xlabel=measure_name(plan, 3.4), ylabel="agents")
    draw_histogram(row[1], [(numbers(panel["bits"]), LINK_COLOUR)],
                   scale_of(every["bits"], True, [None, None]))
    row[1].set(xlabel="bits that each link carried, one way", ylabel="links")
    row[1].xaxis.set_major_formatter(EngFormatter())


def measure_name(plan: Plan, inches: float) -> str:
    name = plan["measure"].replace("_", " ")
    long = NAMES.get(plan["measure"], f"each agent's own {name}")
    return plain(plan["ylabel"] or (long if len(long) <= letters(inches) else name),
                 letters(inches))


def draw_graphs(axes: list[Axes], plan: Plan, looks: dict[str, Look], colours: ScalarMappable,
                inches: float) -> list[tuple[Line2D, str]]:
    """Returns the legend's entries for the links."""
    graphs = [Graph(panel, inches) for panel in plan["panels"]]
    bits = np.concatenate([graph.bits for graph in graphs])
    most = bits.max(initial=0)
    widest = min(graph.widest for graph in graphs)
    for one, graph, panel in zip(axes, graphs, plan["panels"]):
        graph.draw_links(one, widest / (most or 1))
        graph.draw_agents(one, colours, [(members["ids"], *looks[label_of(members)])
                                         for members in panel["sets"]])
    used = bits[bits > 0]
    shown = [] if not len(used) else [most] if used.min() > 0.9 * most else [used.min(), most]
    in_words = EngFormatter("bit", places=1)
    entries = [(Line2D([], [], color=LINK_COLOUR, linewidth=Graph.width(count, widest / most)),
                in_words(count)) for count in shown]
    if len(used) < len(bits):
        entries.append((Line2D([], [], color=LINK_COLOUR, linewidth=0.6, linestyle=":"), "unused"))
    return entries


def draw_networks(figure: Figure, plan: Plan, style: dict[str, Any]) -> None:
    panels = plan["panels"]
    rows, columns = shape_of(plan)
    labels = dict.fromkeys(label_of(one) for panel in panels for one in panel["sets"])
    looks = {label: (SET_MARKERS[k % len(SET_MARKERS)], SET_COLOURS[k % len(SET_COLOURS)])
             for k, label in enumerate(labels)}
    shown = {label_of(one) for panel in panels for one in panel["sets"] if one["ids"]}
    grid = figure.add_gridspec(rows, columns)
    width, height = figure.get_size_inches()
    entries: list[tuple[Any, str]] = []
    if all("places" in panel for panel in panels):
        axes = [figure.add_subplot(grid[divmod(k, columns)]) for k in range(len(panels))]
        scale = scale_of(np.concatenate([scored_values(panel) for panel in panels]),
                         not plan["rises"], plan["ylim"])
        # The worse an agent is, the darker.
        name = style.get("image.cmap", "viridis" if plan["rises"] else "viridis_r")
        colours = ScalarMappable(scale, colormaps[name].with_extremes(bad="white"))
        inches = min((width - 1) / columns, (height - 0.5) / rows)
        entries = [(Line2D([], [], linestyle="", marker=marker, markerfacecolor="none",
                           markeredgecolor=colour, markeredgewidth=1.5, markersize=7), label)
                   for label, (marker, colour) in looks.items() if label in shown]
        entries += draw_graphs(axes, plan, looks, colours, max(inches, 0.5))
        every = np.concatenate([numbers(panel["values"]) for panel in panels])
        beyond = int((every < scale.vmin).any()) + 2 * int((every > scale.vmax).any())
        bar = figure.colorbar(colours, ax=axes, shrink=0.8, aspect=25,
                              extend=["neither", "min", "max", "both"][beyond],
                              label=measure_name(plan, 0.85 * height))
        label_short_range(bar.ax.yaxis)
    else:
        axes = [figure.add_subplot(grid[k, 0]) for k in range(rows)]
        for k, panel in enumerate(panels):
            draw_histograms([axes[k], figure.add_subplot(grid[k, 1])], panel, plan, looks)
        named = [(colour, label) for label, (_, colour) in looks.items() if label in shown]
        entries = [(Patch(facecolor=to_rgba(colour, FILL), edgecolor=colour), label)
                   for colour, label in [*named, (COLOURS[0], "the other agents")] if named]
    for one, panel in zip(axes, panels):
        status = "" if panel["status"] == "finished" else f" ({panel['status']})"
        one.set_title(plain(panel["title"] + status, letters(0.85 * width / columns)))
    if entries:
        add_legend(figure, entries)


def add_legend(figure: Figure, entries: list[tuple[Any, str]]) -> None:
    """Under the panels, which leave it room."""
    width, height = figure.get_size_inches()
    longest = max(len(label) for _, label in entries)
    columns = len(entries)
    if sum(len(label) + 6 for _, label in entries) > letters(width):
        columns = max(1, letters(width) // (longest + 6))
    # Labels are set afterwards, since the legend drops one that starts with an underscore.
    legend = figure.legend([handle for handle, _ in entries], ["x"] * len(entries), ncol=columns,
                           loc="lower center", handlelength=1.6, handletextpad=0.5,
                           columnspacing=1.2, borderaxespad=0.2)
    for shown, (_, label) in zip(legend.get_texts(), entries):
        shown.set_text(label)
    taken = (1.5 * math.ceil(len(entries) / columns) + 0.5) * rcParams["font.size"] / 72 / height
    figure.get_layout_engine().set(rect=(0, min(taken, 0.6), 1, 1 - min(taken, 0.6)))
