"""The likelihood that every Poisson process model shares, on times and on counts."""

from __future__ import annotations

import math
from abc import abstractmethod
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import gammaln

from ..checks import Array
from ..data import FailureData
from ..errors import DataError
from .base import Edge, Estimate, Model, Parameters, log_of
from .climb import Peak
from .curves import Curve
from .numerics import summed
from .poisson_process import PoissonProcess, busy_intervals

ZERO, ONE, FOREVER = np.zeros(1), np.ones(1), np.array([math.inf])


class PoissonModel(Model):
    """A model whose first parameter multiplies a curve that the others shape."""

    takes_counts = True
    finite: ClassVar[bool] = False
    """Whether the first parameter is the expected number of failures in all time."""
    at_time_zero: ClassVar[str | None] = None
    """What a failure at time 0 does to the likelihood, if it rules the model out."""
    burst_width: ClassVar[int] = 0
    """How sharp the curve can become: 1 for a spike at either end, 2 for a spike anywhere."""

    def __init__(self, data: FailureData) -> None:
        super().__init__(data)
        if data.kind == "times":
            if self.at_time_zero and data.times[0] == 0:
                raise DataError(
                    f"A failure at time 0 makes the likelihood of {self.name} {self.at_time_zero}. Start the "
                    "clock before the first failure, drop the leading zero gaps, or fit goel_okumoto."
                )
        else:
            starts, widths, self.counts = busy_intervals(data)
            self.lefts, self.widths = starts / self.end, widths / self.end
            self.constant -= float(gammaln(self.counts + 1).sum())

    @cached_property
    def times(self) -> Array:
        """The failure times in a record of length 1. The quickest fits do without this copy."""
        return self.data.times / self.end

    @classmethod
    @abstractmethod
    def curve(cls, parameters: Parameters) -> Curve:
        """The curve in the data's own unit of time."""

    @abstractmethod
    def working_curve(self, *shape: Array) -> Curve:
        """The curves over a record of length 1, for a column of each shape coordinate."""

    def burst_values(self, time: float) -> dict[str, float]:
        """Where the parameters run as the curve narrows to a spike at `time`."""
        raise NotImplementedError

    @classmethod
    def process(cls, parameters: Parameters) -> PoissonProcess:
        curve = cls.curve(parameters)
        whole = float(curve.log_mass(ZERO, FOREVER)[0]) if cls.finite else 0.0
        return PoissonProcess(cls.log_multiplier(parameters) - whole, curve)

    @classmethod
    def log_multiplier(cls, parameters: Parameters) -> float:
        return log_of(parameters, next(iter(cls.space)))

    def terms(self, *shape: Array) -> tuple[Array, Array]:
        curve, points = self._curves(shape), len(shape[0]) if shape else 1
        if self.data.kind == "times":
            weight = summed(lambda times: curve.log_rate(times / self.end), points, self.data.times)
        else:
            columns = (self.lefts, self.widths, self.counts)
            weight = summed(lambda left, width, count: count * curve.log_mass(left, width), points, *columns)
        return weight, curve.log_mass(ZERO, ONE).reshape(points)

    def log_eventual(self, log_total: Array, *shape: Array) -> Array:
        """The log of the failures expected in all time, given those expected in the record."""
        curve = self._curves(shape)
        return log_total + (curve.log_mass(ZERO, FOREVER) - curve.log_mass(ZERO, ONE))[:, 0]

    def _curves(self, shape: tuple[Array, ...]) -> Curve:
        return self.working_curve(*(coordinate[:, None] for coordinate in shape))

    def estimate(self) -> Estimate:
        time = self._burst_time()
        if time is None:
            return super().estimate()
        return Estimate(self.burst_values(time), math.nan, Edge("limit", "burst"), {})

    def summits(self) -> list[Peak]:
        return self.peaks() if self._burst_time() is None else self.climbs()

    def _burst_time(self) -> float | None:
        """The instant that can hold every failure, if the curve can narrow to it."""
        if not self.burst_width:
            return None
        if self.data.kind == "times":
            first, last = self.data.times[0], self.data.times[-1]
            if last - first <= 1e-12 * last and self.narrows_to(first / self.end):
                raise DataError(
                    f"All failures fall at one instant, so the likelihood of {self.name} is unbounded. "
                    "Record the times more finely, or choose a simpler model."
                )
            return None
        busy = np.flatnonzero(self.data.counts)
        if busy[-1] == 0:
            return 0.0
        if busy[-1] - busy[0] >= self.burst_width:
            return None
        if busy[-1] == self.data.size - 1 and self.narrows_to(1.0):
            raise DataError(
                f"All failures fall at the very end of the record, so {self.name} has no maximum and no "
                "limit that could forecast. Observe for longer, or use shorter intervals."
            )
        return float(self.data.ends[busy[0]]) if self.burst_width == 2 else None

    def narrows_to(self, time: float) -> bool:
        """Whether the curve can become a spike at `time`, after 0, in a record of length 1."""
        return self.burst_width == 2
