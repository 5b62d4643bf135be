"""Random numbers that do not depend on the ranks."""
from __future__ import annotations

from typing import Any

from ._checks import whole


class Random:
    """Philox streams, which are the same on whichever rank an agent lives.

    With a stream for each agent, a draw has a row for each: its shape is (agents, size), or
    (agents,) without a size. With one that all agents share, it is (size,), or one number.
    """

    __slots__ = ("_streams", "_shared")

    def __init__(self, streams: Any, shared: bool) -> None:
        self._streams, self._shared = streams, shared

    def _drawn(self, draw: Any, size: int | None, *first: int) -> Any:
        rows = draw(*first, 1 if size is None else whole(size, "size", 0))
        return rows[0 if self._shared else slice(None), 0 if size is None else slice(None)]

    def uniform(self, size: int | None = None) -> Any:
        """On [0, 1)."""
        return self._drawn(self._streams.uniform, size)

    def normal(self, size: int | None = None) -> Any:
        """From N(0, 1)."""
        return self._drawn(self._streams.normal, size)

    def integers(self, bound: int, size: int | None = None) -> Any:
        """Uniform on 0, ..., bound - 1."""
        return self._drawn(self._streams.below, size, whole(bound, "bound", 1))
