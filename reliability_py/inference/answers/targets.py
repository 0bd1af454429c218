"""How much longer to test: to reach a target, or for the least expected cost."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ...checks import Array, positive_number, probability, real_number
from ...data import FailureData
from ...fit import Fit
from ...models import Process
from ...models.numerics import silent
from ...workers import Workers
from ..bootstrap import Replicates
from .crossings import Scan, scan
from .future import bootstrap_future, future_of, is_slow
from .results import LEVEL, PERCENTILE, REPLICATES, Answer, Quantity, cautions, in_words, percent, span

Outlook = Literal["already_there", "ahead", "never"]

# A refit's time need only be good to a small part of the interval's width.
_EXACT, _ROUGH = 1e-14, 1e-2
_UNDERFLOW = 1e-280
# A target copied from the present value is met, though the two may differ by rounding.
_ROUNDING = 1e-12
_LABELS = {
    "time": "Further test time",
    "total_time": "Total test time",
    "failures": "Failures expected until then",
    "cost": "Expected cost from now on",
    "saving": "Saving over releasing now",
}


@dataclass(frozen=True, repr=False)
class TimeToTarget(Answer):
    """The result of `time_to_target`. As a float it is `time`. Each number has `lower` and `upper`."""

    status: Outlook
    """ "already_there" where `time` is 0, "never" where it is infinite, and otherwise "ahead"."""
    time: Quantity
    """The further test time, from the end of the record."""
    total_time: Quantity
    """The same moment on the record's own clock."""
    failures: Quantity
    """The failures expected in that further testing."""

    def __float__(self) -> float:
        return self.time.value


@dataclass(frozen=True, repr=False)
class ReleaseTime(TimeToTarget):
    """The result of `release_time`: the fields of `TimeToTarget`, and two sums of money."""

    cost: Quantity
    """The expected cost of the further testing and of the failures after release."""
    saving: Quantity
    """How much less that is than the cost of releasing now."""


class _Target(NamedTuple):
    """The highest intensity allowed, or with a `mission` the highest hazard over one."""

    most: float
    mission: float | None
    words: str

    def scan(self, future: Process, data: FailureData, guess: float = 0.0) -> Scan:
        def excess(times: Array) -> Array:
            if self.mission is None:
                return np.log(future.intensity(times) / self.most) - _ROUNDING
            return np.log(np.abs(np.log(future.reliability(times, self.mission))) / self.most) - _ROUNDING

        return scan(excess, data.end, is_slow(future), guess)

    @silent
    def solve(self, future: Process, data: FailureData, tolerance: float, guess: float) -> list[float]:
        seen = self.scan(future, data, guess)
        time = seen.last_fall(tolerance)
        time = 0.0 if time == math.inf and not seen.over[0] else time
        return [time, data.end + time, float(future.mean_value(time))]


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


def time_to_target(
    fit: Fit,
    *,
    intensity: float | None = None,
    mtbf: float | None = None,
    reliability: float | None = None,
    mission: float | None = None,
    level: float = LEVEL,
    replicates: int = REPLICATES,
    seed: Any = 0,
    workers: Workers = 1,
) -> TimeToTarget:
    """The further test time to reach one target, given the record, with a bootstrap confidence interval.

    The target is an `intensity` (failures per unit of time), an `mtbf` (its reciprocal), or a
    `reliability`: the probability of no failure during a `mission` of that length. Where the intensity
    will rise past the target before it falls, the answer is the time after the hump. `status` is
    "already_there", "ahead" or "never".

    >>> import reliability_py as rel
    >>> fit = rel.fit_model(rel.datasets.sys1(), "goel_okumoto")
    >>> answer = rel.time_to_target(fit, mtbf=10_000, replicates=99)
    >>> answer.status, round(answer.time), answer.time.lower < answer.time < answer.time.upper
    ('ahead', 25024, True)
    >>> rel.time_to_target(fit, reliability=0.9, mission=100, replicates=99).status
    'already_there'
    """
    target, level = _checked_target(intensity, mtbf, reliability, mission), probability(level, "level")
    notes = cautions(fit)
    quantities, drawn = _solved(fit, target.solve, level, replicates, seed, workers)
    time, seen = quantities["time"], target.scan(future_of(fit, fit.data), fit.data)
    if seen.over.any() and not seen.over[0]:
        lost = span(fit.data, seen.first_rise(_EXACT))
        then = "for good" if time == 0 else "until the failure rate has peaked and fallen"
        notes.insert(
            0, f"The target is met now, but failures are speeding up: after {lost} it is lost {then}."
        )
    status, summary = _verdict(
        time,
        f"By {fit.model}, {target.words} is already reached.",
        f"By {fit.model}, {target.words} takes {span(fit.data, time)} more of testing.",
        f"By {fit.model}, {target.words} is never reached: the failure rate does not fall that far.",
    )
    notes += _shares(drawn, "already meet the target", "never reach it")
    return TimeToTarget(fit.model, level, summary, tuple(notes), status, **quantities)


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
    quantities, drawn = _solved(fit, costs.solve, level, replicates, seed, workers)
    time, saving = quantities["time"], quantities["saving"]
    if quantities["cost"] == math.inf:
        quantities["cost"] = quantities["cost"].replace(
            note="Failures in the field have no end under this model, so every choice has an infinite "
            "cost; the best time and the saving stand. For a finite cost, give a finite lifetime=."
        )
    status, summary = _verdict(
        time,
        f"By {fit.model}, release now: more testing would cost more than it saves.",
        f"By {fit.model}, test for {span(fit.data, time)} more, which saves {in_words(saving)} on average.",
        f"By {fit.model}, the best time never comes: at these costs more testing always pays.",
    )
    notes += _shares(drawn, "would release now", "never would")
    return ReleaseTime(fit.model, level, summary, tuple(notes), status, **quantities)


def _checked_target(intensity: Any, mtbf: Any, reliability: Any, mission: Any) -> _Target:
    if sum(target is not None for target in (intensity, mtbf, reliability)) != 1:
        raise ValueError("Give exactly one target: intensity=, mtbf=, or reliability= with mission=.")
    if (reliability is None) != (mission is None):
        raise ValueError(
            "reliability= and mission= go together: the probability of no failure, and for how long."
        )
    if intensity is not None:
        most = positive_number(intensity, "intensity")
        return _Target(most, None, f"a failure intensity of {in_words(most)}")
    if mtbf is not None:
        least = positive_number(mtbf, "mtbf")
        return _Target(1 / least, None, f"an MTBF of {in_words(least)}")
    chance, length = probability(reliability, "reliability"), positive_number(mission, "mission")
    return _Target(-math.log(chance), length, f"{percent(chance)} reliability over {in_words(length)}")


Solver = Callable[[Process, FailureData, float, float], list[float]]


def _solved(
    fit: Fit, solve: Solver, level: float, replicates: int, seed: Any, workers: Workers
) -> tuple[dict[str, Quantity], Replicates]:
    values = solve(future_of(fit, fit.data), fit.data, _EXACT, 0.0)
    drawn = bootstrap_future(fit, partial(_replicate, solve, fit.data, values[0]), replicates, seed, workers)
    rows = zip(_LABELS.items(), values, *drawn.interval(level), strict=False)
    quantities = {
        name: Quantity(value, lower, upper, "confidence", PERCENTILE, label)
        for (name, label), value, lower, upper in rows
    }
    return quantities, drawn


def _replicate(
    solve: Solver, data: FailureData, guess: float, future: Process, rng: np.random.Generator
) -> list[float]:
    return solve(future, data, _ROUGH if is_slow(future) else 1e-8, guess)


def _verdict(time: float, now: str, later: str, never: str) -> tuple[Outlook, str]:
    if time == 0:
        return "already_there", now
    return ("ahead", later) if time < math.inf else ("never", never)


def _shares(drawn: Replicates, now: str, never: str) -> list[str]:
    times = drawn.values[:, 0]
    ends = f"{np.sum(times == 0)} {now}, and {np.sum(times == math.inf)} {never}"
    return [f"{drawn.describe()} Of the refits, {ends}."]
