"""The forecast to give when the user has chosen no model."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..checks import positive_number, probability
from ..data import FailureData
from ..errors import DataError
from ..fit import Fit
from ..inference.answers.forecast import Forecast, forecast
from ..inference.calibration.prequential import Prequential, prequential
from ..inference.choosing.comparison import fit_each
from ..inference.choosing.trend import TrendTest, trend_test
from ..models import maximum, process_of
from ..models.forecasters import STAND_IN
from ..workers import Workers

FEW_FAILURES = 20
_USUAL_START, _FEWEST_TO_COMBINE = 20, 10


@dataclass(frozen=True)
class Settings:
    horizon: float
    level: float
    seed: Any
    workers: Workers

    def forecast(self, basis: Fit | Prequential) -> Forecast:
        return forecast(basis, self.horizon, level=self.level, seed=self.seed, workers=self.workers)


@dataclass(frozen=True)
class Outlook:
    """A `forecast` from `basis`, which the sentence `why` defends."""

    basis: Fit | Prequential
    forecast: Forecast
    why: str


def settings_for(
    data: FailureData, horizon: float | None, level: float, seed: Any, workers: Workers
) -> Settings:
    horizon = usual_horizon(data) if horizon is None else positive_number(horizon, "horizon")
    return Settings(horizon, probability(level, "level"), seed, workers)


def usual_horizon(data: FailureData) -> float:
    """About a tenth of the record: a round number, or for counts a whole number of typical intervals.

    >>> usual_horizon(FailureData.from_gaps([88_519]))
    9000.0
    >>> usual_horizon(FailureData.from_counts([5, 2], ends=[7, 14]))
    7.0
    """
    if data.kind == "times":
        return float(f"{data.end / 10:.1g}")
    return float(f"{data.end / data.size * max(round(data.size / 10), 1):.3g}")


def trend_or_reason(data: FailureData, method: str = "laplace", start: float = 0.0) -> TrendTest | str:
    try:
        return trend_test(data.window(start) if start else data, method)
    except DataError as error:
        return str(error)


def outlook(data: FailureData, settings: Settings) -> Outlook:
    """The combined forecast, or for a record too short for that, the simplest model that will do."""
    basis, why = _combined(data, settings) or _single(data)
    return Outlook(basis, settings.forecast(basis), why)


def _combined(data: FailureData, settings: Settings) -> tuple[Prequential, str] | None:
    if data.size < _FEWEST_TO_COMBINE:
        return None
    start = _USUAL_START if data.size >= _USUAL_START + _FEWEST_TO_COMBINE else data.size // 2
    try:
        past = prequential(data, start=start, seed=settings.seed, workers=settings.workers)
    except DataError:
        return None
    return (
        past,
        f"The forecast combines {len(past.fits)} models, by how well each has forecast this record so far.",
    )


def _single(data: FailureData) -> tuple[Fit, str]:
    """On a handful of failures the best fit often says that they have just run out, which it cannot know."""
    trend, few = trend_or_reason(data), data.n < FEW_FAILURES or data.size <= 2
    lead = "The record is too short to combine models, so the forecast"
    if isinstance(trend, str) or trend.trend == "none":
        return maximum(data, STAND_IN), f"{lead} assumes a constant failure rate, as no trend is shown."
    simple = [
        fit
        for fit in fit_each(data).values()
        if isinstance(fit, Fit) and fit.status != "limit" and len(fit) <= 2
        if not few or process_of(fit).mean_value(math.inf) == math.inf
    ]
    best = min(simple, key=lambda fit: fit.aic)
    among = "in which failures never run out" if few else "with at most two parameters"
    return best, f"{lead} uses {best.model}, the best by AIC of the simple models {among}."
