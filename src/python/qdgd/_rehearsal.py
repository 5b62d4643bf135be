"""What the rehearsal of a user's class needs from Python. The checks are in the library."""
from __future__ import annotations

import collections
import dis
import os
import random
import re
import sys
import warnings
from contextlib import ExitStack
from types import CodeType, FunctionType
from typing import Any, Callable, Iterator

import numpy as np

from ._checks import is_number

_LARGEST_KEPT = 10**6  # items of a container or an array
_ABSENT = object()


def _own_classes(kind: type, base: type) -> list[type]:
    return [one for one in kind.__mro__ if one not in base.__mro__]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _functions(classes: list[type]) -> list[FunctionType]:
    """The classes' methods, and the functions of the same modules that those name."""
    found = [getattr(member, "__func__", getattr(member, "fget", member))
             for one in classes for member in vars(one).values()]
    found = [member for member in found if isinstance(member, FunctionType)]
    for function in found:  # which grows
        for value in map(function.__globals__.get, _globals_named(function)):
            if (isinstance(value, FunctionType) and value.__globals__ is function.__globals__
                    and value not in found):
                found.append(value)
    return found


def _globals_named(function: FunctionType) -> set[str]:
    return {step.argval for step in _instructions(function.__code__) if "GLOBAL" in step.opname}


def calls_itself(kind: type, base: type, method: str) -> bool:
    return any(step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval == method
               for function in _functions(_own_classes(kind, base))
               for step in _instructions(function.__code__))


def _is_near(name: str, trait: str) -> bool:
    """One edit away, or two from a long trait, whatever the case and a prefix such as `num_`."""
    a, b = (re.sub(r"^(is|n|num|has)_|_", "", word.lower()) for word in (name, trait))
    shared = len(os.path.commonprefix([a, b]))
    a, b = a[shared:], b[shared:]
    shared = len(os.path.commonprefix([a[::-1], b[::-1]]))
    a, b = a[:len(a) - shared], b[:len(b) - shared]
    return max(len(a), len(b)) <= (2 if len(trait) >= 8 else 1) or len(a) == 2 and a == b[::-1]


def _could_be(kind: type, name: str, base: type, trait: str) -> bool:
    """Whether the class's value for the name, if it shows one, is of the trait's sort."""
    value, default = getattr(kind, name, _ABSENT), getattr(base, trait, 0.0)
    choices = str(base.__annotations__.get(trait, ""))
    if value is _ABSENT or isinstance(value, property):
        return True
    if choices.startswith("Literal"):
        return repr(value).lower() in choices
    return callable(value) == callable(default) and (is_number(value) or not is_number(default))


def misspelt(kind: type, base: type) -> list[str]:
    """Names that the class sets and never reads, and that are nearly a trait that it leaves."""
    classes = _own_classes(kind, base)
    steps = [step for function in _functions(classes) for step in _instructions(function.__code__)]
    given = {name for one in classes for name in vars(one)}
    given |= {step.argval for step in steps if step.opname == "STORE_ATTR"}
    read = {step.argval for step in steps if step.opname.startswith("LOAD_")
            and isinstance(step.argval, str) and "FAST" not in step.opname}
    traits = {name for name in {*vars(base), *base.__annotations__} if not name.startswith("_")}
    return [f"sets {name}, which nothing reads, and not {trait}; rename it to {trait}"
            for name in sorted(given - read - traits) if not name.startswith("_")
            for trait in sorted(traits - given)
            if _is_near(name, trait) and _could_be(kind, name, base, trait)]


def _parts(items: Any) -> list[Any]:
    return [*items, *items.values()] if isinstance(items, dict) else list(items)


def _put_back(items: Any, before: Any) -> None:
    if isinstance(items, np.ndarray):
        if items.flags.writeable and items.shape == before.shape:
            items[...] = before
        return
    if list(map(id, _parts(items))) == list(map(id, _parts(before))):
        return
    items.clear()
    if isinstance(items, dict):
        for key, value in before.items():
            items[key] = value
    else:
        (items.update if isinstance(items, set) else items.extend)(before)


def _keep(value: Any, undo: ExitStack, depth: int = 2) -> None:
    """Has `undo` put back the state of a generator of random numbers, or a container's items."""
    torch = sys.modules.get("torch")
    if isinstance(value, np.random.Generator):
        undo.callback(setattr, value.bit_generator, "state", value.bit_generator.state)
    elif isinstance(value, (np.random.RandomState, getattr(torch, "Generator", ()))):
        undo.callback(value.set_state, value.get_state())
    elif isinstance(value, random.Random) and not isinstance(value, random.SystemRandom):
        undo.callback(value.setstate, value.getstate())
    elif isinstance(value, np.ndarray) and value.size <= _LARGEST_KEPT:
        undo.callback(_put_back, value, value.copy())
    elif isinstance(value, (list, dict, set, collections.deque)) and len(value) <= _LARGEST_KEPT:
        before = dict(value) if isinstance(value, dict) else list(value)
        undo.callback(_put_back, value, before)
        for item in _parts(before) if depth > 1 else ():
            _keep(item, undo, depth - 1)


def _restore_class(kind: type, before: dict[str, Any]) -> None:
    for name in vars(kind).keys() - before.keys():
        delattr(kind, name)
    for name, value in before.items():
        if vars(kind).get(name, _ABSENT) is not value:
            setattr(kind, name, value)


def _restore_global(names: dict[str, Any], name: str, value: object) -> None:
    names.pop(name, None) if value is _ABSENT else names.update({name: value})


def shield(kind: type, base: type) -> Callable[[], None]:
    """Returns what undoes the class's calls from now on, as far as they change the shared random
    states, the class itself, and the variables that its code names. Meanwhile it cannot warn."""
    with ExitStack() as undo:
        undo.enter_context(warnings.catch_warnings())
        warnings.simplefilter("ignore")
        undo.enter_context(np.errstate(all="ignore"))
        undo.callback(np.random.set_state, np.random.get_state())
        undo.callback(random.setstate, random.getstate())
        values = [getattr(sys.modules.get("torch"), "default_generator", None)]
        classes = _own_classes(kind, base)
        for one in classes:
            undo.callback(_restore_class, one, dict(vars(one)))
            values += vars(one).values()
        for function in _functions(classes):
            values += function.__defaults__ or ()
            for name in _globals_named(function):
                values.append(function.__globals__.get(name, _ABSENT))
                undo.callback(_restore_global, function.__globals__, name, values[-1])
            for cell in function.__closure__ or ():
                try:
                    values.append(cell.cell_contents)
                except ValueError:  # it has no value yet
                    continue
                undo.callback(setattr, cell, "cell_contents", values[-1])
        for value in {id(value): value for value in values}.values():
            _keep(value, undo)
        kept = undo.pop_all()
    return kept.close
