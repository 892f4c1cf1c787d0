import numpy as np
import pytest
from scipy import stats

from sfem.sampling.importance import ImportanceDensity, widths_at_price
from sfem.sampling.sobol import BITS, MOST_DIMENSIONS, SobolReplicates, direction_numbers
from sfem.sampling.streams import Stream

DIRECTION = np.array([0.6, 0.0, -0.8])
TILT = ImportanceDensity(DIRECTION, shift=1.0, stretch=1.3, widths=np.array([1.4, 1.2, 1.1]))


def test_weights_are_the_ratio_of_the_densities_that_scipy_computes():
    spread = np.eye(3) + (TILT.stretch**2 - 1) * np.outer(DIRECTION, DIRECTION)
    tilted = stats.multivariate_normal(DIRECTION, spread * np.outer(TILT.widths, TILT.widths))
    xi = np.random.default_rng(0).standard_normal((20, 3))

    ratio = stats.multivariate_normal(np.zeros(3)).pdf(xi) / tilted.pdf(xi)
    np.testing.assert_allclose(TILT.weights(xi), ratio)


def test_weighted_tilted_samples_have_the_standard_normal_moments():
    xi = TILT.apply(np.random.default_rng(0).standard_normal((200_000, 3)))
    powers = np.column_stack([xi**0, xi, xi**2, xi * np.roll(xi, 1, axis=1)])
    terms = TILT.weights(xi)[:, None] * powers

    errors = terms.mean(axis=0) - np.repeat([1, 0, 1, 0], 3)
    assert (np.abs(errors) < 4 * stats.sem(terms)).all()


@pytest.mark.parametrize("dimension", [10, 600])
def test_widening_costs_its_price_in_any_dimension(dimension):
    widths = widths_at_price(1 / np.arange(1, dimension + 1), price=1.2, widest=1.5)
    tilt = ImportanceDensity(np.zeros(dimension), 0.0, 1.0, widths)
    normals = np.random.default_rng(0).standard_normal((10_000, dimension))

    squares = tilt.weights(tilt.apply(normals)) ** 2
    assert abs(squares.mean() - 1.2) < 4 * stats.sem(squares)


def test_sobol_points_depend_on_their_index_alone():
    stream = Stream(3, (1,), MOST_DIMENSIONS + 2)
    whole = SobolReplicates(stream, 8).points(0, 700)
    design = SobolReplicates(stream, 8)

    for start, stop in [(300, 700), (0, 3), (20, 300), (3, 20)]:
        np.testing.assert_array_equal(design.points(start, stop), whole[start:stop])


def test_sobol_replicates_are_unbiased_and_beat_independent_points():
    xi = SobolReplicates(Stream(0, (1,), 3), 64).points(0, 64 * 256)
    values = np.cos(xi).prod(axis=1)
    means = values.reshape(256, 64).mean(axis=0)

    assert abs(means.mean() - np.exp(-1.5)) < 4 * stats.sem(means)
    assert means.var() < values.var() / 256 / 2


def test_the_direction_numbers_generate_scipys_sequence():
    directions, points = direction_numbers(), stats.qmc.Sobol(MOST_DIMENSIONS, scramble=False)
    # SciPy walks in Gray code order, where step 2^k adds direction k.
    first = points.random_base2(15) * 2**BITS
    steps = 2 ** np.arange(15)

    np.testing.assert_array_equal(
        first[steps].astype(np.uint32) ^ first[steps - 1].astype(np.uint32), directions[:15]
    )


def test_each_replicate_has_one_point_in_every_stratum():
    xi = SobolReplicates(Stream(0, (1,), MOST_DIMENSIONS), 3).points(0, 3 * 256)
    strata = np.floor(256 * stats.norm.cdf(xi)).reshape(256, 3, -1)

    assert (np.sort(strata, axis=0) == np.arange(256)[:, None, None]).all()
