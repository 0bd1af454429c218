"""The time to release with the least expected cost."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array, positive_number, probability, real_number
from ...data import FailureData
from ...fit import Fit
from ...models import Process
from ...models.numerics import silent
from ...workers import Workers
from ..wording import in_words, span
from .crossings import scan
from .further_testing import TimeToTarget, refit_notes, solved, verdict
from .future import is_slow
from .results import LEVEL, REPLICATES, Quantity, cautions

_UNDERFLOW = 1e-280


@dataclass(frozen=True, repr=False)
class ReleaseTime(TimeToTarget):
    """The result of `release_time`: the fields of `TimeToTarget`, and two sums of money."""

    cost: Quantity
    """The expected cost of the further testing and of the failures after release."""
    saving: Quantity
    """How much less that is than the cost of releasing now."""


class _Costs(NamedTuple):
    time: float
    test_failure: float
    field_failure: float
    lifetime: float

    @silent
    def solve(self, future: Process, data: FailureData, tolerance: float, guess: float) -> list[float]:
        gain = self.field_failure - self.test_failure
        # With no end to the service, a later release adds time at whatever rate the failures settle to.
        final_rate = float(future.intensity(math.inf))

        def excess(times: Array) -> Array:
            """The log of what a moment's more testing saves over what it costs."""
            late = future.intensity(times + self.lifetime) if self.lifetime < math.inf else final_rate
            return np.log(gain * future.intensity(times)) - np.log(self.time + self.field_failure * late)

        seen = scan(excess, data.end, is_slow(future), guess)
        time = seen.last_fall(tolerance) if gain > 0 else 0.0
        if self.time == 0 and time > 0:
            # Free testing can pay for ever, and then only rounding or underflow ends the search.
            endless = self.test_failure == 0 or future.intensity(time + min(self.lifetime, time)) < _UNDERFLOW
            time = math.inf if endless else time
        found, in_service = map(float, future.mean_value(np.array([time, self.lifetime])))
        cost_now = _product(self.field_failure, in_service)
        if time == math.inf:
            saving = gain * found if found < math.inf and self.lifetime == math.inf else cost_now
            saving -= _product(self.test_failure, found) if self.lifetime < math.inf else 0.0
        else:
            added = _product(time, final_rate)
            if self.lifetime < math.inf:
                added = float(future.mean_value(self.lifetime + time)) - in_service if time else 0.0
            saving = gain * found - _product(self.field_failure, added) - self.time * time
        if not saving > 0:
            return [0.0, data.end, 0.0, cost_now, 0.0]
        cost = max(cost_now - saving, 0.0) if cost_now < math.inf else cost_now
        return [time, data.end + time, found, cost, saving]


def _product(price: float, amount: float) -> float:
    """What is free costs nothing, however much there is of it."""
    return price * amount if price else 0.0


def release_time(
    fit: Fit,
    *,
    cost_per_time: float,
    cost_per_field_failure: float,
    cost_per_test_failure: float = 0.0,
    lifetime: float = math.inf,
    level: float = LEVEL,
    replicates: int = REPLICATES,
    seed: Any = 0,
    workers: Workers = 1,
) -> ReleaseTime:
    """The further test time with the least expected cost, given the record, with a bootstrap interval.

    Testing costs `cost_per_time` for each unit of time, delay included, and `cost_per_test_failure` for
    each failure it finds. After release each failure costs `cost_per_field_failure`, for `lifetime` units
    of use on the same clock as the testing. Faults go on being fixed in the field, as they were in test.
    `status` is "already_there" (release now), "ahead" or "never".

    >>> import reliability_py as rel
    >>> fit = rel.fit_model(rel.datasets.sys1(), "goel_okumoto")
    >>> best = rel.release_time(
    ...     fit, cost_per_time=0.5, cost_per_test_failure=500, cost_per_field_failure=10_000, replicates=99
    ... )
    >>> best.status, round(best.time), round(best.saving)
    ('ahead', 43790, 28856)
    """
    lifetime = real_number(lifetime, "lifetime")
    costs = _Costs(
        positive_number(cost_per_time, "cost_per_time", allow_zero=True),
        positive_number(cost_per_test_failure, "cost_per_test_failure", allow_zero=True),
        positive_number(cost_per_field_failure, "cost_per_field_failure", allow_zero=True),
        lifetime if lifetime == math.inf else positive_number(lifetime, "lifetime"),
    )
    level, notes = probability(level, "level"), cautions(fit)
    quantities, drawn = solved(fit, costs.solve, level, replicates, seed, workers)
    time, saving = quantities["time"], quantities["saving"]
    if quantities["cost"] == math.inf:
        quantities["cost"] = quantities["cost"].replace(
            note="Failures in the field have no end under this model, so every choice has an infinite "
            "cost; the best time and the saving stand. For a finite cost, give a finite lifetime=."
        )
    status, summary = verdict(
        time,
        f"By {fit.model}, release now: more testing would cost more than it saves.",
        f"By {fit.model}, test for {span(fit.data, time)} more, which saves {in_words(saving)} on average.",
        f"By {fit.model}, the best time never comes: at these costs more testing always pays.",
    )
    notes += refit_notes(drawn, "would release now", "never would")
    return ReleaseTime(fit.model, level, summary, tuple(notes), status, **quantities)
