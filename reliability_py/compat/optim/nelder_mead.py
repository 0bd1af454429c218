"""The simplex search of Nash, Compact Numerical Methods for Computers, 2nd edition, algorithm 19."""

from __future__ import annotations

from math import isfinite

from .control import Control
from .problem import Function, OptimError, Result, Vector, require_finite

_NOT_COMPUTABLE = 1e35


def nelder_mead(function: Function, start: Vector, control: Control) -> Result:
    """Minimise `function`; `maxit` counts evaluations."""
    first = function(start)
    if control.maxit == 0:
        return Result(start, first, 0)
    if not isfinite(first):
        raise OptimError("function cannot be evaluated at initial parameters.")

    def penalty(point: Vector) -> float:
        require_finite(point)
        return _NOT_COMPUTABLE

    def values_around(kept: int, value: float) -> Vector:
        found = [value if index == kept else function(point) for index, point in enumerate(simplex)]
        return [f if isfinite(f) else penalty(point) for f, point in zip(found, simplex, strict=True)]

    n, axes = len(start), range(len(start))
    alpha, beta, gamma = control.alpha, control.beta, control.gamma
    threshold = control.reltol * (abs(first) + control.reltol)
    simplex, size = _first_simplex(start)
    values, best, evaluations, stale = [first], 0, 1, True
    while True:
        if stale:
            values, stale = values_around(best, values[best]), False
            evaluations += n
        low, high = min(values), max(values)
        # A tie goes to the previous best vertex, and then to the first.
        worst = best if values[best] == high else values.index(high)
        if low < values[best]:
            best = values.index(low)
        if high <= low + threshold or low <= control.abstol:
            return Result(simplex[best], low, int(evaluations > control.maxit))
        if control.trace:
            print(f"evaluation {evaluations}: values from {low:.10g} to {high:.10g}")
        vertex = simplex[worst]

        # The order of these sums and products decides the last bits, and with them the path.
        centroid, reflected = [], []
        for i in axes:
            total = -vertex[i]
            for point in simplex:
                total += point[i]
            total /= n
            centroid.append(total)
            reflected.append((1 + alpha) * total - alpha * vertex[i])
        f_reflected = function(reflected)
        if not isfinite(f_reflected):
            f_reflected = penalty(reflected)
        if f_reflected < high:
            simplex[worst], values[worst] = reflected, f_reflected

        # Then one more point on the same line: an expansion, or else a contraction.
        weight, centroid_weight = (gamma, 1 - gamma) if f_reflected < low else (1 - beta, beta)
        vertex, trial = simplex[worst], []
        for i in axes:
            trial.append(weight * vertex[i] + centroid_weight * centroid[i])
        f_trial = function(trial)
        if not isfinite(f_trial):
            f_trial = penalty(trial)
        evaluations += 2
        if f_trial < values[worst]:
            simplex[worst], values[worst] = trial, f_trial
        elif f_reflected >= high:
            simplex, shrunk_size = _shrunk(simplex, best, beta)
            if not shrunk_size < size:
                return Result(simplex[best], low, 1 if evaluations > control.maxit else 10)
            size, stale = shrunk_size, True
        if evaluations > control.maxit:
            # R does not rank the vertices again, so the last step is lost even if it was the best.
            return Result(simplex[best], low, 1)


def _first_simplex(start: Vector) -> tuple[list[Vector], float]:
    step = 0.1 * max(map(abs, start)) or 0.1
    simplex, size = [start], 0.0
    for axis in range(len(start)):
        simplex.append([x + step if i == axis else x for i, x in enumerate(start)])
        # Nash's measure of the first simplex is ten times its edges.
        size += 10 * step
    return simplex, size


def _shrunk(simplex: list[Vector], best: int, factor: float) -> tuple[list[Vector], float]:
    centre = simplex[best]
    smaller = [[factor * (x - c) + c for x, c in zip(point, centre, strict=True)] for point in simplex]
    size = 0.0
    for point in smaller:
        for x, c in zip(point, centre, strict=True):
            size += abs(x - c)
    return smaller, size
