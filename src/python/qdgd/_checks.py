"""Checks on the values that users pass and that their methods return."""
from __future__ import annotations

import inspect
import math
import numbers
import os
from typing import Any, Callable, Iterable, Protocol, Sequence, Union

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import InputError

Array = NDArray[np.float64]
Integers = NDArray[np.int64]
Path = Union[str, "os.PathLike[str]"]


class Native(Protocol):  # what the library lends for one call
    def __getattr__(self, method: str) -> Callable[..., Array]: ...


def shaped(value: ArrayLike, shape: tuple[int, ...], what: str) -> Array:
    """As float64 in C order. Nothing is broadcast, since that would hide a wrong axis."""
    array = np.asarray(value)
    if array.shape != shape:
        found = "is None" if value is None else f"has shape {array.shape}"
        raise ValueError(f"{what} {found}; it must be an array of shape {shape}")
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{what} holds {array.dtype}; it must hold real numbers")
    array = np.ascontiguousarray(array, np.float64)
    return array if array.flags.aligned else array.copy()


def place_of(value: object, options: Sequence[str], what: str) -> int:
    if not isinstance(value, str) or value.lower() not in options:
        raise InputError(f"{what} is {value!r}; it must be one of {', '.join(map(repr, options))}")
    return options.index(value.lower())


def whole(value: Any, what: str, least: int, most: int = 2**63 - 1) -> int:
    """5e4 serves, as it does in a configuration."""
    if not is_number(value) or not least <= value <= most or value != int(value):
        ends = f"at least {least}" if most == 2**63 - 1 else f"from {least} to {most}"
        raise InputError(f"{what} is {value!r}; it must be a whole number, {ends}")
    return int(value)


def finite(value: Any, what: str, least: float = -math.inf) -> float:
    if not is_number(value) or not math.isfinite(value) or value < least:
        end = f", at least {least:g}" if least > -math.inf else ""
        raise InputError(f"{what} is {value!r}; it must be a finite number{end}")
    return float(value)


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def takes(function: Any, count: int) -> bool:
    """Whether it can be called with that many arguments."""
    try:
        inspect.signature(function).bind(*range(count))
    except (TypeError, ValueError):
        return False
    return True


def listed(value: Any) -> list[Any]:
    """One value is a list of one, and None of none."""
    if isinstance(value, Iterable) and not isinstance(value, (str, bytes)):
        return list(value)
    return [] if value is None else [value]


def text(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} is {value!r}; it must be a text")
    return value


def texts(value: object, what: str) -> list[str]:
    return [text(item, what) for item in listed(value)]


def path_bytes(path: object, what: str) -> bytes:
    name = os.fsencode(path) if isinstance(path, (str, bytes, os.PathLike)) else b""
    if not name or b"\0" in name:
        raise InputError(f"{what} is {path!r:.80}; it must be a file's path")
    return name
