"""A graph as GraphML, and a matrix whose rows have no names in Matrix Market's format."""
from __future__ import annotations

import numbers
import os
from typing import Any, Iterable, Mapping, Sequence
from xml.sax.saxutils import escape, quoteattr

import numpy as np

from ._errors import InputError
from ._values import File, as_numbers, is_frame, is_graph, is_sparse, only_counts

_LINK_ATTRIBUTES = ("loss", "bandwidth", "latency")


def is_graph_list(value: Any) -> bool:
    """As against one matrix, written as a list of its rows."""
    if not isinstance(value, (list, tuple)):
        return False
    row: Any = value[0] if value else None
    is_row = isinstance(row, (list, tuple)) or isinstance(row, np.ndarray) and row.ndim == 1
    return not (is_row and all(isinstance(item, (numbers.Real, np.bool_)) for item in row))


def _graphml(nodes: Iterable[Any], edges: Iterable[tuple[Any, Any, Mapping[Any, Any]]],
             directed: bool, key: str) -> bytes:
    ids: dict[Any, str] = {}
    named: dict[str, Any] = {}
    for node in nodes:
        name = ids[node] = quoteattr(str(node))
        if name in named or not str(node):
            found = f"nodes {named[name]!r} and {node!r}" if str(node) else f"a node {node!r}"
            raise InputError(f"{key} has {found}; give each a name of its own, with "
                             "networkx.relabel_nodes")
        named[name] = node
    lines = ['<graphml><key id="w" for="edge" attr.name="weight"/>',
             f'<graph edgedefault="{"directed" if directed else "undirected"}">',
             *(f"<node id={name}/>" for name in named)]
    listed = set()
    for a, b, attributes in edges:
        weight = attributes.get("weight")
        data = f'<data key="w">{float(weight)!r}</data>' if isinstance(weight, numbers.Real) else ""
        for name in filter(attributes.__contains__, _LINK_ATTRIBUTES):
            value = attributes[name]
            written = repr(float(value)) if isinstance(value, numbers.Real) else escape(str(value))
            data += f'<data key="{name}">{written}</data>'
            listed.add(name)
        lines.append(f"<edge source={ids[a]} target={ids[b]}>{data}</edge>")
    lines[0] += "".join(f'<key id="{name}" for="edge" attr.name="{name}"/>'
                        for name in sorted(listed))
    lines.append("</graph></graphml>\n")
    return "\n".join(lines).encode(errors="backslashreplace")


def _network_file(graph: Any, key: str) -> File:
    # Named nodes are numbered as they first appear, so they are declared in an edge list's order.
    nodes = list(dict.fromkeys([*(node for edge in graph.edges() for node in edge), *graph]))
    directed = graph.is_directed()
    return File("directed.graphml" if directed else "graphml",
                _graphml(nodes, graph.edges(data=True), directed, key), directed,
                reordered=nodes != list(graph)
                and not all(str(node).lstrip("-").isdigit() for node in nodes))


def _row_names(matrix: Any) -> list[str] | None:
    """Of a DataFrame: its index, or its columns if only those are named."""
    named = [axis for axis in matrix.axes if not only_counts(axis)] if is_frame(matrix) else []
    if not named:
        return None
    columns = list(map(str, matrix.columns))
    counted = list(map(str, range(len(columns))))
    if only_counts(matrix.index) and sorted(columns) == sorted(counted):
        return counted
    return list(map(str, named[0]))


def _in_order_of_rows(frame: Any, names: list[str], key: str) -> Any:
    places = {str(name): place for place, name in enumerate(frame.columns)}
    if len(places) == len(names) and places.keys() == set(names):
        return frame.iloc[:, [places[name] for name in names]]
    if only_counts(frame.columns):
        return frame
    raise InputError(f"{key} has other names for its rows than for its columns, or repeats one; "
                     "give both the nodes' names, or give it with .to_numpy()")


def _matrix_file(matrix: Any, key: str, counts_from_0: bool) -> File:
    given, matrix = matrix, matrix if is_sparse(matrix) else as_numbers(matrix, key)
    if len(matrix.shape) != 2 or matrix.shape[0] != matrix.shape[1]:
        raise InputError(f"{key} has shape {matrix.shape}; give a NetworkX graph, or a matrix with "
                         "a row and a column for each agent")
    names = _row_names(given)
    if names is not None:
        matrix = as_numbers(_in_order_of_rows(given, names, key), key)
    elif counts_from_0:
        names = list(map(str, range(matrix.shape[0])))
    if is_sparse(matrix):
        stored = matrix.tocsr().tocoo(copy=True)
        stored.sum_duplicates()
        stored.eliminate_zeros()
        rows, columns, weights = stored.row, stored.col, as_numbers(stored.data, key)
    else:
        rows, columns = np.nonzero(matrix)
        weights = matrix[rows, columns]
    if not np.isfinite(weights).all():
        bad = np.flatnonzero(~np.isfinite(weights))[0]
        raise InputError(f"{key}[{rows[bad]}, {columns[bad]}] is {weights[bad]}; give a finite "
                         "weight, or 0 for no link")
    entries = zip(rows.tolist(), columns.tolist(), weights.astype(float).tolist())
    weighted = not (weights == 1).all()  # zeros and ones alone only say where the links are
    if names is not None:
        arcs = [(names[i], names[j], {"weight": weight}) for i, j, weight in entries]
        return File("graphml", _graphml(names, arcs, True, key), weighted=weighted)
    lines = ["%%MatrixMarket matrix coordinate real general",
             f"{matrix.shape[0]} {matrix.shape[1]} {len(weights)}",
             *(f"{i + 1} {j + 1} {weight!r}" for i, j, weight in entries), ""]
    return File("weights.mtx" if weighted else "mtx", "\n".join(lines).encode(), weighted=weighted)


def graph_file(graph: Any, key: str, counts_from_0: bool = False) -> File:
    """The library counts a matrix's rows from 1 where it matches them to other graphs' nodes."""
    return _network_file(graph, key) if is_graph(graph) else _matrix_file(graph, key, counts_from_0)


def rows_count_from_0(graphs: Sequence[Any], key: str) -> bool:
    """Of the plain matrices in a list: whether its other graphs call their rows 0, 1, ..."""
    nodes: set[str] = set()
    rows = 0
    for graph in graphs:
        names = map(str, graph) if is_graph(graph) else _row_names(graph)
        if names is not None:
            nodes.update(names)
        elif not isinstance(graph, (str, os.PathLike)):
            rows = max(rows, *(graph.shape if is_sparse(graph) else as_numbers(graph, key).shape))
    if not nodes or not rows or nodes <= set(map(str, range(1, rows + 1))) and str(rows) in nodes:
        return False
    if not nodes <= set(map(str, range(rows))):
        raise InputError(f"{key} lists a matrix beside a graph whose nodes are not its rows' "
                         "numbers; name its rows, as networkx.to_pandas_adjacency does")
    return True
