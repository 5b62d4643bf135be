"""What `qdgd plot` runs: it reads a plan on standard input, and saves the figure."""
from __future__ import annotations

import json
import logging
import os
import sys
import warnings

from .figure import draw
from .plan import Refusal

REFUSED = 98  # the reason is on standard output


def warn(warning: str) -> None:
    print("warning:", warning, file=sys.stderr)


def main(path: str, style_path: str) -> int:
    plan = json.loads(sys.stdin.buffer.read())
    for log in ("matplotlib.font_manager", "matplotlib.text", "matplotlib.legend"):
        logging.getLogger(log).setLevel(logging.ERROR)
    try:
        figure = draw(plan, style_path, warn)
        logging.getLogger("matplotlib").setLevel(logging.ERROR)
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always")
            figure.savefig(path)
    except Refusal as refusal:
        sys.stdout.buffer.write(os.fsencode(str(refusal)))
        return REFUSED
    except (OSError, RuntimeError) as error:
        print(error, file=sys.stderr)
        return 1
    told = " ".join(str(warning.message) for warning in raised)
    if "Glyph" in told and not path.lower().endswith(".svg"):
        warn("the font lacks some letters of a name; an .svg figure keeps them")
    if "constrained_layout not applied" in told:
        warn("the panels do not fit in the figure; raise --size, or draw fewer with --where")
    return 0
