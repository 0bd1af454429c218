"""The models: their likelihoods, true maxima, limits and processes."""

from .estimation import announced, fit_model, log_likelihood, maximum, mle_exists, process_of
from .poisson_process import PoissonProcess
from .process import Process
from .registry import get_model, model_names
from .simulation import draw_like, simulate

__all__ = [
    "PoissonProcess",
    "Process",
    "announced",
    "draw_like",
    "fit_model",
    "get_model",
    "log_likelihood",
    "maximum",
    "mle_exists",
    "model_names",
    "process_of",
    "simulate",
]
