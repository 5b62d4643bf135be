"""A dict as TOML, with its arrays and graphs as embedded files; and back."""
from __future__ import annotations

import hashlib
import json
import numbers
import os
import sys
from typing import Any, Callable, Mapping

import numpy as np

from . import _inputs
from ._errors import InputError

_GRAPH_KEYS = ("network.graph", "network.file")
_WRITERS: dict[str, Callable[[Any, str], _inputs.File]] = {
    "problem.data": _inputs.table_file,
    "problem.test": _inputs.table_file,
    "problem.targets": _inputs.vector_file,
    "problem.test_targets": _inputs.vector_file,
    "algorithm.start": _inputs.matrix_file,
    **dict.fromkeys(_GRAPH_KEYS, _inputs.graph_file),
}


def _quoted(text: str, key: str) -> str:
    try:
        text.encode()
    except UnicodeError:
        raise InputError(f"{key} has {text!r}, which is not valid Unicode; rename it") from None
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


def _is_graph_list(value: Any) -> bool:
    """As against one matrix, written as a list of its rows."""
    if not isinstance(value, (list, tuple)):
        return False
    row: Any = value[0] if value else None
    is_row = isinstance(row, (list, tuple)) or isinstance(row, np.ndarray) and row.ndim == 1
    return not (is_row and all(isinstance(item, (numbers.Real, np.bool_)) for item in row))


class Writer:
    """Gathers the files that the TOML names."""

    def __init__(self) -> None:
        self.files: dict[str, bytes] = {}
        self.originals: dict[str, Any] = {}  # by the same names
        self.graphs: list[dict[str, Any]] = []  # what each says of itself
        self._names: dict[tuple[str, int], tuple[str, Any]] = {}  # each object is written once

    def lines(self, config: Mapping[str, Any]) -> str:
        return "".join(line + "\n" for line in self._entries(config, "", False))

    def overrides(self, settings: Mapping[str, Any]) -> str:
        """As for --set, whose keys are not in quotes."""
        lines = []
        for key, value in settings.items():
            name = _quoted(key, "overrides") if isinstance(key, str) else ""
            if not name or "=" in name or value is None:
                raise InputError(f"overrides has {key!r}: {value!r:.60}; give a key and its value, "
                                 "as in {'schedule.alpha': 0.01}")
            swept = key.partition(".")[0] == "sweep"
            written = self._value(value, key[6:] if swept else key, swept)
            lines.append(f"{'sweep.' + _quoted(key[6:], key) if key[6:] and swept else name}="
                         f"{written}")
        return "\n".join(lines)

    def _entries(self, table: Mapping[str, Any], outer: str, swept: bool) -> list[str]:
        """`outer` is the table's key. In a sweep, each value is a list of that key's values."""
        entries = []
        for name, value in table.items():
            if not isinstance(name, str):
                raise InputError(f"{outer or 'the study'} has the key {name!r}; keys are texts")
            if value is None:
                continue
            if not outer and not swept and name in ("case", "sweep"):
                written = self._value(value, "", name == "sweep")
            else:
                written = self._value(value, f"{outer}.{name}" if outer else name, swept)
            entries.append(f"{_quoted(name, outer or 'the study')} = {written}")
        return entries

    def _value(self, value: Any, key: str, swept: bool) -> str:
        if isinstance(value, Mapping) and not _inputs.is_sparse(value):
            return "{" + ", ".join(self._entries(value, key, swept)) + "}"
        if isinstance(value, (str, os.PathLike)):
            return _quoted(os.fsdecode(value), key)
        if isinstance(value, (bool, np.bool_)):
            return "true" if value else "false"
        if isinstance(value, numbers.Integral):
            if not -2**63 <= int(value) < 2**63:
                raise InputError(f"{key} is {value}; a whole number must be below 2**63")
            return str(int(value))
        if isinstance(value, numbers.Real):
            return repr(float(value))
        if key in _WRITERS and not swept and not (key in _GRAPH_KEYS and _is_graph_list(value)):
            return _quoted(self._embed(value, key), key)
        if _inputs.is_array(value) and not _inputs.is_sparse(value):
            if np.ndim(value) == 0:
                return self._value(np.asarray(value).item(), key, swept)
            if np.ndim(value) == 1 and key not in _WRITERS:
                value = np.asarray(value).tolist()
        if isinstance(value, (list, tuple, range)):
            return "[" + ", ".join(self._value(item, key, False) for item in value) + "]"
        sort = "class" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{key or 'a case or the sweep'} is a {sort}; " + (
            "in a sweep, give a list of values" if swept else
            "register the class, and give its name" if isinstance(value, type) else
            f"give a number, a text or a list. Arrays and graphs go in {', '.join(_WRITERS)}"))

    def _embed(self, value: Any, key: str) -> str:
        """The name depends on the content alone, so runs can be told apart by it."""
        if (key, id(value)) not in self._names:
            ending, content, directed, weighted = _WRITERS[key](value, key)
            name = f"memory:{key}-{hashlib.sha256(content).hexdigest()[:12]}.{ending}"
            self.files[name], self.originals[name] = content, value
            self.graphs.append({"name": name, "directed": directed, "weighted": weighted})
            self._names[key, id(value)] = name, value  # kept alive, so that its id stays its own
        return self._names[key, id(value)][0]


def parsed(toml: str, originals: Mapping[str, Any]) -> dict[str, Any]:
    """With the arrays and graphs in place of their names."""
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: restored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [restored(item) for item in value]
        return originals.get(value, value)

    return {key: restored(value) for key, value in tomllib.loads(toml).items()}
