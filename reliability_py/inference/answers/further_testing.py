"""What `time_to_target` and `release_time` share: a further test time, with its bootstrap interval."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import numpy as np

from ...data import FailureData
from ...fit import Fit
from ...models import Process
from ...workers import Workers
from ..bootstrap import Replicates
from .future import bootstrap_future, future_of, is_slow
from .results import PERCENTILE, Answer, Quantity

Outlook = Literal["already_there", "ahead", "never"]

# A refit's time need only be good to a small part of the interval's width.
EXACT, _ROUGH = 1e-14, 1e-2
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


Solver = Callable[[Process, FailureData, float, float], list[float]]


def solved(
    fit: Fit, solve: Solver, level: float, replicates: int, seed: Any, workers: Workers
) -> tuple[dict[str, Quantity], Replicates]:
    values = solve(future_of(fit, fit.data), fit.data, EXACT, 0.0)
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


def verdict(time: float, now: str, later: str, never: str) -> tuple[Outlook, str]:
    if time == 0:
        return "already_there", now
    return ("ahead", later) if time < math.inf else ("never", never)


def refit_notes(drawn: Replicates, now: str, never: str) -> list[str]:
    times = drawn.values[:, 0]
    ends = f"{np.sum(times == 0)} {now}, and {np.sum(times == math.inf)} {never}"
    return [f"{drawn.describe()} Of the refits, {ends}."]
