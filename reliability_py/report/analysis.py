"""Everything that a report shows, computed once."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..data import FailureData
from ..errors import DataError
from ..fit import Fit
from ..inference.answers.curves import mean_value
from ..inference.calibration.prequential import Prequential
from ..inference.choosing.comparison import fit_each, ranked
from ..inference.choosing.goodness import goodness_of_fit
from ..inference.choosing.trend import TrendTest
from ..models import process_of
from .outlook import Outlook, Settings, outlook, trend_or_reason

if TYPE_CHECKING:
    import pandas as pd

# A model this close to the best by AIC still has a real claim.
_PLAUSIBLE_AIC = 4.0
# A curve that ends further than this share from the last count looks like a mistake.
_VISIBLE_MISS = 0.2
# Each replicate is a fit, so a long record has fewer of them, and for its best model alone.
_LONG_RECORD, REPLICATES = 2000, 199


class Ahead(NamedTuple):
    """The failures that a model expects within the horizon, and in all time to come."""

    within_horizon: float
    remaining: float


@dataclass(frozen=True, eq=False)
class Analysis:
    """A text in place of a result is the reason why the record does not allow it."""

    data: FailureData
    settings: Settings
    trends: dict[str, TrendTest | str]
    """The tests "laplace", "mil_hdbk_189" (for times) and "recent" (Laplace's, from `halfway` on)."""
    halfway: float
    table: pd.DataFrame
    fits: dict[str, Fit]
    """Best first."""
    ahead: dict[str, Ahead]
    leading: list[Fit]
    goodness: dict[str, pd.DataFrame | str]
    replicates: int
    outlook: Outlook

    @property
    def past(self) -> Prequential | None:
        return self.outlook.basis if isinstance(self.outlook.basis, Prequential) else None

    @property
    def pictured(self) -> Fit:
        """The one model whose curve is drawn: that of the forecast, or else the best."""
        return self.outlook.basis if isinstance(self.outlook.basis, Fit) else self.leading[0]

    @property
    def stray_total(self) -> float | None:
        """Where the pictured curve ends, if that is far from the failures seen, as a model of gaps can be."""
        expected = float(mean_value(self.pictured, [self.data.end])[0])
        return expected if abs(expected - self.data.n) > _VISIBLE_MISS * self.data.n else None

    @property
    def plausible(self) -> list[Ahead]:
        least = self.table["aic"].min()
        return [self.ahead[name] for name, fit in self.fits.items() if fit.aic <= least + _PLAUSIBLE_AIC]


def analyse(data: FailureData, settings: Settings) -> Analysis:
    view = outlook(data, settings)
    attempts = fit_each(data)
    table = ranked(attempts)
    fits = {name: fit for name in table.index if isinstance(fit := attempts[name], Fit)}
    times = np.array([settings.horizon, math.inf])
    ahead = {
        name: Ahead(*map(float, process_of(fit).after(data).mean_value(times))) for name, fit in fits.items()
    }
    leading = _distinct(fits)[:3]
    tested, replicates = (
        (leading, REPLICATES) if data.size <= _LONG_RECORD else (leading[:1], REPLICATES // 2)
    )
    goodness = {fit.model: _goodness(fit, replicates, settings) for fit in tested}
    halfway = _halfway(data)
    methods = ("laplace", "mil_hdbk_189") if data.kind == "times" else ("laplace",)
    trends = {method: trend_or_reason(data, method) for method in methods}
    trends["recent"] = trend_or_reason(data, start=halfway)
    return Analysis(data, settings, trends, halfway, table, fits, ahead, leading, goodness, replicates, view)


def _distinct(fits: dict[str, Fit]) -> list[Fit]:
    """The fits in order, without those whose limit has come before."""
    first: dict[str, Fit] = {}
    for fit in fits.values():
        first.setdefault((fit.limit or fit).model, fit)
    return list(first.values())


def _halfway(data: FailureData) -> float:
    if data.kind == "times":
        return data.end / 2
    return float(data.ends[np.abs(data.ends - data.end / 2).argmin()])


def _goodness(fit: Fit, replicates: int, settings: Settings) -> pd.DataFrame | str:
    try:
        return goodness_of_fit(fit, replicates=replicates, seed=settings.seed, workers=settings.workers)
    except DataError as error:
        return str(error)
