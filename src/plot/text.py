"""Users' words, as a figure can hold them."""
from __future__ import annotations

import re
import textwrap

from matplotlib import rcParams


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
