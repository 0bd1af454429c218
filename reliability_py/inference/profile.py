"""The profile log-likelihood of one parameter."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from ..checks import Array, one_of, real_number
from ..fit import Fit
from ..models.numerics import silent
from .intervals import likelihood_drop, true_maximum
from .region import Lobe, Region

if TYPE_CHECKING:
    import pandas as pd

_SPAN_LEVEL, _POINTS = 0.998, 61


def profile_likelihood(fit: Fit, parameter: str, values: Any = None) -> pd.Series:
    """The highest log-likelihood with `parameter` held at each of `values`; −inf where it cannot be held.

    By default the values span the 99.8% interval, or a stretch of it where that is unbounded.

    >>> import reliability_py as rel
    >>> fit = rel.fit_model(rel.datasets.sys1(), "jelinski_moranda")
    >>> profile_likelihood(fit, "N", [138, 142, 160]).round(2).tolist()
    [-974.19, -973.27, -977.79]
    """
    import pandas as pd

    best = true_maximum(fit, "profile")
    one_of(parameter, "parameter", fit)
    held = (
        None
        if values is None
        else np.array([real_number(x, "each value") for x in np.ravel(values).tolist()])
    )
    held, logliks = profile_curve(best, parameter, held)
    return pd.Series(logliks, index=pd.Index(held, name=parameter), name="loglik")


@silent
def profile_curve(best: Fit, name: str, values: Array | None) -> tuple[Array, Array]:
    region = Region(best, likelihood_drop(_SPAN_LEVEL))
    if values is None:
        values = _spanning_values(region, name)
    measures, logliks = region.to_measure(name, values), np.full(len(values), -np.inf)
    allowed = np.flatnonzero([region.ranges[name].admits(value) for value in values])
    for lobe in region.lobes:
        found = _followed(region, lobe, name, measures[allowed])
        logliks[allowed] = np.maximum(logliks[allowed], found)
    return values, logliks


def _followed(region: Region, lobe: Lobe, name: str, measures: Array) -> Array:
    """The ridge through one lobe, followed outward both ways from its highest finite point."""
    logliks = np.full(len(measures), -np.inf)
    at_points = region.measure(name, lobe.points)
    finite = np.flatnonzero(np.isfinite(at_points))
    if not len(finite):
        return logliks
    top = finite[region.loglik(lobe.points[finite]).argmax()]
    order = np.argsort(measures)
    above = measures[order] >= at_points[top]
    for path in (order[above], order[~above][::-1]):
        point = lobe.points[top]
        for index in path:
            nearest = lobe.points[finite[np.abs(at_points[finite] - measures[index]).argmin()]]
            tries = (region.best_at(name, measures[index], start, lobe.axes) for start in (point, nearest))
            logliks[index], point = max(tries, key=lambda pair: pair[0])
    return logliks


def _spanning_values(region: Region, name: str) -> Array:
    lower, upper = region.to_measure(name, np.array(region.limits(name)))
    seen = np.concatenate([np.empty(0), *(region.measure(name, lobe.points) for lobe in region.lobes)])
    seen = np.append(seen, [lower, upper])
    seen = seen[np.abs(region.to_measure(name, region.from_measure(name, seen))) < math.inf]
    if not len(seen):
        raise ValueError(f"{name} has run away wherever the likelihood is high, so give values= to see more.")
    if math.isinf(lower) or math.isinf(upper):
        first, last = np.quantile(seen, [0.05, 0.95])
        lower, upper = (first if math.isinf(lower) else lower), (last if math.isinf(upper) else upper)
    values = region.from_measure(name, np.linspace(lower, upper, _POINTS))
    estimate = [region.best[name]] if region.ranges[name].admits(region.best[name]) else []
    return np.unique(np.append(np.maximum(values, region.ranges[name].lower), estimate))
