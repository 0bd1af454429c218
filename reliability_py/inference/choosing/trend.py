"""Is reliability growing? Tests of a constant failure rate that assume no model of the growth."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import scipy

from ...checks import Array, one_of, probability
from ...data import FailureData, as_data
from ...errors import DataError
from ..wording import stated_pvalue

Trend = Literal["growth", "deterioration", "none"]

_TITLES = {"laplace": "Laplace", "mil_hdbk_189": "MIL-HDBK-189"}
_FINDINGS = {
    "growth": "Reliability is growing: failures are becoming less frequent",
    "deterioration": "Reliability is getting worse: failures are becoming more frequent",
    "none": "These data show no significant trend: the failure rate may be constant",
    "no growth": "These data show no significant reliability growth",
    "no deterioration": "These data show no significant loss of reliability",
}


@dataclass(frozen=True, repr=False)
class TrendTest:
    """`trend` is "growth", "deterioration" or "none", and `conclusion` says so in a sentence."""

    method: str
    alternative: str
    statistic: float
    pvalue: float
    trend: Trend
    conclusion: str
    degrees_of_freedom: int | None = None

    def __repr__(self) -> str:
        title = f"{_TITLES[self.method]} trend test ({self.alternative})"
        numbers = f"statistic {self.statistic:.6g}, pvalue {self.pvalue:.3g}"
        return "\n".join([f"{title}: {numbers}", *textwrap.wrap(self.conclusion, 88)])


def trend_test(
    data: Any, method: str = "laplace", *, alternative: str = "two-sided", significance: float = 0.05
) -> TrendTest:
    """Test a constant failure rate against one that falls or rises.

    `method="laplace"` takes times or counts. Its statistic is the mean failure time, in standard errors
    from the middle of the record, so growth makes it negative. `method="mil_hdbk_189"` takes times. Its
    statistic 2·Σ log(end/Tᵢ) is chi-square, and growth makes it large. A failure that ends the record is
    left out of both, since its place is not random.

    `alternative` is "two-sided", "growth" or "deterioration". A p-value of at most `significance` is
    called a trend.

    >>> import reliability_py as rel
    >>> rel.trend_test(rel.datasets.sys1())
    Laplace trend test (two-sided): statistic -9.10666, pvalue 8.5e-20
    Reliability is growing: failures are becoming less frequent (p < 0.001).
    """
    record = as_data(data)
    spelt = method.lower().replace("-", "_") if isinstance(method, str) else method
    method = one_of(spelt, "method", _TITLES)
    one_of(alternative, "alternative", ("two-sided", "growth", "deterioration"))
    significance = probability(significance, "significance")
    _refuse_too_few(record)
    degrees = None
    if method == "laplace":
        statistic = float(running_laplace(record)[1][-1])
        growth, deterioration = scipy.special.ndtr([statistic, -statistic])
    else:
        statistic, degrees = _handbook_statistic(record)
        growth = scipy.special.chdtrc(degrees, statistic)
        deterioration = scipy.special.chdtr(degrees, statistic)
    pvalues = {"growth": growth, "deterioration": deterioration, "two-sided": 2 * min(growth, deterioration)}
    pvalue = min(float(pvalues[alternative]), 1.0)
    trend: Trend = "none"
    if pvalue <= significance:
        trend = "growth" if growth < deterioration else "deterioration"
    finding = f"no {alternative}" if trend == "none" and alternative != "two-sided" else trend
    conclusion = f"{_FINDINGS[finding]} ({stated_pvalue(pvalue)})."
    return TrendTest(method, alternative, statistic, pvalue, trend, conclusion, degrees)


def running_laplace(data: FailureData) -> tuple[Array, Array]:
    """Times, and the Laplace statistic of the record up to each; the last is that of the whole record.

    >>> times, statistics = running_laplace(FailureData.from_times([1, 2, 8]))
    >>> times.tolist(), statistics.round(3).tolist()
    ([2.0, 8.0], [0.0, -1.531])
    """
    _refuse_too_few(data)
    axis, totals = data.cumulative()
    shares = axis / data.end
    with np.errstate(all="ignore"):
        if data.kind == "times":
            # Each failure ends a record that holds those before it; quiet time adds one that holds them all.
            kept = inner_failures(data)
            axis = np.append(axis, data.end)[1 : kept + 1]
            sums, totals, shares = shares.cumsum()[:kept], totals[:kept], axis / data.end
            spreads = np.ones(kept)
        else:
            # A count stands at the middle of its interval, which takes the spread inside the intervals away.
            widths = np.diff(shares, prepend=0.0)
            sums = np.cumsum(data.counts * (shares - widths / 2))
            spreads = np.cumsum(3 * widths * shares * (shares - widths)) / shares**3
        statistics = (sums / shares - totals / 2) / np.sqrt(totals * spreads / 12)
    defined = np.isfinite(statistics)
    return axis[defined], statistics[defined]


def inner_failures(data: FailureData) -> int:
    """How many failure times are random: all but one that ends the record."""
    return data.n if data.quiet_time > 0 else data.n - 1


def _refuse_too_few(data: FailureData) -> None:
    if data.kind == "counts" and data.size < 2:
        raise DataError("A trend needs counts in at least 2 intervals, not 1.")
    if data.kind == "times" and inner_failures(data) < 1:
        raise DataError("A trend needs at least 2 failures, or time without failure after the only one.")


def _handbook_statistic(data: FailureData) -> tuple[float, int]:
    if data.kind == "counts":
        raise DataError("The MIL-HDBK-189 test needs failure times. For counts, use method='laplace'.")
    if data.times[0] == 0:
        raise DataError(
            "A failure at time 0 makes the MIL-HDBK-189 statistic infinite. Start the clock before the "
            "first failure, or use method='laplace'."
        )
    times = data.times[: inner_failures(data)]
    return 2 * float(np.sum(np.log(data.end) - np.log(times))), 2 * len(times)
