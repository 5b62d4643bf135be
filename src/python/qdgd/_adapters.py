"""Registered kinds, and the adapters through which src/python/binding calls them.

An adapter wraps what the library lends, and checks what the user's method returns.
"""
from __future__ import annotations

import inspect
import operator
import re
from dataclasses import asdict
from typing import Any, Callable, TypeVar

import numpy as np

from . import _native
from ._algorithm import Advice, Algorithm, Block, Failure, Message, Step, Widths
from ._checks import Array, finite, listed, place_of, shaped, takes, text, texts, whole
from ._errors import InputError
from ._objective import Agents, ModuleObjective, Objective
from ._parameters import Parameters
from ._quantizer import Draws, MessageFormat, Messages, Quantizer
from ._random import Random
from ._rehearsal import calls_itself, misspelt, shield
from ._schedule import Feedback, Schedule, ScheduleContext, Stage

T = TypeVar("T")
Class = TypeVar("Class", bound=type)
_MOST = 2**31 - 1
_TWINS = _native.twins()  # the fields of each of the library's structs, with their defaults


class _Adapter:
    base: type

    def __init__(self, kind: Any) -> None:
        self.kind, self.name = kind, type(kind).__name__

    def overrides(self, *methods: str) -> dict[str, bool]:
        return {method: getattr(getattr(self.kind, method), "__func__", None)
                is not getattr(self.base, method) for method in methods}

    def hooks(self, **arguments: int) -> dict[str, bool]:
        """Whether each is overridden by a method of so many arguments. A class may have an
        attribute or a helper of its own under the name."""
        return {name: is_overridden and takes(getattr(self.kind, name), arguments[name])
                for name, is_overridden in self.overrides(*arguments).items()}

    def flags(self, struct: str, of: object = None) -> dict[str, bool]:
        """Those of the struct's fields that are true or false. Python always has large blocks."""
        source = self.kind if of is None else of
        return {"large_blocks": True, **{name: bool(getattr(source, name, False))
                for name, default in _TWINS[struct].items() if isinstance(default, bool)}}

    def place(self, name: str, *options: str) -> int:
        """The options are in the order of the library's enumeration."""
        return place_of(getattr(self.kind, name), options, f"{self.name}.{name}")

    def returned(self, value: object, wanted: type[T], method: str) -> T:
        if not isinstance(value, wanted):
            raise TypeError(f"{self.name}.{method} returned {value!r:.60}; it must return a "
                            f"qdgd.{wanted.__name__}")
        return value


class _AlgorithmAdapter(_Adapter):
    base = Algorithm
    widths: Widths | None = None  # from the first call on

    def _listed(self, name: str, most: int, least: int = 0) -> list[Message]:
        """A trait that is a count or a list."""
        given, what = getattr(self.kind, name), f"{self.name}.{name}"
        if not isinstance(given, (list, tuple)):
            return [Message()] * whole(given, what, least, most)
        whole(len(given), f"the length of {what}", least, most)
        items = [item if isinstance(item, Message) else Message(item) for item in given]
        return [Message(None if item.width is None else whole(item.width, f"a width in {what}", 1),
                        text(item.quantizer or "", f"a quantizer in {what}"),
                        {key: finite(value, f"{key} in {what}")
                         for key, value in item.keys.items()})
                for item in items]

    def traits(self) -> dict[str, Any]:
        counts = {"scalars": (0, 10**6), "scalar_messages": (0, 8), "exchanges": (1, 10**4)}
        lists = {"states": self._listed("states", 10**6, 1),
                 "messages": self._listed("messages", 8),
                 "link_states": self._listed("link_states", 10**6),
                 "link_messages": self._listed("link_messages", 8)}
        self.sends = lists["messages"], lists["link_messages"]
        are_listed = any(isinstance(given, (list, tuple))
                         for given in (self.kind.messages, self.kind.link_messages))
        return {
            **{name: whole(getattr(self.kind, name), f"{self.name}.{name}", *ends)
               for name, ends in counts.items()},
            **{name: len(items) for name, items in lists.items()},
            **{name + "_widths": [state.width or 0 for state in lists[name + "s"]]
               for name in ("state", "link_state")},
            "sends": [{"width": message.width or 0, "quantizer": message.quantizer or "",
                       "keys": message.keys, "on_links": bool(on_links)}
                      for on_links, some in enumerate(self.sends) for message in some
                      if are_listed],
            "gradient_state": whole(self.kind.gradient_state, f"{self.name}.gradient_state", 0,
                                    len(lists["states"]) - 1),
            **self.flags("Algorithm"),
            **self.overrides("start", "observe", "communicates"),
            "chooses_links": self.hooks(talks=3)["talks"],
            "tolerates": self.place("tolerates", "unbiased", "unbiased_relative", "contractive",
                                    "exact"),
            "rests": self.place("rests", "unknown", "at_minimiser", "near_minimiser"),
            "weights": self.place("weights", "doubly_stochastic", "symmetric", "column_stochastic"),
            "epsilon": finite(self.kind.epsilon, f"{self.name}.epsilon", 0),
            "codec": _native.codecs[self.place("codec", *_native.codecs)],
            "advised_keys": texts(self.kind.advised_keys, f"{self.name}.advised_keys")}

    def call(self, method: str, native: Any, agents: int, dimension: int, step: Any) -> None:
        if self.widths is None:
            to_all, on_links = ([one.width or dimension for one in some] for some in self.sends)
            self.widths = Widths(dimension, to_all, on_links)
        block = Block(native, agents, self.widths)
        arguments = (block,) if step is None else (block, Step(*step))
        if getattr(self.kind, method)(*arguments) is not None:
            raise TypeError(f"{self.name}.{method} returned a value, which would be lost; publish "
                            "it, or assign it to block.x")

    def prepare(self, shapes: list[list[int]]) -> None:
        if self.hooks(prepare=1)["prepare"] and (
                "shapes" in inspect.signature(self.kind.prepare).parameters
                or not calls_itself(type(self.kind), self.base, "prepare")):
            self.kind.prepare([tuple(shape) for shape in shapes])

    def talks(self, step: Any, senders: Array, receivers: Array) -> Array:
        return shaped(self.kind.talks(Step(*step), senders, receivers), senders.shape,
                      f"what {self.name}.talks returned")

    def communicates(self, step: Any) -> bool:
        return bool(self.kind.communicates(Step(*step)))

    def advise(self, context: dict[str, Any]) -> dict[str, Any]:
        advice = self.returned(self.kind.advise(ScheduleContext(**context)), Advice, "advise")
        return {**self.flags("Advice", advice),
                **{name: finite(getattr(advice, name), f"{self.name}'s advised {name}", 0)
                   for name in ("alpha", "epsilon", "pace", "coupling")},
                "keys": {key: finite(value, f"{self.name}'s advised {key}")
                         for key, value in advice.keys.items()}}

    def explain_failure(self, failure: dict[str, Any]) -> str:
        return text(self.kind.explain_failure(Failure(**failure)),
                    f"what {self.name}.explain_failure returned")


class _ObjectiveAdapter(_Adapter):
    base = Objective

    def traits(self) -> dict[str, Any]:
        measures = texts(self.kind.measures, f"{self.name}.measures")
        rising = self.kind.higher_is_better
        rising = measures * rising if isinstance(rising, bool) else listed(rising)
        if not all(name in measures for name in rising):
            raise InputError(f"{self.name}.higher_is_better is {rising!r}; list some of its "
                             f"measures, which are {measures!r}")
        return {**self.flags("Objective"), **self.overrides("hessian_products", "predict"),
                "evaluates": isinstance(self.kind, ModuleObjective),
                "has_start": self.overrides("start")["start"],
                **{"has_" + name: has for name, has in self.hooks(prox=2, x_star=1).items()},
                "row_curvature": finite(self.kind.row_curvature, f"{self.name}.row_curvature", 0),
                "targets": self.place("targets", "real", "binary", "none", "classes", "unlabelled"),
                "minimiser": self.place("minimiser", "found", "on_request", "none"),
                "measures": measures, "higher_is_better": rising}

    def prepare(self, features: int, classes: int) -> int:
        self.features = features
        return whole(self.kind.prepare(features, classes), f"what {self.name}.prepare returned", 1)

    def shapes(self) -> list[list[int]]:
        """What is no list of shapes holds no numbers, which the library then warns of."""
        given = self.kind.shapes
        try:
            return [list(map(operator.index, shape))
                    for shape in (given() if callable(given) else given)]
        except TypeError:
            return [[0]]

    def prox(self, x: Array, t: float) -> Array:
        return shaped(self.kind.prox(x, t), x.shape, f"what {self.name}.prox returned")

    def prox_value(self, x: Array) -> float:
        return float(shaped(self.kind.prox_value(x), (1,),
                            f"what {self.name}.prox_value returned")[0])

    def x_star(self, round: int, dimension: int) -> Array:
        return shaped(self.kind.x_star(round), (dimension,), f"what {self.name}.x_star returned")

    def call(self, method: str, native: Any, count: int, rows: int, width: int,
             arguments: list[Any]) -> Array:
        if method == "start":
            arguments = [Random(arguments[0], shared=True)]
        answer = getattr(self.kind, method)(Agents(native, count, rows, self.features), *arguments)
        if method == "start" and np.shape(answer) == (width,):
            answer = np.broadcast_to(answer, (count, width))
        return shaped(answer, (count,) if method == "values" else (count, width),
                      f"what {self.name}.{method} returned")


class _QuantizerAdapter(_Adapter):
    base = Quantizer

    def prepare(self, dimension: int) -> dict[str, Any]:
        given = self.returned(self.kind.prepare(dimension), MessageFormat, "prepare")
        ends = {"levels": (0, _MOST), "fields": (0, _MOST), "reals": (0, _MOST),
                "largest_level": (1, 2**50), "field_bits": (0, 32), "real_bits": (32, 64)}
        self.dimension = dimension
        self.format = {name: whole(value, f"{self.name}'s {name}", *ends[name])
                       for name, value in asdict(given).items()}
        if self.format["real_bits"] not in (32, 64):
            raise InputError(f"{self.name}'s real_bits is {given.real_bits}; it must be 32 or 64")
        return {**self.format, **self.flags("Quantizer"), "nonzeros": 0,
                **{name: finite(getattr(self.kind, name, None), f"{self.name}.{name}", 0)
                   for name in ("variance", "resolution")}}

    def quantize(self, x: Array, draws: Any) -> tuple[Array, ...]:
        count = len(x)
        messages = self.returned(self.kind.quantize(x, Draws(draws)), Messages, "quantize")
        return tuple(np.empty(0) if part is None and self.format[name] == 0 else
                     shaped(part, (count, self.format[name]), f"{self.name}'s part {name}")
                     for name, part in vars(messages).items())

    def dequantize(self, levels: Array, fields: Array, reals: Array, draws: Any) -> Array:
        shape = len(levels), self.dimension
        return shaped(self.kind.dequantize(Messages(levels, fields, reals), Draws(draws)), shape,
                      f"what {self.name}.dequantize returned")


class _ScheduleAdapter(_Adapter):
    base = Schedule

    def traits(self) -> dict[str, bool]:
        return self.flags("Schedule")

    def first(self, context: dict[str, Any]) -> dict[str, float]:
        return self._fields(self.kind.first(ScheduleContext(**context)), "first")

    def next(self, round: int, feedback: dict[str, float]) -> dict[str, float]:
        return self._fields(self.kind.next(round, Feedback(**feedback)), "next")

    def _fields(self, given: object, method: str) -> dict[str, float]:
        stage = self.returned(given, Stage, method)
        return {"alpha": finite(stage.alpha, f"{self.name}'s alpha", 0),
                "epsilon": finite(stage.epsilon, f"{self.name}'s epsilon", 0),
                "rounds": whole(2**63 - 1 if stage.rounds is None else stage.rounds,
                                f"{self.name}'s rounds", 1),
                "phase": whole(stage.phase, f"{self.name}'s phase", 0),
                "coupling": finite(stage.coupling, f"{self.name}'s coupling", 0)}


_ADAPTERS = {"algorithm": _AlgorithmAdapter, "objective": _ObjectiveAdapter,
             "quantizer": _QuantizerAdapter, "schedule": _ScheduleAdapter}


class Registered:
    """A user's class, as the library's registry holds it."""

    def __init__(self, kind: type, adapter: type[_Adapter]) -> None:
        self._kind, self._adapter = kind, adapter
        self._takes_keys = bool(inspect.signature(kind).parameters)

    def make(self, keys: Any) -> _Adapter:
        return self._adapter(self._kind(Parameters(keys)) if self._takes_keys else self._kind())

    def class_name(self) -> str:
        return self._kind.__name__

    def is_module(self) -> bool:
        return issubclass(self._kind, ModuleObjective)

    def misspelt(self) -> list[str]:
        return misspelt(self._kind, self._adapter.base)

    def shield(self) -> Callable[[], None]:
        return shield(self._kind, self._adapter.base)


FACTORIES: dict[str, dict[str, Registered]] = {sort: {} for sort in _ADAPTERS}


def register(name: str) -> Callable[[Class], Class]:
    """A class decorator, which makes the class a `kind` of its table, under this name.

    The class derives from Algorithm, Objective, Quantizer or Schedule. Its constructor takes a
    `Parameters`, or nothing. A name that is taken is replaced. Register it on every rank.
    """
    if not isinstance(name, str) or not re.fullmatch(r"\S(.*\S)?", name) or not name.isprintable():
        raise InputError(f'the name is {name!r}; write @qdgd.register("name") above the class')

    def add(kind: Class) -> Class:
        sorts = [sort for sort, adapter in _ADAPTERS.items()
                 if isinstance(kind, type) and issubclass(kind, adapter.base)]
        if len(sorts) != 1:
            raise InputError(f"{kind!r} must be a class that derives from one of qdgd.Algorithm, "
                             "Objective, Quantizer and Schedule")
        if lacking := sorted(getattr(kind, "__abstractmethods__")):
            raise InputError(f"{kind.__name__} lacks {' and '.join(lacking)}; define them")
        FACTORIES[sorts[0]][name.lower()] = Registered(kind, _ADAPTERS[sorts[0]])
        return kind

    return add


def check_gradient(objective: Objective, features: int, classes: int = 0, seed: int = 1) -> float:
    """Compares an objective's gradients with central differences of its values, on generated data.

    Returns the largest relative difference. A right gradient gives about 1e-8.
    """
    if not isinstance(objective, Objective):
        raise InputError(f"objective is {objective!r}; give an instance of a qdgd.Objective")
    has_classes = objective.targets == "classes"
    return _native.check_gradient(
        _ObjectiveAdapter(objective), whole(features, "features", 1, 10**8),
        whole(classes, "classes", 2 * has_classes, 10**6 * has_classes), whole(seed, "seed", 0))
