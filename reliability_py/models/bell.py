"""The search that the three-parameter, bell-shaped intensities share.

The coordinates are the slope and the curvature of the log intensity at the data's centre, in units of the
data's spread. The likelihood is nearly quadratic in them, and curvature 0 is the limiting model.
"""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from ..checks import Array
from ..data import FailureData
from .climb import Peak, Point
from .poisson import ONE, ZERO, PoissonModel
from .poisson_process import PoissonProcess

# The face itself is at infinity; at this curvature the likelihood differs from its limit by rounding.
LEAST_BEND = 1e-15
_QUANTILES = (np.arange(24) + 0.5) / 24


class Frame(NamedTuple):
    """The failures' mean and standard deviation, in time or in log time."""

    centre: float
    spread: float


class BellShaped(PoissonModel):
    """A finite model searched by asinh(slope) and log(1 + curvature)."""

    finite, burst_width = True, 2
    # No record needs a steeper curve in its own frame, and beyond this the likelihood is lost to rounding.
    box = ((-17.0, 17.0), (0.0, 34.0))
    logarithmic: ClassVar[bool] = False

    def __init__(self, data: FailureData) -> None:
        super().__init__(data)
        self.coarse = False
        if data.kind == "times":
            self.frame = self._frame_of(self.times)
            return
        middles, shares = self.lefts + self.widths / 2, self.counts / self.n
        axis, widths = (
            (np.log(middles), self.widths / middles) if self.logarithmic else (middles, self.widths)
        )
        centre = float(shares @ axis)
        between, within = shares @ (axis - centre) ** 2, shares @ widths**2 / 12
        self.frame = Frame(centre, math.sqrt(between + within))
        self.coarse = bool(within > between / 10 or self.widths.max() > 20 * self.widths.min())

    @abstractmethod
    def limit_slope(self) -> float:
        """The slope coordinate, before asinh, of the limiting model's own fit."""

    def inner_start(self) -> Point:
        return 0.0, math.log(2)

    def starts(self) -> Iterable[Point]:
        return [(math.asinh(self.limit_slope()), 0.0), self.inner_start()]

    def slope_and_bend(self, *shape: Array) -> tuple[Array, Array]:
        return np.sinh(shape[0]), np.maximum(np.expm1(shape[1]), LEAST_BEND)

    def peaks(self) -> list[Peak]:
        """Midpoints of wide or uneven intervals can misplace the frame, so then others are tried."""
        if not self.coarse:
            return super().peaks()
        tried = [self._settled(frame) for frame in self._candidate_frames()]
        top = max(loglik for loglik, _, _ in tried)
        _, self.frame, peaks = next(outcome for outcome in tried if outcome[0] >= top - 1e-9)
        return peaks

    def _candidate_frames(self) -> list[Frame]:
        """The midpoints' frame, and one around the busiest stretch of time if that is much narrower."""
        densest = int((self.counts / self.widths).argmax())
        narrow = self._frame_of(self.lefts[densest] + self.widths[densest] * _QUANTILES)
        return [self.frame, *[narrow] * (narrow.spread < self.frame.spread / 10)]

    def _settled(self, frame: Frame) -> tuple[float, Frame, list[Peak]]:
        """Search, move to the frame of the curve found, and search again until the two agree."""
        best: tuple[float, Frame, list[Peak]] = (-math.inf, frame, [])
        for _ in range(8):
            self.frame = frame
            peaks = super().peaks()
            if not peaks:
                break
            if peaks[0].loglik > best[0] - 1e-9:
                best = (peaks[0].loglik, frame, peaks)
            found = self._frame_of(self._quantiles(peaks[0].shape))
            agrees = abs(found.centre - frame.centre) < frame.spread < 2 * found.spread < 4 * frame.spread
            if agrees or not found.spread > 1e-13:
                break
            frame = found
        return best

    def _quantiles(self, shape: Point) -> Array:
        curve = self.working_curve(*map(np.asarray, shape))
        return PoissonProcess(-float(curve.log_mass(ZERO, ONE)[0]), curve).wait_for(0, 0.0, _QUANTILES)

    def _frame_of(self, times: Array) -> Frame:
        axis = np.log(times) if self.logarithmic else times
        return Frame(float(axis.mean()), float(axis.std()))
