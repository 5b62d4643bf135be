"""Rules for the stepsizes."""
from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass


@dataclass(frozen=True)
class Stage:
    """Stepsizes that hold for a number of rounds, or to the end."""

    alpha: float
    epsilon: float = 1.0
    rounds: int | None = None
    phase: int = 1  # a label; a figure marks where it changes


@dataclass(frozen=True)
class Feedback:
    """What the agents report at the end of a stage. It is all 0 unless the schedule listens."""

    consensus: float  # the mean of |x_i - mean x|^2
    variance: float  # the mean of |Q(v) - v|^2 over the agents and the stage's rounds
    gradient_variance: float  # an estimate of the mean of |g - grad f_i|^2, under a batch
    drift: float  # |mean x - mean x at the stage's start|^2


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

    # `Algorithm.advise` gets all of the above, and these too.
    mean_smoothness: float  # the mean of the agents' largest curvatures
    convexity: float  # the part of mu that holds everywhere: l2
    lowest_eigenvalue: float  # of W
    second_eigenvalue: float
    largest_degree: int
    # On a normal vector x, Q(x) is about gain x, plus an error of variance noise |x|^2.
    gain: float
    noise: float


class Schedule(ABC):
    """Stages of constant stepsizes. It runs on rank 0.

    It may keep what it likes between calls, but must be a function of its keys, the context and
    the feedback: a run is resumed by replaying those to a new one.

    Attributes:
        listens: It is given feedback, whose bits are counted.
        needs_curvature: It is given L and mu, which take time to compute.
        needs_beta: The same for beta.
    """

    listens: bool = False
    needs_curvature: bool = False
    needs_beta: bool = False

    @abstractmethod
    def first(self, context: ScheduleContext) -> Stage:
        """The stage that starts at round 0."""

    def next(self, round: int, feedback: Feedback) -> Stage:
        """The stage that starts at `round`, where the last one ended."""
        raise NotImplementedError(f"{type(self).__name__} gave a stage that ends, so it needs next")
