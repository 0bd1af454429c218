"""Weights for rival forecasts, from how well each has done so far."""

from __future__ import annotations

import numpy as np

from ..checks import Array


def log_sum(logs: Array) -> Array:
    """The log of the sum of the exponentials along the last axis; −inf where all are."""
    top = np.maximum(logs.max(axis=-1, keepdims=True), -1e300)
    return np.log(np.exp(logs - top).sum(axis=-1)) + top[..., 0]


def switching_weights(log_scores: Array, prior: Array, share: float) -> Array:
    """The weights before each row of `log_scores` and after the last: a column a rival.

    This is Bayes' rule where the best rival is drawn afresh from `prior` with probability `share` at each
    step (Herbster and Warmuth's fixed share), so one that did badly early can come back.
    """
    best = log_scores.max(axis=1, keepdims=True)
    likelihoods = np.where(best > -np.inf, np.exp(log_scores - best), 1.0)
    weights, returned = np.empty((len(log_scores) + 1, len(prior))), share * prior
    weights[0] = prior
    for step, likelihood in enumerate(likelihoods):
        posterior = weights[step] * likelihood
        weights[step + 1] = posterior * ((1 - share) / posterior.sum()) + returned
    return weights
