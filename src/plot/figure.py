"""The whole figure."""
from __future__ import annotations

import io
import warnings
from typing import Any, Callable

import matplotlib
import numpy as np
from matplotlib import rcParams
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .axes import is_logarithmic, label_short_range, limit_height, mark_key_values, name_axes
from .legend import Entry, place_legend
from .lines import ENDINGS, draw_points, draw_samples, draw_symbols
from .network import draw_networks, network_inches
from .plan import Plan, lines_of
from .style import CROWD, looks_of, use_style
from .text import letters, plain

PANEL_INCHES = (4.6, 3.6)


class StyledFigure(Figure):  # type: ignore[misc]
    """Keeps the settings that it was made under, since Matplotlib reads many only as it draws."""

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._settings = {key: rcParams[key] for key in rcParams if not key.startswith("backend")}

    def draw(self, renderer: Any) -> None:
        # Whoever is saving it has chosen the rest.
        own = {key: value for key, value in self._settings.items()
               if not key.startswith(("savefig.", "interactive"))}
        with matplotlib.rc_context(own), np.errstate(all="ignore"):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(self._settings), np.errstate(all="ignore"):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        """For notebooks."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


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
            word = line["verdict"] if line["status"] == "finished" else line["status"]
            note = f" ({word})" if word else ""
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
    if plan["band"] and any(line["low"] != line["high"] for line in lines_of(plan)):
        symbols[plan["band"]] = Line2D([], [], color="0.2", alpha=0.2, linewidth=7,
                                       solid_capstyle="butt")
    if scales["yscale"] == "log" and not plan["x_is_key"]:
        limit_height(axes, plan)
    axes.set_ylim(*plan["ylim"])
    label_short_range(axes.yaxis)
    return [*(entry for by_status in entries.values() for entry in by_status.values()),
            *(Entry(handle, name, name) for name, handle in symbols.items())]


def draw(plan: Plan, style_path: str, warn: Callable[[str], None],
         new_figure: Callable[..., StyledFigure] = StyledFigure) -> StyledFigure:
    """`style_path` is a style sheet's, or "". Matplotlib's own settings are left as they are."""
    with matplotlib.rc_context(), np.errstate(all="ignore"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # most are of samples that are NaN
        style = use_style(style_path)
        if plan["size"][0]:
            rcParams["savefig.bbox"] = "standard"
        size = plan["size"] if plan["size"][0] else style.get("figure.figsize")

        def titled(inches: tuple[float, float]) -> StyledFigure:
            made = new_figure(figsize=size or inches, layout="constrained")
            if plan["title"]:
                made.suptitle(plain(plan["title"], letters(0.75 * made.get_figwidth())))
            return made

        if plan.get("network"):
            figure = titled(network_inches(plan))
            draw_networks(figure, plan, style)
            return figure
        rows, columns = (1 + max(panel[side] for panel in plan["panels"])
                         for side in ("row", "column"))
        figure = titled((PANEL_INCHES[0] * columns, PANEL_INCHES[1] * rows))
        entries = draw_panels(figure, plan, (rows, columns), style)
        fits = not entries or place_legend(figure, plan, entries, may_grow=not size)
    if not fits:
        warn("the legend has no room for every curve; draw fewer with --where, --row or --col, or "
             "raise --size")
    return figure
