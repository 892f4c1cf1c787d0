from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from sfem.sampling.streams import BLOCK, Stream


def test_a_sample_depends_on_its_index_alone():
    stream = Stream(seed=3, key=(0,), dimension=4)
    cuts = [0, 1, 1, BLOCK - 1, BLOCK, BLOCK, BLOCK + 1, 3 * BLOCK + 7]

    pieces = [stream.points(start, stop) for start, stop in pairwise(cuts)]

    assert np.array_equal(np.vstack(pieces), stream.points(0, cuts[-1]))


def test_the_samples_are_standard_normal_and_never_repeat():
    values = Stream(0, (0,), 3).points(0, 20_000).ravel()

    assert stats.kstest(values, "norm").pvalue > 1e-4
    assert len(np.unique(values)) == len(values)


def test_variables_blocks_keys_and_seeds_are_uncorrelated():
    count = 40 * BLOCK
    columns = np.hstack(
        [
            Stream(seed, key, 2).points(start, start + count)
            for seed, key, start in [
                (0, (0,), 0),
                (0, (0,), BLOCK),
                (0, (1,), 0),
                (0, (0, 0), 0),
                (1, (0,), 0),
            ]
        ]
    )

    assert np.abs(np.corrcoef(columns.T) - np.eye(10)).max() < 4 / np.sqrt(count)


@pytest.mark.parametrize(
    ("dimension", "start", "stop"), [(0, 5, 300), (3, 7, 7), (2, 10**9, 10**9 + 2)]
)
def test_empty_and_distant_ranges_have_the_right_shape(dimension, start, stop):
    assert Stream(0, (0,), dimension).points(start, stop).shape == (stop - start, dimension)
