"""What to expect after the end of the record."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...checks import Array, positive_number, probability
from ...fit import Fit
from ...models import Process
from ...models.numerics import silent
from ...workers import Workers
from ..bootstrap import Replicates
from ..calibration.prequential import COMBINED, Prequential
from ..wording import in_words, percent, span
from .combined import admitting, bootstrap_members, combination_notes, middle_values, recalibrated
from .future import (
    COUNT_DRAWS,
    bootstrap_future,
    draw_counts,
    draw_remaining,
    future_of,
    mean_wait,
    pooled_limits,
)
from .results import LEVEL, PERCENTILE, PREDICTIVE, REPLICATES, Answer, Quantity, cautions

_LABELS = {
    "failures": "Failures in the horizon",
    "expected_failures": "Their expected number",
    "probability_no_failure": "Chance of no failure",
    "intensity": "Failure intensity now",
    "mtbf": "MTBF now (1/intensity)",
    "next_gap": "Next failure, median wait",
    "mean_gap": "Next failure, mean wait",
    "faults_remaining": "Faults remaining",
    "probability_no_faults": "Chance that none remains",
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
    fit: Fit | Prequential,
    horizon: float,
    *,
    level: float = LEVEL,
    replicates: int = REPLICATES,
    seed: Any = 0,
    workers: Workers = 1,
) -> Forecast:
    """What to expect in the `horizon` units of time after the end of the record, given that record.

    With a `Fit`, the values are the fitted model's, and the intervals come from `replicates` refits to
    records drawn from it. They take the model to be true. With the result of `prequential`, the combined
    forecast is used, and `calibrated` names the quantities that its past errors have corrected.

    >>> import reliability_py as rel
    >>> ahead = rel.forecast(rel.fit_model(rel.datasets.sys1(), "goel_okumoto"), 10_000, replicates=99)
    >>> round(ahead.expected_failures, 2), round(ahead.faults_remaining, 2)
    (1.99, 6.88)
    >>> ahead.failures.lower, ahead.failures.upper, ahead.failures.interval
    (0.0, 5.0, 'prediction')
    >>> ahead.mean_gap, ahead.mean_gap.note
    (inf, 'The mean time to the next failure is infinite, since it may come very late or never.')
    """
    if not isinstance(fit, Fit | Prequential):
        raise TypeError(
            "forecast needs a Fit, such as fit_model(data, model) returns, or the result of "
            f"prequential(data), not {type(fit).__name__}."
        )
    horizon, level = positive_number(horizon, "horizon"), probability(level, "level")
    question = partial(_replicate, horizon)
    if isinstance(fit, Fit):
        model, notes = fit.model, cautions(fit)
        drawn = bootstrap_future(fit, question, replicates, seed, workers)
        quantities = _quantities(_fitted(fit, horizon), drawn, level)
        calibrated: dict[str, Quantity] = {}
    else:
        model, members = COMBINED, {name: _fitted(each, horizon) for name, each in fit.fits.items()}
        drawn = bootstrap_members(fit, question, replicates, seed, workers)
        quantities = _quantities(middle_values(fit, members), drawn, level)
        calibrated = recalibrated(fit, quantities, horizon, level)
        quantities["failures"] = admitting(
            quantities["failures"], calibrated["probability_no_failure"], level
        )
        notes = combination_notes(fit, members)
    quantities = _explained(quantities | calibrated, isinstance(fit, Fit))
    failures = quantities["failures"]
    subject = model if isinstance(fit, Fit) else "the combined forecast"
    summary = (
        f"In the next {span(fit.data, horizon)}, {subject} "
        f"expects {in_words(failures)} failures: between {in_words(failures.lower)} and "
        f"{in_words(failures.upper)}, with {percent(level)} probability."
    )
    return Forecast(model, level, summary, (*notes, drawn.describe()), horizon, (*calibrated,), **quantities)


def _fitted(fit: Fit, horizon: float) -> dict[str, float]:
    future = future_of(fit, fit.data)
    return _estimates(future, horizon, float(future.wait_for(0, 0.0, math.log(2))))


@silent
def _estimates(future: Process, horizon: float, median: float) -> dict[str, float]:
    expected, remaining = future.mean_value(np.array([horizon, math.inf]))
    rate = np.exp(future.log_rate(0, 0.0, 0.0))
    survival = np.exp(-future.hazard(0, 0.0, horizon))
    values = (expected, expected, survival, rate, 1 / rate, median, mean_wait(future, median), remaining)
    return dict(zip(_LABELS, map(float, (*values, future.chance_of_fewer(1))), strict=True))


@silent
def _replicate(horizon: float, future: Process, rng: np.random.Generator) -> Array:
    """A refit's estimates, then its draws of the count, of the faults remaining and of the next gap."""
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


def _explained(quantities: dict[str, Quantity], single_model: bool) -> dict[str, Quantity]:
    """The same, with a note on each number that is infinite or could mislead."""
    remaining, gap = quantities["faults_remaining"], quantities["next_gap"]
    subject = "This model never runs" if single_model else "The models with most of the weight never run"
    notes = {name: quantity.note for name, quantity in quantities.items()}
    if remaining == math.inf:
        notes["faults_remaining"] = notes["probability_no_faults"] = (
            f"{subject} out of failures, so the faults remaining are infinite and cannot be counted."
        )
    elif remaining.upper == math.inf:
        notes["faults_remaining"] = "The data set no upper limit on the faults remaining."
    if quantities["mean_gap"] == math.inf:
        cause = "it may come very late or never" if remaining < math.inf else "very long gaps are too likely"
        notes["mean_gap"] = f"The mean time to the next failure is infinite, since {cause}."
    if (
        single_model
        and remaining < 1
        and gap < math.inf
        and math.isclose(quantities["probability_no_faults"] + remaining, 1)
    ):
        notes["faults_remaining"] = notes["probability_no_faults"] = (
            "A fraction of a fault is left. Counts take it as a whole fault with that probability; the "
            "intensity, the waits and the chance of no failure take it as one with that share of the rate."
        )
    if gap == math.inf:
        notes["next_gap"] = (
            "More likely than not, no failure ever comes, so the median time to it is infinite."
        )
    elif gap.upper == math.inf:
        notes["next_gap"] = "The next failure may never come, so the time to it has no upper limit."
    if quantities["mtbf"] == math.inf:
        notes["mtbf"] = "The estimated intensity is 0, so the MTBF is infinite."
    if quantities["intensity"] == math.inf:
        notes["intensity"] = "The intensity is beyond floating point, so it is shown as infinite."
    if quantities["failures"] == math.inf:
        notes["failures"] = notes["expected_failures"] = (
            "The rate rises so fast that the count is beyond floating point. Choose a shorter horizon."
        )
    elif quantities["expected_failures"].upper == quantities["failures"].upper == 0:
        notes["failures"] = notes["expected_failures"] = (
            "The refits also expect no further failure, so the intervals have no width. That is the model's "
            "verdict on a sparse record, and no proof."
        )
    return {name: quantity.replace(note=notes[name]) for name, quantity in quantities.items()}
