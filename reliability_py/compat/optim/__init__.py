"""Optimisers that visit the points R's `optim` and `optimize` visit. They know nothing of reliability.

They follow the published algorithms, with the details that those leave open settled by observing R.
"""

from .brent import optimize
from .problem import OptimError, Result
from .search import METHODS, optim

__all__ = ["METHODS", "OptimError", "Result", "optim", "optimize"]
