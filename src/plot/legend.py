"""The legend, and where it goes."""
from __future__ import annotations

from dataclasses import dataclass

from matplotlib import rcParams
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from .plan import Plan
from .text import letters, plain


@dataclass
class Entry:
    """Of the legend."""

    handle: Line2D
    label: str
    short_label: str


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


def place_legend(figure: Figure, plan: Plan, entries: list[Entry], may_grow: bool) -> bool:
    """Beside the panels or below them, in the fullest form that leaves them most of the figure.

    Returns whether every entry found room.
    """
    width, height = figure.get_size_inches()
    canvas = figure.canvas
    renderer = FigureCanvasAgg(figure).get_renderer()
    figure.set_canvas(canvas)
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
                return shown is entries
            legend.remove()
        kept = min(len(shown) * 2 // 3, 60) - 1
        if kept < 1:
            return False
        more = f"and {len(entries) - kept} more"
        shown = [*entries[:kept], Entry(Line2D([], [], alpha=0), more, more)]
        forms = forms[-7:]
