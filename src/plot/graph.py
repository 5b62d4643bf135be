"""One run's agents and links, drawn at their places."""
from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection

from .plan import Plan, numbers
from .text import plain

LINK_COLOUR = "0.55"
MOST_NAMED = 40  # agents whose names are written beside them, if they do not fit inside


class Graph:
    """Sizes are in points, for a panel that is about `inches` wide and high."""

    def __init__(self, panel: Plan, inches: float) -> None:
        self.panel, self.places = panel, np.array(panel["places"], float)
        ends = np.array([panel["from"], panel["to"]], int).T.reshape(-1, 2)
        self.bits = numbers(panel["bits"])
        # A link is listed both ways, by sender and then receiver, so this finds each way back.
        back = self.bits[np.lexsort(ends.T)]
        if panel["directed"]:
            kept = (self.bits > 0) | (back == 0) & (ends[:, 0] < ends[:, 1])
        else:
            kept, self.bits = ends[:, 0] < ends[:, 1], self.bits + back
        self.ends, self.bits = ends[kept], self.bits[kept]

        gaps = [np.partition(np.hypot(*(self.places - place).T), 1)[1]
                for place in self.places[::1 + len(self.places) // 500] if len(self.places) > 1]
        self.gap = float(np.median(gaps or [1]))  # between an agent and the nearest
        self.margin = self.gap * (0.65 if panel["wraps"] else 0.4)
        extent = np.ptp(self.places, axis=0).max()
        self.margin = max(self.margin, 0.04 * extent)
        self.unit = 72 * inches / (extent + 2 * self.margin)  # of the places
        # Where all gaps are alike, as on a lattice, the links need room to be seen.
        spacing = 0.5 if np.ptp(gaps or [0]) < 1e-6 else 0.7
        self.diameter = float(np.clip(spacing * self.gap * self.unit, 3.2, 19))
        crowding = max(1, len(self.ends) / max(len(self.places), 1) / 2.5)
        self.widest = float(np.clip(0.36 * self.diameter / crowding, 0.5, 4))

    @staticmethod
    def width(bits: Any, points_a_bit: float) -> Any:
        return np.maximum(bits * points_a_bit, 0.15)

    def draw_links(self, axes: Axes, points_a_bit: float) -> None:
        lines, bits = self.places[self.ends], self.bits
        if self.panel["wraps"]:
            # A link round the back of a torus is a stub at each of its ends.
            steps = lines[:, 1] - lines[:, 0]
            long = abs(steps).max(1, initial=0) > 1
            stubs = 0.55 * np.sign(steps[long])
            lines = np.concatenate([lines[~long],
                                    np.stack([lines[long, 0], lines[long, 0] - stubs], 1),
                                    np.stack([lines[long, 1], lines[long, 1] + stubs], 1)])
            bits = np.concatenate([bits[~long], bits[long], bits[long]])
        faint = float(np.clip(4 * len(self.places) / max(len(self.ends), 1), 0.25, 1))
        used, widths = bits > 0, self.width(bits, points_a_bit)
        axes.add_collection(LineCollection(lines[~used], colors=LINK_COLOUR, linewidths=0.6,
                                           linestyles=":", zorder=1))
        if self.panel["directed"] and self.diameter > 8 and len(lines) <= 500:
            for (start, end), width in zip(lines[used], widths[used]):
                axes.annotate("", end, start, zorder=1, arrowprops={
                    "arrowstyle": "-|>", "color": LINK_COLOUR, "linewidth": width,
                    "mutation_scale": 6 + 1.5 * width, "shrinkA": 0, "capstyle": "butt",
                    "joinstyle": "miter", "shrinkB": self.diameter / 2 + width / 2})
        else:
            axes.add_collection(LineCollection(lines[used], colors=LINK_COLOUR, alpha=faint,
                                               linewidths=widths[used], zorder=1))
        low, high = self.places.min(0) - self.margin, self.places.max(0) + self.margin
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()

    def draw_agents(self, axes: Axes, colours: ScalarMappable,
                    sets: list[tuple[list[int], str, str]]) -> None:
        """Each set is its ids, its marker and its colour."""
        values = np.clip(numbers(self.panel["values"]), colours.norm.vmin, colours.norm.vmax)
        fills = colours.to_rgba(values)
        others = np.delete(np.arange(len(values)), [agent for ids, _, _ in sets for agent in ids])
        thin = min(0.6, self.diameter / 20)
        for ids, marker, colour in [(others.tolist(), "o", "0.15"), *sets]:
            if len(ids) == 0:
                continue
            area, edge, height = (1, 1, 2) if marker == "o" else (0.8, 3, 3)
            axes.scatter(*self.places[ids].T, s=area * self.diameter**2, c=fills[ids],
                         marker=marker, edgecolors=colour, linewidths=edge * thin, zorder=height,
                         clip_on=False)
        self.write_names(axes, fills)

    def write_names(self, axes: Axes, fills: Any) -> None:
        names = self.panel["names"] or [str(agent) for agent in range(len(self.places))]
        size = min(rcParams["font.size"], 1.25 * self.diameter / max(2, *map(len, names)))
        for name, place, fill in zip(names, self.places, fills):
            if size >= 5.5:
                is_dark = fill[:3] @ [0.3, 0.59, 0.11] < 0.5
                axes.text(*place, plain(name, 8), ha="center", va="center_baseline", zorder=4,
                          size=0.85 * size, color="white" if is_dark else "black")
            elif len(names) <= MOST_NAMED:
                axes.annotate(plain(name, 14), place, (0, -self.diameter / 2 - 2), zorder=4,
                              textcoords="offset points", ha="center", va="top", size="x-small",
                              bbox={"color": "white", "alpha": 0.7, "pad": 0.2, "linewidth": 0})
