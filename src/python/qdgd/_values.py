"""Recognises arrays and graphs, and turns them into NumPy's.

SciPy, pandas and NetworkX are not imported: a value can only be one of theirs if the user has done
that.
"""
from __future__ import annotations

import decimal
import numbers
import sys
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError

REALS = (numbers.Real, np.bool_, decimal.Decimal)


class File(NamedTuple):
    """A value as the library takes it, and as the results keep it."""

    ending: str
    content: bytes
    # Of a graph. The first two give `network.directed` and `network.weights` their defaults.
    directed: bool = False
    weighted: bool = False
    reordered: bool = False  # its named nodes become agents in another order than it lists them


def _is(value: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_graph(value: object) -> bool:
    return _is(value, "networkx", "Graph")


def is_frame(value: object) -> bool:
    return _is(value, "pandas", "DataFrame")


def is_series(value: object) -> bool:
    return _is(value, "pandas", "Series")


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_array(value: object) -> bool:
    return is_sparse(value) or hasattr(value, "__array__") and not isinstance(value, np.generic)


def name_of(value: object) -> str:
    """Of a column, a row, a label or a node. It is valid Unicode."""
    text = value.decode(errors="backslashreplace") if isinstance(value, bytes) else str(value)
    return text if text.isascii() else text.encode(errors="backslashreplace").decode()


def only_counts(index: Any) -> bool:
    """Whether it is pandas's default index."""
    return bool(index.dtype.kind in "iu" and (index.to_numpy() == np.arange(len(index))).all())


def as_array(value: Any, what: str) -> NDArray[Any]:
    """What is masked or missing becomes NaN among numbers, and None among other objects."""
    if is_frame(value) or is_series(value):
        plain = value.to_numpy()
        if plain.dtype.kind not in "fiub":
            plain = np.where(value.isna().to_numpy(), np.array(None), value.to_numpy(object))
        value = plain
    elif isinstance(value, np.ma.MaskedArray):
        value = (np.where(value.mask, np.nan, value.data) if value.dtype.kind in "fiub" else
                 np.where(value.mask, np.array(None), value.data.astype(object)))
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{what} cannot be made an array: {error}") from error
    if array.ndim == 0:
        raise InputError(f"{what} is {value!r:.60}; it must be an array")
    if array.dtype.kind not in "fiubUSOT":
        raise InputError(f"{what} holds {array.dtype}; convert it to real numbers")
    # Of a list that has a text, NumPy makes every item one.
    return np.array(value, object) if array.dtype.kind in "US" and not is_array(value) else array


def as_numbers(value: Any, what: str) -> NDArray[Any]:
    array = as_array(value, what)
    if array.dtype.kind in "fiub":
        return array
    items = [np.nan if item is None else item for item in array.flat]
    if not all(isinstance(item, REALS) for item in items):
        raise InputError(f"{what} holds text or other objects; it must hold real numbers")
    return np.array(items, float).reshape(array.shape)
