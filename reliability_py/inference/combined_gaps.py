"""The combined forecast of the time to the next failure."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks import Array
from ..data import FailureData
from ..models import Process
from ..models.numerics import silent
from .mixture import log_sum, switching_weights
from .one_step import PlugIn
from .scores import Outcomes

_SHARE = 0.02
_FACTORS = np.array([0.3, 1.0, 3.0, 10.0])


@dataclass(frozen=True, eq=False)
class NextGap:
    """The time from the end of the record to the next failure."""

    data: FailureData
    processes: list[Process]
    weights: Array

    def _logs(self, gap: Any) -> tuple[Array, Array]:
        at = (self.data.n, self.data.times[-1], gap)
        hazard = np.stack([process.hazard(*at) for process in self.processes], axis=-1)
        log_rate = np.stack([process.log_rate(*at) for process in self.processes], axis=-1)
        log_density, log_survival = _members(hazard, log_rate)
        return log_sum(log_density + np.log(self.weights)), log_sum(log_survival + np.log(self.weights))

    @silent
    def survival(self, wait: Any) -> Any:
        """The probability of no failure within `wait`."""
        quiet = self.data.quiet_time
        return np.exp(self._logs(np.add(wait, quiet))[1] - self._logs(quiet)[1])

    @silent
    def log_density(self, wait: Any) -> Any:
        """The log density of the next failure at `wait`."""
        quiet = self.data.quiet_time
        return self._logs(np.add(wait, quiet))[0] - self._logs(quiet)[1]

    @silent
    def quantile(self, p: Any) -> Any:
        """The wait within which the next failure comes with probability `p`; infinite if none does."""
        p = np.asarray(p, dtype=float)
        lower, upper = np.full(p.shape, -700.0), np.full(p.shape, 700.0)
        for _ in range(60):
            middle = (lower + upper) / 2
            reached = 1 - self.survival(np.exp(middle)) >= p
            lower, upper = np.where(reached, lower, middle), np.where(reached, middle, upper)
        return np.where(upper < 700, np.exp(upper), np.inf)[()]


def _members(hazard: Array, log_rate: Array) -> tuple[Array, Array]:
    log_survival = -hazard[..., None] * _FACTORS
    log_density = np.fmax(log_survival + log_rate[..., None] + np.log(_FACTORS), -np.inf)
    return log_density.reshape(*hazard.shape[:-1], -1), log_survival.reshape(*hazard.shape[:-1], -1)


@silent
def combine_gaps(data: FailureData, models: PlugIn) -> tuple[Outcomes, Array, NextGap]:
    """The outcomes of each model and last of the combined forecast, the models' weights, and what is next."""
    log_density, log_survival = _members(models.hazard, models.log_rate)
    size = log_density.shape[1]
    weights = switching_weights(log_density, np.full(size, 1 / size), 0.3)
    logs = np.log(weights[:-1])
    own = np.fmax(models.log_rate - models.hazard, -np.inf)
    outcomes = Outcomes(
        np.column_stack((own, log_sum(log_density + logs))),
        np.clip(-np.expm1(np.column_stack((-models.hazard, log_sum(log_survival + logs)))), 0, 1),
    )
    count = len(models.processes)
    shares = switching_weights(own, np.full(count, 1 / count), _SHARE)[-1]
    return outcomes, shares, NextGap(data, models.processes, weights[-1])
