"""What a model must define, and the search for the maximum that follows from it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np

from ..checks import Array
from ..data import FailureData
from ..errors import DataError
from .climb import Box, Peak, Point, climb
from .process import Process

Parameters = Mapping[str, float]


class Range(NamedTuple):
    """The values a parameter may take. `closed` says that `lower` itself is one of them."""

    lower: float
    upper: float = math.inf
    closed: bool = False

    def admits(self, value: float) -> bool:
        return self.lower < value < self.upper or (self.closed and value == self.lower)


POSITIVE, NON_NEGATIVE, REAL = Range(0.0), Range(0.0, closed=True), Range(-math.inf)


class Edge(NamedTuple):
    """A face of the box of shapes: a boundary, with a sentence on it, or a limit, with its model's name."""

    status: Literal["boundary", "limit"]
    what: str


class Estimate(NamedTuple):
    values: dict[str, float]
    loglik: float
    edge: Edge | None
    details: dict[str, Any]


class Model(ABC):
    """The class is a model; an instance is its likelihood on one record.

    Every log-likelihood here is n·log s + A − s·B, with a scale s and with A and B set by up to two
    shape coordinates. The best s is n/B, so only the shape is searched. The coordinates measure time in
    units of the whole record and put each limiting model on a face of `box`, where the likelihood is
    smooth. A supremum at infinity is thus found like any other maximum.
    """

    name: ClassVar[str]
    space: ClassVar[dict[str, Range]]
    """The parameters, in order."""
    takes_counts: ClassVar[bool] = False
    contains: ClassVar[tuple[str, ...]] = ()
    """The models that are special cases or limits of this one."""
    meaning: ClassVar[str] = ""
    """What it says about the software when this model is another's limit."""

    box: Box = ()

    def __init__(self, data: FailureData) -> None:
        self.check(data)
        self.data, self.n, self.end = data, data.n, data.end
        self.constant = self.n * (math.log(self.n) - 1)
        if data.kind == "times":
            self.constant -= self.n * math.log(self.end)

    @classmethod
    def check(cls, data: FailureData) -> None:
        """Refuse data of the wrong kind, or with fewer observations than there are parameters."""
        if data.kind == "counts" and not cls.takes_counts:
            from .registry import model_names

            raise DataError(
                f"{cls.name} is a model of the gaps between failures, so it cannot use counts. "
                f"These models take counts: {', '.join(model_names('counts'))}."
            )
        if data.size < len(cls.space):
            unit = "gaps" if data.kind == "times" else "intervals"
            raise DataError(f"Too few {unit}: {cls.name} needs at least {len(cls.space)}, not {data.size}.")

    @classmethod
    @abstractmethod
    def process(cls, parameters: Parameters) -> Process:
        """The random process with these parameters."""

    @classmethod
    def ranges(cls, data: FailureData) -> dict[str, Range]:
        """`space`, narrowed by what the record has already shown."""
        return cls.space

    @classmethod
    def admits(cls, parameters: Parameters, data: FailureData | None = None) -> bool:
        space = cls.space if data is None else cls.ranges(data)
        return all(f"log_{name}" in parameters or space[name].admits(parameters[name]) for name in space)

    @abstractmethod
    def terms(self, *shape: Array) -> tuple[Array, Array]:
        """A and log B at each of several shapes."""

    @abstractmethod
    def natural(self, log_total: Array, *shape: Array) -> dict[str, Array]:
        """The parameters where log(s·B) is `log_total`. One that may overflow is given as `log_<name>`."""

    def starts(self) -> Iterable[Point]:
        """A point in the basin of every local maximum."""
        return [tuple(0.0 for _ in self.box)]

    def edge(self, *shape: float) -> Edge | None:
        """What the face that `shape` lies on stands for; None inside the box."""
        return None

    def profile(self, *shape: Array) -> Array:
        """The log-likelihood at the best scale."""
        weight, log_exposure = self.terms(*shape)
        return np.fmax(weight - self.n * log_exposure + self.constant, -np.inf)

    def peak_at(self, *shape: float) -> Peak:
        return Peak(float(self.profile(*as_columns(shape))[0]), shape)

    def peaks(self) -> list[Peak]:
        """The regular local maxima, best first."""
        if not self.box:
            return [self.peak_at()]
        found: list[Peak] = []
        for start in self.starts():
            peak = climb(self.profile, start, self.box, self.n)
            if self._is_regular(peak) and not any(_same(peak, other) for other in found):
                found.append(peak)
        # A tie goes to the edge: a huge number that gains nothing is the limit in disguise.
        tie = 1e-9 + 1e-14 * self.n
        return sorted(found, key=lambda peak: -peak.loglik - (tie if self.edge(*peak.shape) else 0.0))

    def estimate(self) -> Estimate:
        peaks = self.peaks()
        if not peaks:
            raise DataError(f"{self.name} has no regular maximum on these data: {self.why_no_peak()}")
        best = peaks[0]
        return Estimate(self.values_at(best.shape), best.loglik, self.edge(*best.shape), self.details(peaks))

    def values_at(self, shape: Point) -> dict[str, float]:
        values = self.natural(np.array([math.log(self.n)]), *as_columns(shape))
        return {name: float(value[0]) for name, value in values.items()}

    def details(self, peaks: list[Peak]) -> dict[str, Any]:
        """What else the fit should carry."""
        return {}

    def why_no_peak(self) -> str:
        if self.data.kind == "times" and not self.data.gaps.all():
            return (
                "a zero gap lets the likelihood rise without bound at absurd values, and it has no other "
                "peak. Record the times more finely, or choose another model."
            )
        return "the likelihood still rises where the parameters leave floating point. Choose another model."

    def _is_regular(self, peak: Peak) -> bool:
        """Faces at 0 and `edge`s have a meaning; the others only stop a climb up an unbounded spike."""
        walls = (x in limits and x != 0 for x, limits in zip(peak.shape, self.walls(), strict=True))
        return peak.loglik > -math.inf and not any(walls)

    def walls(self) -> Box:
        """The sides of `box` that, unless they are 0, stand for nothing but the end of floating point."""
        return self.box


def as_columns(shape: Point) -> list[Array]:
    return [np.array([x]) for x in shape]


def log_of(parameters: Parameters, name: str) -> float:
    """A parameter's log, which a fit keeps in its details where the number itself is out of range."""
    key = f"log_{name}"
    return parameters[key] if key in parameters else float(np.log(parameters[name]))


def plain(values: Mapping[str, Any]) -> dict[str, Any]:
    """`natural`'s result with every logarithm undone."""
    return {
        name.removeprefix("log_"): np.exp(value) if name.startswith("log_") else value
        for name, value in values.items()
    }


def _same(one: Peak, other: Peak) -> bool:
    pairs = list(zip(one.shape, other.shape, strict=True))
    return all(abs(x - y) < 1e-3 and (x == 0) == (y == 0) for x, y in pairs)
