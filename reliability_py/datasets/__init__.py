"""Failure data that ship with the package.

Both sets are John Musa's System 1 (Bell Labs), distributed by the Data & Analysis Center for Software
(DACS): 136 gaps in seconds of execution. `dacs136` is the copy printed in the manual of R's Reliability
package. `sys1` is the copy distributed with Rsrat (Hiroyuki Okamura, MIT licence).
"""

from __future__ import annotations

from importlib import resources

import numpy as np

from ..checks import Array, one_of
from ..data import FailureData, Source

__all__ = ["NAMES", "dacs136", "load", "sys1"]

_OBSERVED_TO = {"dacs136": None, "sys1": 91208.0}
NAMES = tuple(_OBSERVED_TO)


def dacs136() -> Array:
    """The 136 gaps in the manual of R's Reliability package.

    >>> dacs136()[:5].tolist()
    [3.0, 30.0, 113.0, 81.0, 115.0]
    """
    return np.array((resources.files(__name__) / "dacs136.txt").read_text("ascii").split(), dtype=float)


def sys1() -> Array:
    """The 136 gaps of Musa's System 1, which published results use.

    The 8th and 9th are 91 and 112, where `dacs136` has 20 and 20. `load("sys1")` adds the final 2526
    seconds without failure.

    >>> float(sys1().sum())
    88682.0
    """
    gaps = dacs136()
    gaps[7:9] = 91, 112
    return gaps


def load(name: str) -> FailureData:
    """A bundled set as `FailureData`, with any final time without failure.

    >>> load("sys1")
    FailureData(136 failure times, last at 88682, observed to 91208)
    """
    one_of(name, "name", NAMES)
    data = FailureData.from_gaps(sys1() if name == "sys1" else dacs136(), _OBSERVED_TO[name])
    credit = "bundled gaps, collected by John Musa (Bell Labs) and distributed by DACS"
    return data.with_source(Source(name, credit, f'rel.datasets.load("{name}")', "seconds"))
