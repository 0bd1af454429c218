"""Software reliability growth models: R's numbers, true maxima and calibrated forecasts."""

from . import datasets
from .data import FailureData
from .errors import DataError, NoFiniteMaximumWarning, NotMaximumWarning
from .fit import Fit

__version__ = "0.1.0"

__all__ = ["DataError", "FailureData", "Fit", "NoFiniteMaximumWarning", "NotMaximumWarning", "datasets"]
