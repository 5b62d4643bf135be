"""How a kind reads its keys."""
from __future__ import annotations

import math
from typing import Any, Sequence


def _range(at_least: float | None, above: float | None, at_most: float | None,
           below: float | None) -> tuple[float, float, bool, bool]:
    if None not in (at_least, above) or None not in (at_most, below):
        raise TypeError("give only one of at_least and above, and one of at_most and below")
    low = next(end for end in (at_least, above, -math.inf) if end is not None)
    high = next(end for end in (at_most, below, math.inf) if end is not None)
    return low, high, above is None, below is None


class Parameters:
    """The kind's table of the configuration, which its constructor is given if it takes one.

    Reading a key declares it, so misspellings and values out of range are refused, and defaults
    are stored with the results. A key with no default is required. A constructor should only read
    its keys, since it is called many times, and also with placeholders to learn their names.
    """

    __slots__ = ("_native",)

    def __init__(self, native: Any) -> None:
        self._native = native

    def real(self, key: str, default: float | None = None, *, at_least: float | None = None,
             above: float | None = None, at_most: float | None = None,
             below: float | None = None) -> float:
        """A finite number."""
        return float(self._native.real(key, _range(at_least, above, at_most, below),
                                       default if default is None else float(default)))

    def integer(self, key: str, default: int | None = None, *, at_least: int | None = None,
                at_most: int | None = None) -> int:
        """A whole number."""
        return int(self._native.integer(key, _range(at_least, None, at_most, None),
                                        default if default is None else int(default)))

    def integers(self, key: str, default: Sequence[int], *, at_least: int | None = None,
                 at_most: int | None = None) -> list[int]:
        """A list, such as [64, 32]. One number is a list of one."""
        return list(self._native.integers(key, _range(at_least, None, at_most, None),
                                          list(map(int, default))))

    def flag(self, key: str, default: bool) -> bool:
        """True or false."""
        return bool(self._native.flag(key, bool(default)))

    def text(self, key: str, default: str | None = None, *,
             options: Sequence[str] | None = None) -> str:
        """Any text; or one of the options, which the user may write in any letter case."""
        if options is not None and (isinstance(options, str) or len(options) == 0):
            raise TypeError("options must be a list of one or more texts")
        return str(self._native.text(key, options, default))

    def has(self, key: str) -> bool:
        """Whether the user has set it."""
        return bool(self._native.has(key))

    def define(self, key: str, meaning: str) -> None:
        """Says what a key means to this kind; call it before reading the key.

        A case or a sweep that changes the kind then does not inherit the key from a kind that
        gives it another meaning, unless it is a required number.
        """
        self._native.define(key, meaning)
