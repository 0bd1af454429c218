"""L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995): SciPy's, with R's settings and R's differences."""

from __future__ import annotations

import itertools
import math
import sys
from typing import Any

from .control import Control
from .problem import Function, OptimError, Result, Vector, gradient, require_finite

_R_CODE_OF_SCIPY_STATUS = {0: 0, 1: 1, 2: 52}


def lbfgsb(function: Function, start: Vector, control: Control) -> Result:
    """Minimise `function` without bounds; `maxit` counts iterations."""
    from scipy.optimize import minimize

    def value_and_gradient(array: Any) -> tuple[float, Vector]:
        point = array.tolist()
        require_finite(point)
        value = function(point)
        if not math.isfinite(value):
            raise OptimError("L-BFGS-B needs finite values of 'fn', and met a point that has none.")
        return value, gradient(function, point, control.ndeps)

    iterations = itertools.count(1)

    def report(intermediate_result: Any) -> None:
        control.report(next(iterations), intermediate_result.fun)

    options = {
        "maxcor": control.lmm,
        "ftol": control.factr * sys.float_info.epsilon,
        "gtol": control.pgtol,
        # R stops once it has passed maxit, SciPy on reaching it.
        "maxiter": control.maxit + 1,
        "maxfun": sys.maxsize,
    }
    found = minimize(value_and_gradient, start, jac=True, method="L-BFGS-B", options=options, callback=report)
    return Result(found.x.tolist(), float(found.fun), _R_CODE_OF_SCIPY_STATUS[found.status])
