"""No growth: the homogeneous Poisson process."""

from __future__ import annotations

import math
from typing import ClassVar

from ..checks import Array
from .base import POSITIVE, Parameters
from .curves import Curve, Exponential
from .poisson import PoissonModel


class HomogeneousPoisson(PoissonModel):
    """Mean value rate·t."""

    name = "homogeneous_poisson"
    space: ClassVar = {"rate": POSITIVE}
    meaning = "these data show no reliability growth"

    @classmethod
    def curve(cls, parameters: Parameters) -> Curve:
        return Exponential(0.0)

    def working_curve(self, *shape: Array) -> Curve:
        return Exponential(0.0)

    def natural(self, log_total: Array, *shape: Array) -> dict[str, Array]:
        return {"log_rate": log_total - math.log(self.end)}

    def values_at(self, shape: tuple[float, ...]) -> dict[str, float]:
        return {"rate": self.n / self.end}
