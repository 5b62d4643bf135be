"""A table as a .npz. Its member frame.json, which input/tables/frame.hpp describes, has what plain
arrays of numbers lack: names, an index, and the texts that a column's codes stand for.
"""
from __future__ import annotations

import io
import json
import numbers
import os
import sys
import zipfile
from typing import Any, Dict, Iterable, Mapping, Tuple

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._values import (REALS, File, as_array, as_numbers, is_array, is_frame, is_series, is_sparse,
                      name_of, only_counts)

Stated = Dict[str, Any]
Arrays = Dict[str, NDArray[Any]]
Described = Tuple[Arrays, Stated]
_EXACT = 2**53  # a double holds every whole number up to this


def _is_plain(array: NDArray[Any]) -> bool:
    """Whether doubles hold its values."""
    if array.dtype.kind in "iu" and array.dtype.itemsize > 4 and array.size > 0:
        return bool(-_EXACT <= array.min() and array.max() <= _EXACT)
    return array.dtype.kind in "fiub"


def _column(values: Any, what: str) -> tuple[NDArray[Any], Stated | None]:
    """Its numbers; or its codes, and what they stand for."""
    is_category = is_series(values) and values.dtype.name == "category"
    array = as_array(values, what)
    if _is_plain(array) and not is_category:
        return array, None
    absent = sys.modules["pandas"].NA if "pandas" in sys.modules else None
    items = [None if item is absent or isinstance(item, REALS) and item != item else item
             for item in array.tolist()]
    types = set(map(type, items)) - {type(None)}
    if not all(issubclass(one, REALS) for one in types):
        sort = "text"
    elif is_category:
        sort = "category"
    elif any(isinstance(item, numbers.Integral) and abs(int(item)) > _EXACT for item in items):
        sort = "whole"
    else:
        return np.array([np.nan if item is None else item for item in items], float), None
    levels: dict[str, int] = {}
    codes = [np.nan if item is None else levels.setdefault(name_of(item), len(levels))
             for item in items]
    return np.array(codes, float), {"type": sort, "levels": list(levels)}


def _matrix(columns: Iterable[Any], shape: tuple[int, int], what: str) -> Described:
    matrix, coded = np.empty(shape, order="F"), {}
    for place, values in enumerate(columns):
        matrix[:, place], levels = _column(values, what)
        if levels is not None:
            coded[place] = levels
    return {"A": matrix}, {"coded": coded} if coded else {}


def _index(value: Any) -> Stated:
    if not is_frame(value) and not is_series(value):
        return {}
    index = value.index
    if index.dtype.kind == "f" and (index.to_numpy() % 1 == 0).all():  # 22.0 is 22 to pandas
        index = index.astype("int64")
    return {"index": "counted" if only_counts(index) else list(map(name_of, index))}


def _frame(frame: Any, what: str) -> Described:
    alike = len(set(frame.dtypes)) == 1 and isinstance(frame.dtypes.iloc[0], np.dtype)
    arrays, stated = ({"A": frame.to_numpy()}, {}) if alike and _is_plain(frame.to_numpy()) else (
        _matrix((values for _, values in frame.items()), frame.shape, what))
    return arrays, {**stated, **_index(frame), "columns": list(map(name_of, frame.columns)),
                    "numbered": any(isinstance(name, numbers.Integral) for name in frame.columns)}


def _sparse(matrix: Any, what: str) -> Arrays:
    rows = matrix.tocsr()
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return {"A_data": as_numbers(rows.data[:rows.nnz], what), "A_indices": rows.indices[:rows.nnz],
            "A_indptr": rows.indptr, "A_shape": np.array(rows.shape)}


def _features(value: Any, what: str) -> Described:
    if is_sparse(value):
        return _sparse(value, what), {}
    if hasattr(value, "columns") and hasattr(value, "to_pandas"):  # of Polars or Arrow
        value = value.to_pandas()
    if is_frame(value):
        return _frame(value, what)
    if isinstance(value, np.ndarray) and value.dtype.names and value.ndim == 1:
        names = value.dtype.names
        arrays, stated = _matrix((value[name] for name in names), (len(value), len(names)), what)
        return arrays, {**stated, "columns": list(map(name_of, names))}
    array = as_array(value, what)
    if _is_plain(array) or array.size == 0:
        return {"A": np.ascontiguousarray(as_numbers(array, what))}, _index(value)
    array = array.reshape(len(array), -1)
    arrays, stated = _matrix(array.T, (len(array), array.shape[1]), what)
    return arrays, {**stated, **_index(value)}


def _is_vector(shape: tuple[int, ...]) -> bool:
    return sum(extent != 1 for extent in shape) <= 1


def _targets(value: Any, what: str) -> Described:
    if is_frame(value) and value.shape[1] == 1:
        value = value.iloc[:, 0]
    array = as_array(value, what)
    if not _is_vector(array.shape):
        return {"y": np.ascontiguousarray(as_numbers(array, what))}, {}
    values, levels = _column(value if is_series(value) else array.ravel(), what)
    return {"y": values}, {**({"coded": {0: levels}} if levels else {}), **_index(value)}


def _is_pair(value: Any) -> bool:
    """Whether it is a matrix, which may be a list of rows, and one other thing."""
    first = value[0] if len(value) == 2 else None
    return is_array(first) or isinstance(first, (list, tuple)) and np.ndim(first[:1]) > 1


def _pair(pair: Any, key: str) -> Described:
    if not _is_pair(pair):
        raise InputError(f"{key} is a {type(pair).__name__} of {len(pair)} that is not a pair "
                         "(A, y) of a matrix and its targets; give that, a table, a path, or a "
                         "list with one of those for each agent")
    (features, of_a), (targets, of_y) = _features(pair[0], key + "'s A"), _targets(pair[1],
                                                                                   key + "'s y")
    rows = len(features["A"]) if "A" in features else features["A_shape"][0]
    by_name = all(isinstance(stated.get("index"), list) for stated in (of_a, of_y))
    if targets["y"].ndim > 1 or len(targets["y"]) != rows and not by_name:
        raise InputError(f"{key}: A has {rows} rows, and y has shape {targets['y'].shape}; give a "
                         "sample in each row of A, and one target for each")
    if of_y.get("index") in (None, of_a.get("index")):  # there is nothing to match
        of_a.pop("index", None)
        of_y.pop("index", None)
    return {**features, **targets}, {"A": of_a, "y": of_y}


def _npz(arrays: Arrays, stated: Stated) -> File:
    file = io.BytesIO()
    np.savez(file, **arrays)
    if any(stated.values()):
        with zipfile.ZipFile(file, "a") as archive:
            archive.writestr(zipfile.ZipInfo("frame.json"), json.dumps(stated))
    return File("npz", file.getvalue())


def vector_file(value: Any, key: str) -> File:
    arrays, stated = _targets(value, key)
    return _npz(arrays, {"y": stated})


def matrix_file(value: Any, key: str) -> File:
    arrays, stated = _features(value.toarray() if is_sparse(value) else value, key)
    return _npz(arrays, {"A": stated})


def table_file(value: Any, key: str, owner: object = None) -> File:
    """A pair (A, y), or one table that holds both. `owner` is the agent that has its rows."""
    if isinstance(value, (str, os.PathLike)):
        raise InputError(f"{key} is a path in a dict; name each file after its agent, and give a "
                         "list of them")
    if isinstance(value, (tuple, list)):
        arrays, stated = _pair(value, key)
    else:
        arrays, of_a = _features(value, key)
        stated = {"A": of_a}
    return _npz(arrays, stated if owner is None else {**stated, "owner": name_of(owner)})


def _is_table(value: Any) -> bool:
    if isinstance(value, (tuple, list)):
        return _is_pair(value) and not np.isscalar(value[1])
    return is_array(value) and (len(getattr(value, "shape", ())) > 1
                                or bool(getattr(getattr(value, "dtype", None), "names", None)))


def is_table_list(value: Any) -> bool:
    """Whether it has a table or a path for each agent, as against being a pair (A, y)."""
    if isinstance(value, Mapping) and not is_sparse(value):
        return True
    if not isinstance(value, (tuple, list)) or not value or not all(
            isinstance(item, (str, os.PathLike)) or _is_table(item) for item in value):
        return False
    if len(value) != 2 or not all(map(is_array, value)):
        return True
    # Two matrices are a pair unless they are in a list, and the second cannot be targets.
    first, second = (tuple(item.shape) for item in value)
    return isinstance(value, list) and second[1:] != (1,) and second != (1, first[0])


def is_vector_list(value: Any) -> bool:
    """Whether it has the targets of each of several tables, as against being labels itself."""
    if not isinstance(value, (tuple, list)) or not value:
        return False
    if all(map(is_array, value)):
        return any(np.size(item) > 1 for item in value)
    return all(isinstance(item, os.PathLike) or isinstance(item, str) and os.path.isfile(item)
               for item in value)
