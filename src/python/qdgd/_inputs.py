"""Arrays and graphs as the bytes of files, which the library then reads as it does any other.

SciPy, pandas and NetworkX are not imported: a value can only be one of theirs if the user has done
that.
"""
from __future__ import annotations

import io
import numbers
import sys
from typing import Any, NamedTuple
from xml.sax.saxutils import quoteattr

import numpy as np
from numpy.typing import NDArray

from ._errors import InputError, warn


class File(NamedTuple):
    ending: str
    content: bytes
    # Of a graph. They give `network.directed` and `network.weights` their defaults.
    directed: bool = False
    weighted: bool = False


def _is(value: object, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(value, getattr(sys.modules[module], name))


def is_graph(value: object) -> bool:
    return _is(value, "networkx", "Graph")


def is_sparse(value: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(value)


def is_array(value: object) -> bool:
    return is_sparse(value) or hasattr(value, "__array__") and not isinstance(value, np.generic)


def _is_pandas(value: object) -> bool:
    return _is(value, "pandas", "DataFrame") or _is(value, "pandas", "Series")


def _names(value: Any) -> list[str] | None:
    """Of a DataFrame's columns, unless they are only numbered."""
    if not _is(value, "pandas", "DataFrame") or value.columns.dtype.kind in "iu":
        return None
    return [str(name) for name in value.columns]


def _array(value: Any, what: str) -> NDArray[Any]:
    """Of numbers with NaN for what is missing, if it holds no other; otherwise of texts."""
    if _is_pandas(value):
        plain = value.to_numpy()
        value = np.where(value.isna().to_numpy(), np.nan, plain) if plain.dtype == object else plain
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "fiub":
        value = np.where(value.mask, np.nan, value.data)
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{what} cannot be made an array: {error}") from error
    if array.ndim == 0:
        raise InputError(f"{what} is {value!r:.60}; it must be an array")
    if array.dtype.kind in "fiubUS":
        return array
    if array.dtype != object:
        raise InputError(f"{what} holds {array.dtype}; convert it to real numbers")
    items = [np.nan if item is None else item for item in array.flat]
    if all(isinstance(item, (numbers.Real, np.bool_)) for item in items):
        return np.array(items, float).reshape(array.shape)
    return np.array([str(item) for item in items]).reshape(array.shape)


def _numbers(value: Any, what: str) -> NDArray[Any]:
    if _is(value, "pandas", "DataFrame"):
        for name, kind in value.dtypes.items():
            if kind.kind not in "fiub" and _array(value[name], what).dtype.kind in "US":
                raise InputError(f"{what} has text in its column {name!r}; drop the column, or "
                                 "code it as numbers with pandas.get_dummies")
        if all(kind.kind in "fiub" for kind in value.dtypes) and len(set(value.dtypes)) > 1:
            value = value.astype(float)  # far quicker than through objects
    array = _array(value, what)
    if array.dtype.kind in "US":
        raise InputError(f"{what} holds text or other objects; it must hold real numbers")
    return array


def _features(value: Any, key: str) -> dict[str, NDArray[Any]]:
    if not is_sparse(value):
        names = _names(value)
        return {"A": _numbers(value, key), **({"A_columns": np.array(names)} if names else {})}
    rows = value.tocsr()
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    return {"A_data": _numbers(rows.data[:rows.nnz], key), "A_indices": rows.indices[:rows.nnz],
            "A_indptr": rows.indptr, "A_shape": np.array(rows.shape)}


def _npz(arrays: dict[str, NDArray[Any]]) -> File:
    file = io.BytesIO()
    np.savez(file, **{name: np.ascontiguousarray(array) for name, array in arrays.items()})
    return File("npz", file.getvalue())


def vector_file(value: Any, key: str) -> File:
    return _npz({"y": _array(value, key)})


def matrix_file(value: Any, key: str) -> File:
    return _npz({"A": _numbers(value.toarray() if is_sparse(value) else value, key)})


def table_file(value: Any, key: str) -> File:
    """A pair (A, y), or one table that holds both."""
    if isinstance(value, (tuple, list)):
        return _pair_file(value, key)
    if not _names(value):
        return _npz(_features(value, key))
    # Written in its own few digits, a float32 would be read as another number.
    table = value.astype({name: float for name, kind in value.dtypes.items() if kind.kind == "f"})
    text = table.to_csv(index=False, header=_names(value), na_rep="NaN")
    return File("csv", text.encode(errors="replace"))


def _pair_file(pair: Any, key: str) -> File:
    first = pair[0] if len(pair) == 2 else None
    if not (is_array(first) or isinstance(first, (list, tuple)) and np.ndim(first[:1]) > 1):
        raise InputError(f"{key} is a {type(pair).__name__} of {len(pair)} that is not a pair "
                         "(A, y) of a matrix and its targets; give that, an array or a path")
    features, targets = pair
    if (_is_pandas(features) and _is_pandas(targets) and not features.index.equals(targets.index)
            and features.index.sort_values().equals(targets.index.sort_values())):
        warn(f"{key}: A and y have the same index in different orders, and are matched by "
             "position; to match them by index, give y.loc[A.index]")
    arrays = {**_features(features, key + "'s A"), "y": _array(targets, key + "'s y")}
    rows = len(arrays["A"]) if "A" in arrays else arrays["A_shape"][0]
    if arrays["y"].size != rows or max(arrays["y"].shape) != max(rows, 1):
        raise InputError(f"{key}: A has {rows} rows, and y has shape {arrays['y'].shape}; give a "
                         "sample in each row of A, and one target for each")
    return _npz({**arrays, "y": arrays["y"].ravel()})


def graph_file(graph: Any, key: str) -> File:
    return _graphml(graph) if is_graph(graph) else _matrix_market(graph, key)


def _graphml(graph: Any) -> File:
    # Named nodes are numbered as they first appear, so they are declared in an edge list's order.
    nodes = dict.fromkeys([*(node for edge in graph.edges() for node in edge), *graph])
    ids = {node: quoteattr(str(node)) for node in nodes}
    direction = "directed" if graph.is_directed() else "undirected"
    lines = ['<graphml><key id="w" for="edge" attr.name="weight"/>',
             f'<graph edgedefault="{direction}">', *(f"<node id={name}/>" for name in ids.values())]
    for a, b, weight in graph.edges(data="weight"):
        data = f'<data key="w">{float(weight)!r}</data>' if isinstance(weight, numbers.Real) else ""
        lines.append(f"<edge source={ids[a]} target={ids[b]}>{data}</edge>")
    lines.append("</graph></graphml>\n")
    return File("directed.graphml" if graph.is_directed() else "graphml",
                "\n".join(lines).encode(errors="backslashreplace"), directed=graph.is_directed())


def _matrix_market(matrix: Any, key: str) -> File:
    matrix = matrix if is_sparse(matrix) else _numbers(matrix, key)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{key} has shape {matrix.shape}; give a NetworkX graph, or a matrix with "
                         "a row and a column for each agent")
    if is_sparse(matrix):
        entries = matrix.tocsr().tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows, columns, weights = entries.row, entries.col, _numbers(entries.data, key)
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    if not np.isfinite(weights).all():
        bad = np.flatnonzero(~np.isfinite(weights))[0]
        raise InputError(f"{key}[{rows[bad]}, {columns[bad]}] is {weights[bad]}; give a finite "
                         "weight, or 0 for no link")
    lines = ["%%MatrixMarket matrix coordinate real general",
             f"{matrix.shape[0]} {matrix.shape[1]} {len(weights)}",
             *(f"{i + 1} {j + 1} {weight!r}" for i, j, weight in
               zip(rows.tolist(), columns.tolist(), weights.astype(float).tolist()))]
    weighted = not (weights == 1).all()  # zeros and ones alone only say where the links are
    return File("weights.mtx" if weighted else "mtx", "\n".join([*lines, ""]).encode(),
                weighted=weighted)
