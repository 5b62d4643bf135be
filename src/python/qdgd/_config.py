"""A dict as TOML, with its arrays and graphs as embedded files; and back."""
from __future__ import annotations

import hashlib
import json
import numbers
import os
import sys
from typing import Any, Callable, Mapping
from weakref import WeakValueDictionary

import numpy as np

from . import _graphs, _tables
from ._errors import InputError
from ._values import File, is_array, is_sparse

_GRAPH_KEYS = ("network.graph", "network.file")
_TABLE_KEYS = ("problem.data", "problem.test")
# For each key: what writes a value as a file, and what tells a list of values from a single one.
_WRITERS: dict[str, tuple[Callable[..., File], Callable[[Any], bool]]] = {
    **dict.fromkeys(_TABLE_KEYS, (_tables.table_file, _tables.is_table_list)),
    **dict.fromkeys(("problem.targets", "problem.test_targets"),
                    (_tables.vector_file, _tables.is_vector_list)),
    **dict.fromkeys(("algorithm.start", "problem.x_star"), (_tables.matrix_file, lambda _: False)),
    **dict.fromkeys(_GRAPH_KEYS, (_graphs.graph_file, _graphs.is_graph_list)),
}


class Content:
    """An embedded file's bytes. All the results that need them share one of these."""

    living: WeakValueDictionary[str, Content] = WeakValueDictionary()

    def __init__(self, data: bytes) -> None:
        self.data = data


def _quoted(text: str, key: str) -> str:
    try:
        text.encode()
    except UnicodeError:
        raise InputError(f"{key} has {text!r}, which is not valid Unicode; rename it") from None
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")


class Writer:
    """Gathers the files that the TOML names."""

    def __init__(self) -> None:
        self.files: dict[str, Content] = {}
        self.originals: dict[Any, Any] = {}  # by the same names, or by a tuple of them
        self.graphs: list[dict[str, Any]] = []  # what each says of itself
        self._names: dict[Any, tuple[str, Any]] = {}  # each object is written once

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
        if key in _WRITERS and not swept and _WRITERS[key][1](value):
            return "[" + ", ".join(_quoted(name, key)
                                   for name in self._embed_each(value, key)) + "]"
        if isinstance(value, Mapping) and not is_sparse(value):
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
        if key in _WRITERS and not swept:
            return _quoted(self._embed(value, key), key)
        if is_array(value) and not is_sparse(value):
            if np.ndim(value) == 0:
                return self._value(np.asarray(value).item(), key, swept)
            if np.ndim(value) == 1 and key not in _WRITERS:
                value = np.asarray(value).tolist()
        if isinstance(value, (set, frozenset)) and key.startswith("agents."):
            value = sorted(value, key=lambda item: (isinstance(item, str), item))
        if isinstance(value, (list, tuple, range)):
            return "[" + ", ".join(self._value(item, key, False) for item in value) + "]"
        sort = "class" if isinstance(value, type) else type(value).__name__
        raise InputError(f"{key or 'a case or the sweep'} is a {sort}; " + (
            "in a sweep, give a list of values" if swept else
            "register the class, and give its name" if isinstance(value, type) else
            f"give a number, a text or a list. Arrays and graphs go in {', '.join(_WRITERS)}"))

    def _embed(self, value: Any, key: str, label: str = "", **options: Any) -> str:
        """The name depends on the content alone, so runs can be told apart by it."""
        known = (key, label, id(value), *options.values())
        if known not in self._names:
            file = _WRITERS[key][0](value, key + label, **options)
            digest = hashlib.sha256(file.content).hexdigest()[:12]
            name = f"memory:{key}{label}-{digest}.{file.ending}"
            self.files[name] = Content.living.setdefault(name, Content(file.content))
            self.originals[name] = value
            self.graphs.append({"name": name, "directed": file.directed, "weighted": file.weighted,
                                "reordered": file.reordered})
            self._names[known] = name, value  # kept alive, so that its id stays its own
        return self._names[known][0]

    def _embed_each(self, values: Any, key: str) -> list[str]:
        """A list of graphs or of tables, any of which may be a path; or tables by their agents."""
        options = {}
        if key in _GRAPH_KEYS:
            options["counts_from_0"] = _graphs.rows_count_from_0(values, key)
        names = []
        for place, item in enumerate(values):
            label = "" if key in _GRAPH_KEYS else f"[{place}]"
            if isinstance(values, Mapping):
                names.append(self._embed(values[item], key, label, owner=item))
            elif isinstance(item, (str, os.PathLike)):
                names.append(os.fsdecode(item))
            else:
                names.append(self._embed(item, key, label, **options))
        if isinstance(values, Mapping):
            self.originals[tuple(names) if len(names) != 1 else names[0]] = values
        return names


def parsed(toml: str, originals: Mapping[Any, Any]) -> dict[str, Any]:
    """With the arrays and graphs in place of their names."""
    if sys.version_info >= (3, 11):
        import tomllib
    else:
        import tomli as tomllib

    def restored(value: Any) -> Any:
        if isinstance(value, dict):
            return {key: restored(item) for key, item in value.items()}
        if isinstance(value, list):
            is_named = all(isinstance(item, str) for item in value) and tuple(value) in originals
            return originals[tuple(value)] if is_named else [restored(item) for item in value]
        return originals.get(value, value)

    return {key: restored(value) for key, value in tomllib.loads(toml).items()}
