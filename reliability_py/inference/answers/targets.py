"""How much longer to test to reach a target."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...checks import Array, positive_number, probability
from ...data import FailureData
from ...fit import Fit
from ...models import Process
from ...models.numerics import silent
from ...workers import Workers
from ..wording import in_words, percent, span
from .crossings import Scan, scan
from .further_testing import EXACT, TimeToTarget, refit_notes, solved, verdict
from .future import future_of, is_slow
from .results import LEVEL, REPLICATES, cautions

# A target copied from the present value is met, though the two may differ by rounding.
_ROUNDING = 1e-12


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
    quantities, drawn = solved(fit, target.solve, level, replicates, seed, workers)
    time, seen = quantities["time"], target.scan(future_of(fit, fit.data), fit.data)
    if seen.over.any() and not seen.over[0]:
        lost = span(fit.data, seen.first_rise(EXACT))
        then = "for good" if time == 0 else "until the failure rate has peaked and fallen"
        notes.insert(
            0, f"The target is met now, but failures are speeding up: after {lost} it is lost {then}."
        )
    status, summary = verdict(
        time,
        f"By {fit.model}, {target.words} is already reached.",
        f"By {fit.model}, {target.words} takes {span(fit.data, time)} more of testing.",
        f"By {fit.model}, {target.words} is never reached: the failure rate does not fall that far.",
    )
    notes += refit_notes(drawn, "already meet the target", "never reach it")
    return TimeToTarget(fit.model, level, summary, tuple(notes), status, **quantities)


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
