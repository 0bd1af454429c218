"""What a process says of the failures still to come, and draws of them for prediction intervals."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..checks import Array
from ..data import FailureData
from ..fit import Fit
from ..models import PoissonProcess, Process, process_of
from ..models.independent_gaps import IndependentGaps
from ..models.numerics import silent
from .bootstrap import Replicates

COUNT_DRAWS = 16
# Failures simulated for one replicate: about the first, and never a run longer than the second.
_USUAL_FAILURES, _LONGEST_RUN = 10_000, 100_000
_LARGEST_RANDOM_MEAN = 1e18
_LOG_STEP = 0.125
_WAITS = np.exp(np.arange(-24.0, 40.0, _LOG_STEP))


def future_of(fit: Fit, data: FailureData) -> Process:
    """The fit's process from the end of `data` on. A refit is asked about the user's record, not its own."""
    return process_of(fit).after(data)


def is_slow(process: Process) -> bool:
    """Whether each point of its curves costs a numerical inversion, so that few should be asked for."""
    return isinstance(process, IndependentGaps)


def draw_counts(future: Process, rng: np.random.Generator, times: Array, expected: float) -> Array:
    """`COUNT_DRAWS` rows of the running count at `times`, given the count `expected` at the last of them."""
    if isinstance(future, PoissonProcess):
        return future.draw_counts(rng, times, COUNT_DRAWS)
    if expected > _LONGEST_RUN:
        # So far out, the doubt about the parameters dwarfs the chance variation of the count.
        return _poisson(rng, future.mean_value(times))
    runs = COUNT_DRAWS
    while runs > 1 and runs * expected > _USUAL_FAILURES:
        runs //= 2
    return future.draw_counts(rng, times, runs).repeat(COUNT_DRAWS // runs, axis=0)


def draw_remaining(future: Process, rng: np.random.Generator, expected: float) -> Array:
    """`COUNT_DRAWS` draws of the failures in all time to come, of which `expected` are expected."""
    if isinstance(future, PoissonProcess):
        return _poisson(rng, np.array([expected]))[:, 0]
    return np.floor(expected + rng.random(COUNT_DRAWS))


def _poisson(rng: np.random.Generator, means: Array) -> Array:
    draws = rng.poisson(np.minimum(means, _LARGEST_RANDOM_MEAN), (COUNT_DRAWS, len(means)))
    return np.where(means < _LARGEST_RANDOM_MEAN, draws, means)


@silent
def mean_wait(future: Process, median: float) -> float:
    """The mean time to the next failure: the area under its survival curve, whose tail may be a power."""
    if not 0 < median < math.inf:
        return median
    far = future.hazard(0, 0.0, np.array([1e200, 1e250]))
    if (far[1] - far[0]) / math.log(1e50) <= 1 + 1e-9:
        return math.inf
    waits = median * _WAITS
    areas = waits * np.exp(-future.hazard(0, 0.0, waits))
    # Past the grid, a power law's areas fall as a geometric series.
    ratio = areas[-1] / areas[-2] if areas[-1] > 0 else 0.0
    return float(_LOG_STEP * (areas.sum() + areas[-1] * ratio / (1 - ratio))) if ratio < 1 else math.inf


def pooled_limits(replicates: Replicates, draws: Array, level: float) -> tuple[Array, Array]:
    """Prediction limits from `draws`, whose first two axes are the replicate and the draw within it."""
    return replace(replicates, values=draws.reshape(-1, *draws.shape[2:])).interval(level)
