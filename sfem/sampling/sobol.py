"""Scrambled Sobol points in independent replicates.

SciPy's engine gives the same kind of points, but takes longer to import and to scramble than most
runs take to finish, and reaches a point only by stepping through those before it.
"""

from functools import cache

import numpy as np
from scipy.special import ndtri

from sfem.core.arrays import Array, Indices
from sfem.sampling.streams import Stream

# For each coordinate after the first: a primitive polynomial's coefficients as bits, and the
# initial direction numbers. They are S. Joe and F. Y. Kuo's (2008), as SciPy ships them.
GENERATORS = (
    (3, (1,)),
    (7, (1, 3)),
    (11, (1, 3, 1)),
    (13, (1, 1, 1)),
    (19, (1, 1, 3, 3)),
    (25, (1, 3, 5, 13)),
    (37, (1, 1, 5, 5, 17)),
    (41, (1, 1, 5, 5, 5)),
    (47, (1, 1, 7, 11, 19)),
    (55, (1, 1, 5, 1, 1)),
    (59, (1, 1, 1, 3, 11)),
    (61, (1, 3, 5, 5, 31)),
    (67, (1, 3, 3, 9, 7, 49)),
    (91, (1, 1, 1, 15, 21, 21)),
    (97, (1, 3, 1, 13, 27, 49)),
    (103, (1, 1, 1, 15, 7, 5)),
    (109, (1, 3, 1, 15, 13, 25)),
    (115, (1, 1, 5, 5, 19, 61)),
    (131, (1, 3, 7, 11, 23, 15, 103)),
    (137, (1, 3, 7, 13, 13, 15, 69)),
    (143, (1, 1, 3, 13, 7, 35, 63)),
    (145, (1, 3, 5, 9, 1, 25, 53)),
    (157, (1, 3, 1, 13, 9, 35, 107)),
)
# Later coordinates gain little from Sobol points, and are random.
MOST_DIMENSIONS = len(GENERATORS) + 1
BITS, INDEX_BITS, TABLE_BITS = 32, 24, 5


@cache
def direction_numbers() -> Indices:
    """Returns (INDEX_BITS, MOST_DIMENSIONS) numbers. Point i XORs the rows at i's set bits."""
    columns = [[1] * INDEX_BITS]
    for polynomial, initial in GENERATORS:
        numbers, degree = list(initial), len(initial)
        while len(numbers) < INDEX_BITS:
            number = numbers[-degree]
            for lag in range(1, degree + 1):
                if polynomial >> (degree - lag) & 1:
                    number ^= numbers[-lag] << lag
            numbers.append(number)
        columns.append(numbers)
    return (np.array(columns) << (BITS - 1 - np.arange(INDEX_BITS))).T.astype(np.uint32)


class SobolReplicates:
    """Replicated Sobol points, as normals. Sample i is in replicate i mod `replicates`.

    A replicate has its own linear matrix scramble and digital shift.
    """

    def __init__(self, stream: Stream, replicates: int) -> None:
        leading = min(stream.dimension, MOST_DIMENSIONS)
        self._rest = Stream(stream.seed, (*stream.key, 0), stream.dimension - leading)
        random = Stream(stream.seed, (*stream.key, 1), 0).generator(0)
        self._shift, *noise = random.integers(
            2**BITS, size=(INDEX_BITS + 1, replicates, leading), dtype=np.uint32
        )
        plain = direction_numbers()[:, None, :leading]
        self._directions = np.zeros((INDEX_BITS, replicates, leading), dtype=np.uint32)
        for digit, bits in enumerate(noise):
            # Each binary digit keeps itself, and flips a random choice of the later ones.
            place = np.uint32(1 << (BITS - 1 - digit))
            self._directions ^= (plain & place > 0) * (place | bits & (place - 1))
        self._first_points = _combined(self._directions, np.arange(2**TABLE_BITS)) ^ self._shift

    def points(self, start: int, stop: int) -> Array:
        replicates, leading = self._shift.shape
        block = replicates << TABLE_BITS
        blocks = np.arange(start // block, -(-stop // block))
        offsets = _combined(self._directions[TABLE_BITS:], blocks)
        digits = (offsets[:, None] ^ self._first_points).reshape(len(blocks) * block, leading)
        # The middle of each of the 2^BITS strata is never 0 or 1, where the quantile is infinite.
        normals = ndtri((digits[start % block :][: stop - start] + 0.5) / 2**BITS)
        if self._rest.dimension == 0:
            return normals
        return np.hstack([normals, self._rest.points(start, stop)])


def _combined(directions: Indices, indices: Indices) -> Indices:
    """Returns, for each index, the XOR of the directions at its set bits."""
    combined = np.zeros((len(indices), *directions.shape[1:]), dtype=np.uint32)
    for bit in range(int(indices.max(initial=0)).bit_length()):
        combined[indices >> bit & 1 == 1] ^= directions[bit]
    return combined
