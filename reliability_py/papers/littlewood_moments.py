"""The start of Barendregt and van Pul's Method I: Littlewood's mean value through three points."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..checks import Array, non_negative_series
from ..errors import DataError
from ..models.curves import Hyperbolic
from ..models.hyperbolic import MOST_DAMPING
from ..models.numerics import root_above_zero, root_between, silent

# Logs of counts that differ by less than this differ by rounding alone.
_ROUNDING = 1e-12


@silent
def littlewood_moments(points: Any, counts: Any) -> dict[str, float]:
    """The N, alpha and epsilon for which N·(1 − (1 + epsilon·t)^(−alpha/epsilon)) meets three counts.

    `counts` are the running totals at the three rising times `points`, and need not be whole. There is at
    most one solution (Theorem 4.1). There is one exactly when the failures slow down over the first two
    points, and the third count is at least what the model with epsilon = 0 predicts from those two and
    less than what the model with N = ∞ does. Otherwise a `DataError` says which of these fails.

    >>> {name: round(x, 6) for name, x in littlewood_moments([1, 3, 4], [50, 75, 80]).items()}
    {'N': 100.0, 'alpha': 1.0, 'epsilon': 1.0}
    """
    times, totals = checked_points(points), non_negative_series(counts, "counts")
    if len(totals) != 3:
        raise DataError(f"counts must be three running totals, one for each point, not {len(totals)}.")
    curves = _CurvesThroughTwo(times, totals)
    damping = math.expm1(curves.slowing_through_third())
    decay = curves.decay(damping)
    share_found = -math.expm1(-decay * (math.log1p(damping) / damping if damping else 1.0))
    last = float(times[2])
    return {"N": float(totals[2]) / share_found, "alpha": decay / last, "epsilon": damping / last}


def checked_points(points: Any) -> Array:
    times = non_negative_series(points, "points")
    if len(times) != 3 or not 0 < times[0] < times[1] < times[2]:
        raise DataError(f"points must be three times that rise from above 0, not {_listed(times)}.")
    return times


def _listed(values: Array) -> str:
    return ", ".join(f"{value:.8g}" for value in values)


class _CurvesThroughTwo:
    """The mean value curves through the first two points, with time in units of the third.

    They run from no damping to no decay, and their third count rises all the way. A curve's slowing is
    log(1 + damping).
    """

    def __init__(self, times: Array, totals: Array) -> None:
        self.times, self.totals = times, totals
        widths, self.steps = np.diff(times, prepend=0.0), np.diff(totals, prepend=0.0)
        self.widths, self.starts = widths / times[2], np.append(0.0, times[:2]) / times[2]
        if not (self.steps > 0).all():
            raise self._refusal("the running total must rise from each point to the next, and from 0")
        self.observed = np.log(self.steps / self.steps[0])
        rates = self.steps / widths
        if self._excess(0.0, 0.0)[1] <= _ROUNDING or rates[2] >= rates[1]:
            raise self._refusal(f"the failure rate must fall in each interval, but it is {_listed(rates)}")

    def _excess(self, damping: float, decay: float) -> Array:
        """The log of each interval's expected count over that observed, when the first is met."""
        masses = Hyperbolic(damping, decay).log_mass(self.starts, self.widths)
        return masses - masses[0] - self.observed

    def decay(self, damping: float) -> float:
        if self._excess(damping, 0.0)[1] <= 0:
            return 0.0
        return root_above_zero(lambda decay: self._excess(damping, decay)[1])

    def _third_excess(self, slowing: float) -> float:
        damping = math.expm1(slowing)
        return float(self._excess(damping, self.decay(damping))[2])

    def slowing_through_third(self) -> float:
        def second_excess(slowing: float) -> float:
            return float(self._excess(math.expm1(slowing), 0.0)[1])

        most = MOST_DAMPING
        if second_excess(most) < 0:
            most = root_between(second_excess, 0.0, most)
        lowest, highest = self._third_excess(0.0), self._third_excess(most)
        if abs(lowest) <= _ROUNDING:
            return 0.0
        if lowest < 0 and highest > _ROUNDING:
            return root_between(self._third_excess, 0.0, most)
        lower, upper = self.totals[1] + self.steps[2] * np.exp([lowest, highest])
        speed = "faster" if lowest > 0 else "more slowly"
        raise self._refusal(
            f"the failures die out {speed} than the model allows. After the first two counts, the third must "
            f"be at least {lower:.7g} and below {upper:.7g}"
        )

    def _refusal(self, reason: str) -> DataError:
        return DataError(
            f"No moment estimate exists for the counts {_listed(self.totals)} at the times "
            f"{_listed(self.times)}: {reason}. littlewood(data, method='profile') needs none."
        )
