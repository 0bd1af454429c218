"""Software reliability growth models: R's numbers, true maxima and calibrated forecasts."""

from . import datasets
from .compat import (
    OptimError,
    RUnavailableError,
    compare_with_r,
    duane,
    duane_plot,
    littlewood_verall,
    littlewood_verall_plot,
    littlewood_verrall,
    moranda_geometric,
    moranda_geometric_plot,
    musa_okumoto,
    musa_okumoto_plot,
    mvf_duane,
    mvf_mor,
    mvf_musa,
    mvf_ver_lin,
    mvf_ver_quad,
    rel_plot,
    total_plot,
)
from .data import FailureData
from .errors import DataError, NoFiniteMaximumWarning, NotMaximumWarning
from .fit import Fit
from .inference.comparison import compare_models
from .inference.goodness import goodness_of_fit
from .inference.prequential import Prequential, prequential
from .inference.trend import trend_test
from .io import read_failures
from .models import fit_model, log_likelihood, mle_exists, model_names, simulate
from .plots.calibration import plot_u, plot_y
from .plots.trend import plot_trend

__version__ = "0.1.0"

__all__ = [
    "DataError",
    "FailureData",
    "Fit",
    "NoFiniteMaximumWarning",
    "NotMaximumWarning",
    "OptimError",
    "Prequential",
    "RUnavailableError",
    "compare_models",
    "compare_with_r",
    "datasets",
    "duane",
    "duane_plot",
    "fit_model",
    "goodness_of_fit",
    "littlewood_verall",
    "littlewood_verall_plot",
    "littlewood_verrall",
    "log_likelihood",
    "mle_exists",
    "model_names",
    "moranda_geometric",
    "moranda_geometric_plot",
    "musa_okumoto",
    "musa_okumoto_plot",
    "mvf_duane",
    "mvf_mor",
    "mvf_musa",
    "mvf_ver_lin",
    "mvf_ver_quad",
    "plot_trend",
    "plot_u",
    "plot_y",
    "prequential",
    "read_failures",
    "rel_plot",
    "simulate",
    "total_plot",
    "trend_test",
]
