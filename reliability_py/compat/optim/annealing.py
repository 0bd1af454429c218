"""Simulated annealing with the logarithmic cooling of Bélisle (1992), R's method "SANN"."""

from __future__ import annotations

import math

from .control import Control
from .problem import Function, Result, Vector, require_finite
from .random_stream import RandomStream

_NOT_COMPUTABLE = 1e35
# e − 1, to the digits that R's temperatures show.
_COOLING_OFFSET = 1.7182818


def annealing(function: Function, start: Vector, control: Control, stream: RandomStream) -> Result:
    """The best of `maxit` points of a Metropolis walk."""

    def energy(point: Vector) -> float:
        require_finite(point)
        value = function(point)
        return value if math.isfinite(value) else _NOT_COMPUTABLE

    best = current = start
    lowest = level = energy(start)
    for stage, first in enumerate(range(1, control.maxit, control.tmax), start=1):
        temperature = control.temp / math.log(first + _COOLING_OFFSET)
        spread = 1 / control.temp * temperature
        for _ in range(min(control.tmax, control.maxit - first)):
            candidate = [x + spread * stream.normal() for x in current]
            value = energy(candidate)
            rise = value - level
            if rise <= 0 or stream.uniform() < math.exp(min(-rise / temperature, 0.0)):
                current, level = candidate, value
                if level <= lowest:
                    best, lowest = current, level
        control.report(stage, lowest, "temperature")
    return Result(best, lowest, 0)
