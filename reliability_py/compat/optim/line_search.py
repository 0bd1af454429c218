"""The backtracking search that Nash's algorithms 21 and 22 share."""

from __future__ import annotations

import math
from typing import NamedTuple

from .problem import Function, Vector, require_finite

_STEP_REDUCTION = 0.2
_SUFFICIENT_DECREASE = 1e-4
# Two coordinates count as equal if they are after adding this.
_COMPARISON_OFFSET = 10.0


class Step(NamedTuple):
    """`moved` is false if no acceptable point was found; `value` is then that of the last one refused."""

    point: Vector
    value: float
    length: float
    moved: bool


def along(origin: Vector, direction: Vector, length: float) -> Vector:
    return [x + length * d for x, d in zip(origin, direction, strict=True)]


def backtrack(
    function: Function, origin: Vector, value: float, direction: Vector, slope: float, length: float
) -> Step:
    """Shorten the step until it lowers `function` enough, or no longer changes the point."""
    unmoved = [_COMPARISON_OFFSET + x for x in origin]
    trial = value
    while True:
        point = along(origin, direction, length)
        if [_COMPARISON_OFFSET + x for x in point] == unmoved:
            return Step(point, trial, length, moved=False)
        require_finite(point)
        trial = function(point)
        if math.isfinite(trial) and trial <= value + slope * length * _SUFFICIENT_DECREASE:
            return Step(point, trial, length, moved=True)
        length *= _STEP_REDUCTION
