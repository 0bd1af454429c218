"""R's default random numbers: the Mersenne Twister, with normal deviates by inversion."""

from __future__ import annotations

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

_WORDS = 624
# R scrambles the seed 50 times, and gives the next word to a counter that it then overwrites.
_DISCARDED = 51
_STANDARD_NORMAL = NormalDist()


class RandomStream:
    """The numbers that R draws after `set.seed(seed)`; fresh ones if `seed` is None.

    >>> stream = RandomStream(42)
    >>> round(stream.uniform(), 7), round(RandomStream(42).normal(), 6)
    (0.914806, 1.370958)
    """

    def __init__(self, seed: int | None = None) -> None:
        self._twister = np.random.MT19937()
        if seed is not None:
            word, words = seed, []
            for _ in range(_DISCARDED + _WORDS):
                word = (69069 * word + 1) % 2**32
                words.append(word)
            key = np.array(words[_DISCARDED:], dtype=np.uint32)
            self._twister.state = {"bit_generator": "MT19937", "state": {"key": key, "pos": _WORDS}}
        self._uniforms = self._draw()

    def _draw(self) -> Iterator[float]:
        while True:
            # Half a step stands in for 0, which has no normal quantile.
            yield from (np.maximum(self._twister.random_raw(_WORDS), 0.5) / 2**32).tolist()

    def uniform(self) -> float:
        """As `runif(1)`."""
        return next(self._uniforms)

    def normal(self) -> float:
        """As `rnorm(1)`, which joins two uniforms for finer tails."""
        return _STANDARD_NORMAL.inv_cdf((int(2**27 * self.uniform()) + self.uniform()) / 2**27)
