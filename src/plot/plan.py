"""A figure as the library describes it, in JSON."""
from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Plan = dict[str, Any]


class Refusal(Exception):
    """The user asked for what cannot be drawn."""


def numbers(values: list[float | None]) -> NDArray[np.float64]:
    return np.array(values, dtype=float)  # None is NaN


def lines_of(plan: Plan) -> list[dict[str, Any]]:
    return [line for panel in plan["panels"] for line in panel["lines"]]


def all_values(plan: Plan, axis: str) -> NDArray[np.float64]:
    values = np.concatenate([[], *(numbers(line[axis]) for line in lines_of(plan))])
    return np.array(values[np.isfinite(values)])
