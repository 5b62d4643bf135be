"""Rules for the stepsizes."""
from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Mapping


@dataclass(frozen=True)
class Stage:
    """Stepsizes that hold for a number of rounds, or to the end."""

    alpha: float
    epsilon: float = 1.0
    rounds: int | None = None
    phase: int = 1  # a label; a figure marks where it changes
    coupling: float = 1.0  # in (0, 1], for a rule with momentum; 1 is none


@dataclass(frozen=True)
class Feedback:
    """What the agents report at the end of a stage. It is all 0 unless the schedule listens."""

    consensus: float  # the mean of |x_i - mean x|^2
    variance: float  # the mean of |Q(v) - v|^2 over the agents and the stage's rounds
    gradient_variance: float  # an estimate of the mean of |g - grad f_i|^2, under a batch
    drift: float  # |mean x - mean x at the stage's start|^2
    # Under `hears_curvature`: the largest and the mean of the agents' L at their own x.
    smoothness: float = 0.0
    mean_smoothness: float = 0.0


@dataclass(frozen=True)
class ScheduleContext:
    """What may be known of the run; x* is not part of it. What was not asked for is 0."""

    agents: int
    dimension: int
    # The quantizer's promise.
    unbiased: bool
    relative: bool
    variance: float
    resolution: float
    # Under `needs_curvature`: L, the largest curvature of any f_i at 0; and mu, the smallest
    # positive one of f.
    smoothness: float
    curvature: float
    beta: float  # under `needs_beta`

    # `Algorithm.advise`, and a schedule that `takes_advice`, get all of the above, and these too.
    mean_smoothness: float  # the mean of the agents' largest curvatures
    convexity: float  # the part of mu that holds everywhere: l2
    lowest_eigenvalue: float  # of W
    second_eigenvalue: float
    largest_degree: int
    # On a normal vector x, Q(x) is about gain x, plus an error of variance noise |x|^2.
    gain: float
    noise: float
    least_own_weight: float = 0.0  # on W's diagonal
    flat_share: float = 1.0  # about how many of its directions an agent's own cost is flat in
    quadratic: bool = False  # the curvatures are the same everywhere
    # The two L at 0. They differ from those above once `auto` has measured L where the agents are.
    first_smoothness: float = 0.0
    first_mean_smoothness: float = 0.0
    # What was advised earlier in the run, and cannot change.
    advised_keys: Mapping[str, float] = field(default_factory=dict, hash=False)

    # Every schedule is told these of the network, but for `least_mass` and `connectivity`.
    mean_degree: float = 0.0
    turns: int = 1  # graphs that are taken in turn
    directed: bool = False
    least_mass: float = 1.0  # the least y at which y <- Wy rests, from y = 1
    awake: float = 1.0  # the chance that an agent takes part in a round
    arrivals: float = 1.0  # that one which does gets a new message on a link of the round's graph
    staleness: float = 0.0  # the mean age in rounds of the messages that are mixed
    loss_variance: float = 0.0  # of whether a message is missed, summed over a burst's rounds
    connectivity: float = 0.0  # about the least positive eigenvalue of the unweighted Laplacian

    batch_smoothness: float = 0.0  # for advice: what a batch adds to both L


class Schedule(ABC):
    """Stages of constant stepsizes. It runs on rank 0.

    It may keep what it likes between calls, but must be a function of its keys, the context and
    the feedback: a run is resumed by replaying those to a new one.

    Attributes:
        listens: It is given feedback, whose bits are counted.
        needs_curvature: It is given L and mu, which take time to compute.
        needs_beta: It is given beta, which takes time too.
        takes_advice: It is given all of the context, and the algorithm its advised keys.
        hears_curvature: Each report holds the agent's L too.
        assumes_qdgd: It finds stepsizes for QDGD's update; any other gets a warning.
    """

    listens: bool = False
    needs_curvature: bool = False
    needs_beta: bool = False
    takes_advice: bool = False
    hears_curvature: bool = False
    assumes_qdgd: bool = False

    @abstractmethod
    def first(self, context: ScheduleContext) -> Stage:
        """The stage that starts at round 0."""

    def next(self, round: int, feedback: Feedback) -> Stage:
        """The stage that starts at `round`, where the last one ended."""
        raise NotImplementedError(f"{type(self).__name__} gave a stage that ends, so it needs next")
