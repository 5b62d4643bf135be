"""Matplotlib's settings, and each curve's colour, dashes and marker."""
from __future__ import annotations

import logging
import os
from typing import Any

import matplotlib
from matplotlib import rcParams

from .plan import Plan, Refusal, lines_of

# The first seven are Okabe and Ito's, which stay apart for colour-blind readers. Dashes and markers
# do in grey print. The lengths share no factor, so looks do not repeat.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#E69F00", "#56B4E9",
           "#882255", "#999933", "#332288", "#8C8C8C", "#EE3377", "#7B4A12"]
DASHES = [(), (5, 1.5), (1, 1.2), (6, 1.5, 1, 1.5), (3, 3), (9, 2), (3, 1, 1, 1, 1, 1)]
MARKERS = ["o", "s", "^", "D", "v", "P", "<", "*", ">", "p", "X"]
# In a crowd of more curves than this, noise would hide the dashes, and one curve the next.
CROWD = 7
DEFAULTS = {"font.size": 9.5, "svg.fonttype": "none", "pdf.fonttype": 42, "savefig.dpi": 150,
            "axes.grid": True, "grid.color": "0.9", "grid.linewidth": 0.6, "axes.axisbelow": True,
            "axes.titlesize": "medium", "legend.frameon": False, "lines.markersize": 5}
Look = dict[str, Any]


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
