"""The combined forecast of the number of failures in an interval."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy

from ..checks import Array
from ..data import FailureData
from ..models import Process
from ..models.numerics import silent
from .mixture import log_sum, switching_weights
from .one_step import PlugIn
from .scores import Outcomes

_EXCESS = np.array([0.01, 0.5, 2.0, 6.0])


@dataclass(frozen=True, eq=False)
class NextCount:
    """The number of failures within a horizon after the end of the record."""

    data: FailureData
    processes: list[Process]
    weights: Array

    @silent
    def count_cdf(self, k: Any, horizon: float) -> Any:
        """The probability of at most `k` failures within `horizon`."""
        means = np.array([process.hazard(0, self.data.end, horizon) for process in self.processes])
        return _members(means).cdf(np.asarray(k)[..., None]) @ self.weights

    def count_quantile(self, p: float, horizon: float) -> float:
        """The least count that is not exceeded with probability `p`."""
        lower, upper = -1, 2**53
        while upper - lower > 1:
            middle = (lower + upper) // 2
            lower, upper = (lower, middle) if self.count_cdf(middle, horizon) >= p else (middle, upper)
        return float(upper)


def _members(means: Array) -> Any:
    shapes = (np.clip(means, 1e-100, 1e100)[..., None] / _EXCESS).reshape(*means.shape[:-1], -1)
    return scipy.stats.nbinom(shapes, np.tile(1 / (1 + _EXCESS), means.shape[-1]))


@silent
def combine_counts(data: FailureData, models: PlugIn, seed: Any) -> tuple[Outcomes, Array, NextCount]:
    """The outcomes of each model and last of the combined forecast, the models' weights, and what is next."""
    counts = data.counts[-len(models.hazard) :, None]
    place = np.random.default_rng(seed).random(data.size)[-len(counts) :, None]
    members, own = _members(models.hazard), scipy.stats.poisson(np.minimum(models.hazard, 1e100))
    log_mass = members.logpmf(counts)
    weights = switching_weights(log_mass, np.full(log_mass.shape[1], 1 / log_mass.shape[1]), 0.02)
    logs = np.column_stack((own.logpmf(counts), log_sum(log_mass + np.log(weights[:-1]))))
    below = np.column_stack((own.cdf(counts - 1), (members.cdf(counts - 1) * weights[:-1]).sum(axis=1)))
    outcomes = Outcomes(logs, np.clip(below + place * np.exp(logs), 0, 1))
    shares = weights[-1].reshape(len(models.processes), -1).sum(axis=1)
    return outcomes, shares, NextCount(data, models.processes, weights[-1])
