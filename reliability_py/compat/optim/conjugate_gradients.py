"""Conjugate gradients after Nash, Compact Numerical Methods for Computers, 2nd edition, algorithm 22."""

from __future__ import annotations

import math

from .control import Control
from .line_search import along, backtrack
from .problem import Function, OptimError, Result, Vector, dot, gradient, require_finite

_STEP_GROWTH = 1.7


def conjugate_gradients(function: Function, start: Vector, control: Control) -> Result:
    """Minimise `function`, restarting from steepest descent every n steps; `maxit` counts gradients."""
    point, value = start, function(start)
    if control.maxit == 0:
        return Result(point, value, 0)
    if not math.isfinite(value):
        raise OptimError("Function cannot be evaluated at initial parameters.")
    n = len(start)
    tolerance = control.reltol * n * math.sqrt(control.reltol) if control.reltol >= 0 else math.nan
    origin, iteration = start, 0
    while True:
        direction, previous, length = [0.0] * n, [0.0] * n, 1.0
        cycle_start = iteration
        for _ in range(n):
            iteration += 1
            if iteration > control.maxit:
                # R returns the point that the last line search began from.
                return Result(origin, value, 1)
            if control.trace:
                print(f"iteration {iteration}: value {value:.10g}")
            origin, slopes = point, gradient(function, point, control.ndeps)
            numerator, denominator = _conjugacy_ratio(control.type, slopes, previous, direction)
            previous = slopes
            if not numerator > tolerance:
                stalled = True
                break
            ratio = numerator / denominator if denominator > 0 else 1.0
            direction = [d * ratio - g for d, g in zip(direction, slopes, strict=True)]
            slope = dot(direction, slopes)
            step = backtrack(function, origin, value, direction, slope, length)
            point, stalled = step.point, not step.moved
            if stalled:
                break
            value = step.value
            # R's parabola is level at the two ends of the step, so its vertex lies halfway, to rounding.
            curvature = -2 * slope * step.length
            if curvature > 0:
                refined = along(origin, direction, -(slope * step.length * step.length / curvature))
                require_finite(refined)
                f_refined = function(refined)
                if f_refined < value:
                    point, value = refined, f_refined
            length = min(_STEP_GROWTH * step.length, 1.0)
        if iteration == cycle_start + 1 and (stalled or value <= control.abstol):
            return Result(origin, value, 0)


def _conjugacy_ratio(
    formula: int, slopes: Vector, previous: Vector, direction: Vector
) -> tuple[float, float]:
    if formula == 1:  # Fletcher and Reeves
        return dot(slopes, slopes), dot(previous, previous)
    change = [new - old for new, old in zip(slopes, previous, strict=True)]
    if formula == 2:  # Polak and Ribière
        return dot(slopes, change), dot(previous, previous)
    return dot(slopes, change), dot(direction, change)  # Beale and Sorenson
