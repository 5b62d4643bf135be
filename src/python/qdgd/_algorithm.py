"""Update rules, and what they see of the agents."""
from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, Literal, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from ._checks import Array, Integers, Native, shaped
from ._random import Random
from ._schedule import ScheduleContext


class Step:
    """A round's number, from 0, and its stepsizes."""

    __slots__ = ("alpha", "epsilon", "round", "_shared", "coupling")

    def __init__(self, alpha: float, epsilon: float, round: int, shared: Any,
                 coupling: float = 1.0) -> None:
        self.alpha, self.epsilon, self.round, self._shared = alpha, epsilon, round, shared
        self.coupling = coupling  # the stage's, for a rule with momentum

    def shared(self) -> Random:
        """This round's stream that all agents share, as for a coin on whether to communicate."""
        return Random(self._shared.copy(), shared=True)


class Links:
    """The links of a block's agents, for a rule that keeps or sends something for each neighbour.

    Its arrays have a row for each link, unless that says otherwise. On a changing graph these are
    the links of all its turns.

    Attributes:
        offsets: Agent i of the block has rows offsets[i] up to offsets[i + 1].
        agents, neighbours: The ids of each link's two ends. An agent's neighbours ascend.
    """

    __slots__ = ("offsets", "agents", "neighbours", "_native", "_dimension")
    offsets: Integers
    agents: Integers
    neighbours: Integers

    def __init__(self, native: Any, dimension: int) -> None:
        self._native: Native = native
        self._dimension = dimension
        self.offsets, self.agents, self.neighbours = native.link_ends()

    def _by_link(self, vectors: ArrayLike, what: str) -> Array:
        return shaped(vectors, (len(self.neighbours), self._dimension), what)

    def degrees(self) -> Array:
        """One column, with a row for each agent: its number of links."""
        return self._native.link_column("degrees")

    def weights(self) -> Array:
        """One column: w_ij, or 0 if the link is not in this round's graph."""
        return self._native.link_column("weights")

    def state(self, index: int) -> Array:
        """One of the vectors that are kept for each link. Change it in place."""
        return self._native.link_state(index)

    def repeated(self, by_agent: ArrayLike) -> Array:
        """Each agent's row, once for each of its links."""
        return np.repeat(by_agent, np.diff(self.offsets), axis=0)

    def sums(self, by_link: ArrayLike) -> Array:
        """A row for each agent: the sum over its links, in order."""
        return self._native.link_sums(self._by_link(by_link, "what is summed"))

    def publish(self, message: int, vectors: ArrayLike) -> None:
        """In `send`: quantizes a vector for each link, and sends it to that neighbour alone."""
        self._native.link_publish(message, self._by_link(vectors, "what is published"))

    def sent(self, message: int) -> Array:
        """In `receive`: the quantized vectors that were sent and acknowledged; other rows are 0."""
        return self._native.link_sent(message)

    def received(self, message: int) -> Array:
        """In `receive`: the quantized vectors that arrived; other rows are 0."""
        return self._native.link_received(message)

    def acknowledged(self) -> Array:
        """In `receive`, one column: 1 where this agent's message was, and otherwise 0."""
        return self._native.link_column("acknowledged")

    def arrived(self) -> Array:
        """In `receive`, one column: 1 where the neighbour's message did, and otherwise 0."""
        return self._native.link_column("arrived")


class Block:
    """Some of the agents, during one call. Each array has a row for each; `len` gives how many.

    Change a state in place, as in `block.state(1)[:] = v` or `block.x -= v`. Every other array is
    new, and yours. After the call the block refuses to be used, and its arrays are mere copies.
    """

    __slots__ = ("_native", "_shape")

    def __init__(self, native: Native, agents: int, dimension: int) -> None:
        self._native, self._shape = native, (agents, dimension)

    def __len__(self) -> int:
        return self._shape[0]

    @property
    def x(self) -> Array:
        """State 0, which is the one that is measured."""
        return self.state(0)

    @x.setter
    def x(self, vectors: Array) -> None:
        if vectors is not self.state(0):
            self.state(0)[:] = shaped(vectors, self._shape, "block.x")

    def state(self, index: int) -> Array:
        """One of the vectors that each agent keeps. All but x start at 0."""
        return self._native.state(index)

    def gradient(self, at: ArrayLike, batch: int = 0) -> Array:
        """Each agent's, at its row. Batches 1, 2, ... are further ones of this round."""
        return self._native.gradient(batch, shaped(at, self._shape, "the gradient's point"))

    def publish(self, message: int, vectors: ArrayLike) -> None:
        """In `send`: quantizes a vector for each agent, and sends it to the agent's neighbours."""
        self._native.publish(message, shaped(vectors, self._shape, "what is published"))

    def own(self, message: int) -> Array:
        """In `receive`: z, the agents' own quantized vectors."""
        return self._native.own(message)

    def mixed(self, message: int, exact: ArrayLike | None = None) -> Array:
        """In `receive`: Wz. `exact` takes the place of z in each agent's own term."""
        return self._native.mixed(
            message, None if exact is None else shaped(exact, self._shape, "mixed's exact"))

    def preview(self, message: int, vectors: ArrayLike) -> Array:
        """In `observe`: the z that publishing these vectors in the coming round will give."""
        return self._native.preview(message, shaped(vectors, self._shape, "what is previewed"))

    def scalar(self, index: int) -> Array:
        """One column: a number that each agent keeps. It starts at 0. Change it in place."""
        return self._native.scalar(index)

    def publish_scalar(self, message: int, numbers: ArrayLike) -> None:
        """In `send`: sends one column as it is, in 64 bits an agent."""
        self._native.publish_scalar(message, shaped(numbers, (len(self), 1), "what is published"))

    def mixed_scalar(self, message: int) -> Array:
        """In `receive`: those numbers, mixed with the weights of the vectors."""
        return self._native.mixed_scalar(message)

    def links(self) -> Links:
        """For an algorithm with `link_states` or `link_messages`."""
        return Links(self._native, self._shape[1])


@dataclass(frozen=True)
class Advice:
    """The stepsizes that an algorithm asks of `auto`, and a value for each of `advised_keys`."""

    alpha: float
    epsilon: float = 1.0
    keys: Mapping[str, float] = field(default_factory=dict)
    bold: bool = False  # it may be past the limit of stability, so the agents report more often
    pace: float = 1.0  # a round moves the mean by alpha times this many gradients
    keeps_mean: bool = True  # the quantizer's noise does not move the mean
    coupling: float = 1.0  # for `Step`; unlike a key, it may change as the run goes


@dataclass(frozen=True)
class Failure:
    """A run that has diverged, grown or stalled: its largest stepsizes, and its quantizer."""

    alpha: float
    epsilon: float
    unbiased: bool
    relative: bool
    variance: float
    resolution: float


class Algorithm(ABC):
    """An update rule. A round is `send` for every block, the exchange, and then `receive`.

    Whatever it must remember goes in the block's states, which checkpoints hold, and not in `self`.

    Attributes:
        states: Vectors that an agent keeps, x included.
        messages: Vectors that it publishes to all its neighbours in a round.
        scalars, scalar_messages: Single numbers that it keeps, and that it publishes.
        link_states, link_messages: Vectors that it keeps and publishes for each link.
        tolerates: The quantizers under which it has a guarantee; any other gets a warning.
        weights: What it needs of W.
        sends_increments: Its messages are changes, which the receivers add up.
        codec: The default of `quantizer.codec`.
        uses_epsilon: If not, setting it gets a warning.
        epsilon: The default of a schedule's key `epsilon`.
        rests: Where the stepsizes of `advise` bring it to rest. If "unknown", it gives no advice.
        advised_keys: Its own keys that `advise` sets, unless the user has.
        qdgd_update: Its update is QDGD's, so the paper's bounds and `balanced` hold for it.
        gradient_state: The state near which it takes its gradients; `auto` measures L there.
    """

    states: int = 1
    messages: int = 1
    scalars: int = 0
    scalar_messages: int = 0
    link_states: int = 0
    link_messages: int = 0
    tolerates: Literal["unbiased", "unbiased_relative", "contractive", "exact"] = "unbiased"
    weights: Literal["doubly_stochastic", "symmetric", "column_stochastic"] = "doubly_stochastic"
    sends_increments: bool = False
    codec: str = "delta"
    uses_epsilon: bool = True
    epsilon: float = 1.0
    rests: Literal["unknown", "at_minimiser", "near_minimiser"] = "unknown"
    advised_keys: Sequence[str] = ()
    qdgd_update: bool = False
    gradient_state: int = 0

    @abstractmethod
    def send(self, block: Block, step: Step) -> None:
        """Must publish each of the messages once."""

    @abstractmethod
    def receive(self, block: Block, step: Step) -> None:
        """Updates the states, from what was sent."""

    def start(self, block: Block) -> None:
        """Before the first round, with x at its starting point."""

    def observe(self, block: Block) -> None:
        """Before x is measured or stored: for a rule that derives x from its other states."""

    def communicates(self, step: Step) -> bool:
        """If false, `send` publishes nothing, `receive` is not called, and no bits are spent.

        It must depend on the step and the keys alone.
        """
        return True

    def advise(self, context: ScheduleContext) -> Advice:
        """The fastest constant stepsizes that are safe. It is asked only if `rests` is set."""
        raise NotImplementedError(f"{type(self).__name__} sets rests, so it needs advise")

    def explain_failure(self, failure: Failure) -> str:
        """A likely cause that lies in its own keys, with the mend, for the run's verdict."""
        return ""
