"""What to expect after the end of the record."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..checks import Array, positive_number, probability
from ..data import FailureData
from ..fit import Fit
from ..models import Process
from ..models.numerics import silent
from ..workers import Workers
from .answers import (
    LEVEL,
    PERCENTILE,
    PREDICTIVE,
    REPLICATES,
    Answer,
    Quantity,
    cautions,
    in_words,
    percent,
    span,
)
from .bootstrap import Replicates, bootstrap
from .future import COUNT_DRAWS, draw_counts, draw_remaining, future_of, mean_wait, pooled_limits

_LABELS = {
    "failures": "Failures within the horizon",
    "expected_failures": "Their expected number",
    "probability_no_failure": "Probability of no failure",
    "intensity": "Failure intensity now",
    "mtbf": "MTBF now (1/intensity)",
    "next_gap": "Time to next failure, median",
    "mean_gap": "Time to next failure, mean",
    "faults_remaining": "Faults remaining",
    "probability_no_faults": "Probability that none remains",
}
_GAP_DRAWS = 128


@dataclass(frozen=True, repr=False)
class Forecast(Answer):
    """The result of `forecast`. Each number is a `Quantity`: a float with `lower`, `upper` and `method`."""

    horizon: float
    calibrated: tuple[str, ...]
    """The names of the quantities that were recalibrated from past forecasts; none for a single fit."""
    failures: Quantity
    """The failures expected within the horizon, with a prediction interval for the number that will come."""
    expected_failures: Quantity
    """The same value, with a confidence interval for the expectation."""
    probability_no_failure: Quantity
    """The chance of no failure within the horizon: the reliability."""
    intensity: Quantity
    """Failures per unit of time at the end of the record."""
    mtbf: Quantity
    """One over the intensity."""
    next_gap: Quantity
    """The median time from the end of the record to the next failure, with a prediction interval."""
    mean_gap: Quantity
    """The mean of that time."""
    faults_remaining: Quantity
    """The failures expected in all time to come, with a prediction interval for their number."""
    probability_no_faults: Quantity
    """The chance that no fault remains."""


def forecast(
    fit: Fit,
    horizon: float,
    *,
    level: float = LEVEL,
    replicates: int = REPLICATES,
    seed: Any = 0,
    workers: Workers = 1,
) -> Forecast:
    """What to expect in the `horizon` units of time after the end of the record, given that record.

    >>> import reliability_py as rel
    >>> ahead = rel.forecast(rel.fit_model(rel.datasets.sys1(), "goel_okumoto"), 10_000, replicates=99)
    >>> round(ahead.expected_failures, 2), round(ahead.faults_remaining, 2)
    (1.99, 6.88)
    """
    horizon, level = positive_number(horizon, "horizon"), probability(level, "level")
    notes = cautions(fit)
    future = future_of(fit, fit.data)
    values = _estimates(future, horizon, float(future.wait_for(0, 0.0, math.log(2))))
    drawn = bootstrap(fit, partial(_replicate, fit.data, horizon), replicates, seed, workers)
    quantities = _quantities(values, drawn, level)
    failures = quantities["failures"]
    summary = (
        f"In the next {span(fit.data, horizon)}, {fit.model} expects {in_words(failures)} failures "
        f"({percent(level)} prediction interval {in_words(failures.lower)} to {in_words(failures.upper)})."
    )
    return Forecast(fit.model, level, summary, (*notes, drawn.describe()), horizon, (), **quantities)


@silent
def _estimates(future: Process, horizon: float, median: float) -> dict[str, float]:
    expected, remaining = future.mean_value(np.array([horizon, math.inf]))
    rate = np.exp(future.log_rate(0, 0.0, 0.0))
    survival = np.exp(-future.hazard(0, 0.0, horizon))
    values = (expected, expected, survival, rate, 1 / rate, median, mean_wait(future, median), remaining)
    return dict(zip(_LABELS, map(float, (*values, future.chance_of_fewer(1))), strict=True))


@silent
def _replicate(data: FailureData, horizon: float, refit: Fit, rng: np.random.Generator) -> Array:
    """A refit's estimates, then its draws of the count, of the faults remaining and of the next gap."""
    future = future_of(refit, data)
    # One draw from each of equally likely strata, so that the tails are met in every replicate.
    shares = (np.arange(_GAP_DRAWS) + rng.random(_GAP_DRAWS)) / _GAP_DRAWS
    waits = future.wait_for(0, 0.0, -np.log1p(-np.append(0.5, shares)))
    values = _estimates(future, horizon, waits[0])
    counts = draw_counts(future, rng, np.array([horizon]), values["failures"])[:, 0]
    remaining = draw_remaining(future, rng, values["faults_remaining"])
    return np.concatenate((list(values.values()), counts, remaining, waits[1:]))


def _quantities(values: dict[str, float], drawn: Replicates, level: float) -> dict[str, Quantity]:
    lower, upper = drawn.interval(level)
    parts = np.split(drawn.values[:, len(_LABELS) :], [COUNT_DRAWS, 2 * COUNT_DRAWS], axis=1)
    draws = dict(zip(("failures", "faults_remaining", "next_gap"), parts, strict=True))
    return {
        name: Quantity(
            values[name], *pooled_limits(drawn, draws[name], level), "prediction", PREDICTIVE, label
        )
        if name in draws
        else Quantity(values[name], lower[place], upper[place], "confidence", PERCENTILE, label)
        for place, (name, label) in enumerate(_LABELS.items())
    }
