"""The agents' costs."""
from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Literal, Sequence, cast

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, Integers, Native, shaped
from ._random import Random


class Agents:
    """A block of agents that have equally many rows of data: all of theirs, or this round's batch.

    Agent i of the block owns row i of every argument and result. `len` gives how many there are.
    """

    def __init__(self, native: Native, count: int, rows: int, features: int) -> None:
        self._native, self._count, self._rows, self._features = native, count, rows, features

    def __len__(self) -> int:
        return self._count

    @cached_property
    def ids(self) -> Integers:
        """Shape (agents,)."""
        return cast(Integers, self._native.ids())

    @cached_property
    def features(self) -> Array:
        """Shape (agents, rows, features). It is dense; `dot` and `combine` keep sparse data so."""
        return self._native.features().reshape(self._count, self._rows, self._features)

    @cached_property
    def targets(self) -> Array:
        """Shape (agents, rows)."""
        return self._native.targets()

    @cached_property
    def weights(self) -> Array:
        """Shape (agents,): the factor on each of the agent's rows' losses.

        It carries `problem.reduction`, and keeps a batch unbiased.
        """
        return self._native.weights()

    @property
    def round(self) -> int:
        """From 0. At a sample it is how many rounds have been run, and in the set-up 0."""
        return int(self._native.round())

    def dot(self, x: ArrayLike) -> Array:
        """a'x for each row a of each agent: from (agents, features) to (agents, rows)."""
        return self._native.dot(shaped(x, (self._count, self._features), "dot's x"))

    def combine(self, factors: ArrayLike) -> Array:
        """Each agent's sum of factor times row: from (agents, rows) to (agents, features)."""
        return self._native.combine(
            shaped(factors, (self._count, self._rows), "combine's factors"))

    def random(self) -> Random:
        """Each agent's stream, the same in every call: for a cost that generates its own data."""
        return Random(self._native.streams(), shared=False)

    @property
    def training(self) -> bool:
        """Whether the algorithm is asking, and not a measure or the set-up."""
        return bool(self._native.training())

    def step_random(self) -> Random:
        """Each agent's stream for this batch of this round: for dropout and such, in training."""
        return Random(self._native.step_streams(), shared=False)


class Objective(ABC):
    """The local costs f_i. The penalties `l2` and `nonconvex_l2` are added for you.

    In each method, x has a row for each agent of the block.

    Attributes:
        targets: What those of its data are: "real"; "binary", for -1 and +1; "classes", for 0 to
            C - 1; "unlabelled", for one row an agent; or "none", if it takes no data.
        quadratic: Its Hessians are constant.
        convex: If so, x* need not be checked for being a maximum.
        holds_hessians: An agent's rows are a symmetric matrix, with a target for each row.
        row_curvature: For a sum over the rows of a loss of a'x, that loss's largest second
            derivative. It speeds up the set-up.
        falls_for_ever: That loss does, with the margin, so separable classes are refused.
        minimiser: Whether x* is computed: "found", "on_request" or "none".
        changes: The costs depend on `agents.round`, so only `x_star` can give a minimiser.
        shapes: Of the tensors that x holds one after another, for a rule that treats the layers
            apart. `prepare` may set it.
        measures: The names under which the columns of `measure` are stored.
        higher_is_better: Those of them that rise as x improves. One whose name ends in "accuracy"
            does anyway.
    """

    targets: Literal["real", "binary", "classes", "unlabelled", "none"] = "real"
    quadratic: bool = False
    convex: bool = False
    holds_hessians: bool = False
    row_curvature: float = 0.0
    falls_for_ever: bool = False
    minimiser: Literal["found", "on_request", "none"] = "found"
    changes: bool = False
    shapes: Sequence[Sequence[int]] = ()
    measures: Sequence[str] = ()
    higher_is_better: Sequence[str] = ()

    @abstractmethod
    def values(self, agents: Agents, x: Array) -> ArrayLike:
        """Shape (agents,)."""

    @abstractmethod
    def gradients(self, agents: Agents, x: Array) -> ArrayLike:
        """Of x's shape."""

    def prepare(self, features: int, classes: int) -> int:
        """Called once, before the other methods. Returns how many parameters x has."""
        return features

    def start(self, agents: Agents, shared: Random) -> ArrayLike:
        """Optional: x at round 0, as a row for each agent, or one vector for all."""
        raise NotImplementedError

    def predict(self, agents: Agents, x: Array) -> ArrayLike:
        """The target that x gives each row, of shape (agents, rows), for `test_accuracy`.

        Optional for a linear model.
        """
        raise NotImplementedError

    def hessian_products(self, agents: Agents, x: Array, v: Array) -> ArrayLike:
        """Optional: each Hessian at x, times v. Otherwise the set-up differences the gradients."""
        raise NotImplementedError

    def measure(self, agents: Agents, x: Array) -> ArrayLike:
        """Shape (agents, measures), at one point for all. Each column's mean is stored."""
        raise NotImplementedError(f"{type(self).__name__} lists measures, so it needs measure")

    def prox(self, x: Array, t: float) -> ArrayLike:
        """Optional, for a term r that all agents share: the proximal step of t r from each row.

        With t = 0 that is the nearest point at which r is finite.
        """
        raise NotImplementedError

    def prox_value(self, x: Array) -> ArrayLike:
        """Shape (rows,): r at such points, for `objective` and `gap`. A constraint needs none."""
        return np.zeros(len(x))

    def x_star(self, round: int) -> ArrayLike:
        """Optional: the minimiser in that round."""
        raise NotImplementedError


class ModuleObjective(Objective):
    """What `register_torch` makes. The library shows it a sample of the training rows."""

    @abstractmethod
    def evaluate(self, agents: Agents, x: Array) -> ArrayLike:
        """Each agent's gradient and then its value, from one pass."""
