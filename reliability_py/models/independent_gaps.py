"""Processes whose gaps are independent, and their expected counts by Laplace transform.

Each gap is a mixture of exponentials, so the transform of the time of the k-th failure is a product. The
sum over k is inverted by Abate and Whitt's Euler method, to about five digits.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy
from scipy.special import comb, expm1, log1p

from ..checks import Array
from .numerics import silent
from .process import Process

_DAMPING, _PLAIN_TERMS, _AVERAGED_TERMS = 18.4, 15, 11
_ORDERS = np.arange(_PLAIN_TERMS + _AVERAGED_TERMS + 1)
_NODES = _DAMPING / 2 + 1j * math.pi * _ORDERS
_TAPER = np.cumsum(comb(_AVERAGED_TERMS, np.arange(_AVERAGED_TERMS + 1)))[::-1] / 2**_AVERAGED_TERMS
_WEIGHTS = (
    math.exp(_DAMPING / 2) * (-1.0) ** _ORDERS * np.concatenate(([0.5], np.ones(_PLAIN_TERMS - 1), _TAPER))
)
# Past this many gaps, neighbours are taken in runs that lengthen by 1%, so any count costs little.
_SINGLE_GAPS = 128
_RUNS_AT_ONCE = 64
_KNOTS_A_DECADE = 16

Payoff = Callable[[Array, Array, float], Array]


class IndependentGaps(Process):
    @abstractmethod
    def mixture(self, count: Array) -> tuple[Array, Array]:
        """The gap after `count` failures as exponentials: their rates, a row a gap, and their weights."""

    def advance(self, rng: np.random.Generator, count: int, last: float, size: int) -> Array:
        return (
            last + self.wait_for(np.arange(count, count + size), 0.0, rng.standard_exponential(size)).cumsum()
        )

    @silent
    def mean_value(self, times: Any) -> Array:
        return self._at(times, lambda rates, nodes, time: rates / nodes, 0.0, math.inf)

    @silent
    def intensity(self, times: Any) -> Array:
        first, final = np.exp(self.log_rate(np.array([0, math.inf]), 0.0, 0.0))
        return self._at(times, lambda rates, nodes, time: rates / time, first, final)

    @silent
    def reliability(self, starts: Any, mission: float) -> Array:
        # From the chance of a failure, which keeps its precision when the reliability is near 1.
        first, final = -np.expm1(-self.hazard(np.array([0, math.inf]), 0.0, mission))
        risk = self._at(starts, lambda rates, nodes, time: -np.expm1(-rates * (mission / time)), first, final)
        return np.where(
            np.equal(starts, 0), np.exp(-self.hazard(0, 0.0, mission)), np.clip(1 - risk, 0.0, 1.0)
        )

    def _at(self, times: Any, payoff: Payoff, at_zero: float, at_infinity: float) -> Array:
        times = np.asarray(times, dtype=float)
        values = np.where(times > 0, at_infinity, at_zero)
        inside = (times > 0) & (times < math.inf)
        wanted, position = np.unique(times[inside], return_inverse=True)
        if len(wanted):
            values[inside] = self._interpolated(wanted, payoff)[position]
        return values

    def _interpolated(self, times: Array, payoff: Payoff) -> Array:
        knots = 8 + math.ceil(_KNOTS_A_DECADE * (math.log10(times[-1]) - math.log10(times[0])))
        if len(times) <= knots or times[-1] < 1.001 * times[0]:
            return np.array([self._inverted(time, payoff) for time in times])
        grid = np.geomspace(times[0], times[-1], knots)
        logs = np.log([max(self._inverted(time, payoff), 1e-300) for time in grid])
        return np.exp(scipy.interpolate.PchipInterpolator(np.log(grid), logs)(np.log(times)))

    def _inverted(self, time: float, payoff: Payoff) -> float:
        """The mean payoff of the exponential in force at `time`, with `time` as the unit."""
        transform, reach, first = np.zeros(len(_NODES), complex), np.ones(len(_NODES), complex), 0.0
        nodes = _NODES[:, None, None]
        while abs(reach[0]) > 1e-15 and first < 1e300:
            length = max(1.0, math.floor(first / _SINGLE_GAPS))
            rates, weights = self.mixture(first + length * np.arange(_RUNS_AT_ONCE) + (length - 1) / 2)
            rates = np.minimum(rates * time, 1e300)
            stays = weights / (rates + nodes)
            lost = nodes[:, :, 0] * stays.sum(axis=2)
            log_passed = length * np.where(lost == 1, -800.0, log1p(-lost))
            reached = reach[:, None] * np.exp(np.cumsum(log_passed, axis=1) - log_passed)
            visits = -reached * expm1(log_passed) / lost
            transform += (visits * (stays * payoff(rates, nodes, time)).sum(axis=2)).sum(axis=1)
            reach, first = reached[:, -1] * np.exp(log_passed[:, -1]), first + length * _RUNS_AT_ONCE
        return max(float(_WEIGHTS @ transform.real), 0.0)


class ExponentialGaps(IndependentGaps):
    """Each gap has a constant rate, which `log_rate` gives."""

    def mixture(self, count: Array) -> tuple[Array, Array]:
        return np.exp(self.log_rate(count, 0.0, 0.0))[:, None], np.ones(1)

    @silent
    def hazard(self, count: Any, last: Any, wait: Any) -> Array:
        return np.exp(self.log_rate(count, last, 0.0) + np.log(wait))

    @silent
    def wait_for(self, count: Any, last: Any, hazard: Any) -> Array:
        return np.exp(np.log(hazard) - self.log_rate(count, last, 0.0))
