"""The variable metric method of Nash, Compact Numerical Methods for Computers, 2nd edition, algorithm 21."""

from __future__ import annotations

import math

from .control import Control
from .line_search import backtrack
from .problem import Function, OptimError, Result, Vector, dot, gradient


def bfgs(function: Function, start: Vector, control: Control) -> Result:
    """Minimise `function`; `maxit` counts gradients."""
    point, value = start, function(start)
    if control.maxit == 0:
        return Result(point, value, 0)
    if not math.isfinite(value):
        raise OptimError("initial value in 'vmmin' is not finite: BFGS cannot start there.")
    n = len(start)
    slopes = gradient(function, point, control.ndeps)
    iteration, updates = 1, 0
    inverse_hessian: list[Vector] = []
    while True:
        control.report(iteration, value)
        if updates == 0:
            inverse_hessian = [[float(i == j) for j in range(n)] for i in range(n)]
        direction = [-dot(row, slopes) for row in inverse_hessian]
        slope = dot(direction, slopes)
        progressed = False
        if slope < 0:
            step = backtrack(function, point, value, direction, slope, 1.0)
            point = step.point
            threshold = control.reltol * (abs(value) + control.reltol)
            if step.value > control.abstol and abs(step.value - value) > threshold:
                progressed = step.moved
            else:
                value = step.value
        if progressed:
            value, previous = step.value, slopes
            slopes = gradient(function, point, control.ndeps)
            iteration += 1
            move = [step.length * d for d in direction]
            change = [new - old for new, old in zip(slopes, previous, strict=True)]
            updates = updates + 1 if _update(inverse_hessian, move, change) else 0
        if iteration >= control.maxit:
            return Result(point, value, 1)
        if not progressed and updates == 0:
            return Result(point, value, 0)
        # Steepest descent gets a turn before giving up, and again whenever the metric has grown old.
        if not progressed or updates > 2 * n:
            updates = 0


def _update(matrix: list[Vector], move: Vector, change: Vector) -> bool:
    """Apply the BFGS formula in place, unless the curvature is not positive."""
    curvature = dot(move, change)
    if not curvature > 0:
        return False
    image = [dot(row, change) for row in matrix]
    weight = 1 + dot(image, change) / curvature
    for i in range(len(move)):
        for j in range(i + 1):
            matrix[i][j] += (weight * move[i] * move[j] - image[i] * move[j] - move[i] * image[j]) / curvature
            matrix[j][i] = matrix[i][j]
    return True
