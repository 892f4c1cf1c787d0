"""Latin hypercubes that can grow, in independent replicates.

Each coordinate is a van der Corput sequence, with Owen's scrambling of its digits and, after
Burley (2020), of its order. So the first 2ᵏ points of a replicate are a Latin hypercube for every
k, and any other number of them is nearly one.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from sfem.core.arrays import Array, Indices
from sfem.sampling.streams import Stream

BITS, HASH_ROUNDS = 32, 3
BLOCK = 16  # points of each replicate that are made at once


class LatinReplicates:
    """Replicated Latin hypercubes of normals. Sample i is in replicate i mod `replicates`."""

    def __init__(self, stream: Stream, replicates: int) -> None:
        self._stream, self._replicates = stream, replicates
        self._order_keys, self._digit_keys = stream.generator(0).integers(
            2**BITS, size=(2, HASH_ROUNDS, 2, replicates, stream.dimension), dtype=np.uint32
        )

    def points(self, start: int, stop: int) -> Array:
        rows = BLOCK * self._replicates
        blocks = range(start // rows, max(stop - 1, start) // rows + 1)
        order = np.concatenate([self._order(block) for block in blocks])
        order = _mirrored(_scrambled(_mirrored(order), self._order_keys))
        digits = _mirrored(_scrambled(order, self._digit_keys))
        digits = digits.reshape(len(blocks) * rows, self._stream.dimension)
        return ndtri((digits[start % rows :][: stop - start] + 0.5) / 2**BITS)

    def _order(self, block: int) -> Indices:
        """The block's indices, (BLOCK, replicates, dimension), shuffled within short runs.

        Neighbours in the sequence lie on opposite sides in every coordinate, which would raise the
        variance of interactions by up to a half. Longer runs cure that, but a run that is cut
        short is uneven, so they grow as the root of the index. The first coordinate keeps its
        order, and is the most even.
        """
        indices = range(block * BLOCK, (block + 1) * BLOCK)
        runs = np.array([i & -(1 << i.bit_length() // 2) for i in indices])
        noise = self._stream.generator(1 + block).random((*self._order_keys.shape[2:], BLOCK))
        noise[:, :1] = np.arange(BLOCK) / BLOCK
        return np.moveaxis(indices.start + np.argsort(runs + noise), -1, 0).astype(np.uint32)


def _scrambled(numbers: Indices, keys: Indices) -> Indices:
    """Flips each bit by a hash of the lower ones (Owen's scrambling). Each result is uniform."""
    for offset, factor in keys:
        numbers = numbers + offset
        numbers ^= numbers * (factor << 1)
    return numbers


def _mirrored(numbers: Indices) -> Indices:
    """Reverses the order of each number's bits."""
    octets = np.ascontiguousarray(numbers).view(np.uint8)
    return _mirrored_octets().take(octets).view(np.uint32).byteswap()


@cache
def _mirrored_octets() -> Indices:
    return np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")
