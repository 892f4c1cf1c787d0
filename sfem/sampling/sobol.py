"""Scrambled Sobol points in independent replicates."""

import warnings

import numpy as np
from scipy.special import ndtri

from sfem.arrays import Array
from sfem.sampling.streams import Stream

# Later coordinates gain little from Sobol points and cost as much to scramble, so they are random.
MOST_DIMENSIONS = 24
BITS = 30


class SobolReplicates:
    """Sample i belongs to replicate i mod `replicates`. Each alone is standard normal."""

    def __init__(self, stream: Stream, replicates: int) -> None:
        from scipy.stats import qmc  # takes half a second, which short runs are spared

        self._leading = min(stream.dimension, MOST_DIMENSIONS)
        self._rest = Stream(stream.seed, (*stream.key, 0), stream.dimension - self._leading)
        scrambles = Stream(stream.seed, (*stream.key, 1), 0)
        self._engines = [
            qmc.Sobol(self._leading, bits=BITS, rng=scrambles.generator(replicate))
            for replicate in range(replicates)
        ]

    def points(self, start: int, stop: int) -> Array:
        count = len(self._engines)
        uniform = np.empty((stop - start, self._leading))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")
            for sample in range(start, min(start + count, stop)):
                position, replicate = divmod(sample, count)
                engine, rows = self._engines[replicate], uniform[sample - start :: count]
                if engine.num_generated > position:
                    engine.reset()
                if engine.num_generated < position:
                    engine.fast_forward(position - engine.num_generated)
                rows[:] = engine.random(len(rows))
        # The middle of each of the 2^BITS strata is never 0, where the quantile is infinite.
        leading = ndtri(uniform + 0.5 ** (BITS + 1))
        if self._rest.dimension == 0:
            return leading
        return np.hstack([leading, self._rest.points(start, stop)])
