"""A queue, a Wiener process, self-avoiding walks, a filter and a differential equation."""

import numpy as np
import pytest
from scipy import stats
from scipy.integrate import solve_ivp

import estimators
from estimators import EstimateWarning
from sfem import sampling

MOVES = np.array([1, -1, 1j, -1j])


def queue_lengths(rng, load, shape):
    """An M/M/1 queue at the ticks of a Poisson clock, each an arrival or a chance to leave."""
    walk = np.where(rng.random(shape) < load / (1 + load), 1, -1).cumsum(axis=-1)
    return walk - np.minimum(np.minimum.accumulate(walk, axis=-1), 0)


@pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")
def test_batches_and_cycles_cover_a_queues_mean_length_where_plain_intervals_fail(rng, check):
    lengths = queue_lengths(rng, 0.6, (400, 20_000))

    check.honest(estimators.batch_means(lengths[:, 200:]), 0.6 / 0.4)
    check.honest(estimators.regenerative(lengths, lengths == 0), 0.6 / 0.4, unbiased=False)
    low, high = estimators.mean(lengths[:100]).interval
    assert np.mean((low < 1.5) & (high > 1.5)) < 0.5


def test_cycles_weigh_a_queues_states_by_how_long_they_last(rng, check):
    ticks = queue_lengths(rng, 0.5, 200_000)
    changes = np.flatnonzero(np.diff(ticks)) + 1
    lengths = ticks[changes]
    durations = rng.exponential(1 / np.where(lengths > 0, 1.5, 0.5))

    assert check.near(estimators.regenerative(lengths, lengths == 0, durations), 1.0)
    assert not check.near(estimators.regenerative(lengths, lengths == 0), 1.0)


def test_batches_that_are_short_beside_a_queues_memory_bring_a_warning(rng):
    with pytest.warns(EstimateWarning, match="stays correlated"):
        estimators.batch_means(queue_lengths(rng, 0.95, 5000))


def wiener_maxima(rng, level, n):
    """The maximum on 2^level steps, less that of the same path on half as many.

    A grid misses −ζ(1/2)·√(step/2π) of the maximum (Asmussen, Glynn and Pitman), which is added.
    """
    steps = 2**level
    path = rng.normal(scale=steps**-0.5, size=(steps, n)).cumsum(axis=0)

    def maximum(points):
        return np.maximum(points.max(axis=0), 0) + 0.5826 / np.sqrt(len(points))

    return maximum(path) - (maximum(path[1::2]) if level > 2 else 0)


def test_multilevel_sampling_finds_the_mean_maximum_of_a_wiener_process_for_less(rng, check):
    levels = np.arange(2, 12)
    variances = [wiener_maxima(rng, level, 1000).var() for level in levels]
    counts = estimators.multilevel_allocation(variances, 2.0**levels, standard_error=0.004)
    estimate = estimators.multilevel(
        [wiener_maxima(rng, *p) for p in zip(levels, counts, strict=True)]
    )

    plain_cost = (1 - 2 / np.pi) / estimate.standard_error**2 * 2.0 ** levels[-1]
    assert check.near(estimate, np.sqrt(2 / np.pi))
    assert estimate.standard_error == pytest.approx(0.004, rel=0.1)
    assert counts @ 2.0**levels < plain_cost / 20


def grow_walks(generator, walks, k):
    """Step to one of the free neighbours, and weigh by how many there were."""
    neighbours = walks[-1] + MOVES[:, None]
    free = (neighbours[:, None] != walks).all(axis=1)
    choice = (generator.random(free.shape) * free).argmax(axis=0)
    return np.vstack([walks, walks[-1] + MOVES[choice]]), free.sum(axis=0)


@pytest.mark.parametrize("resample_below", [0, 1])
def test_there_are_44100_self_avoiding_walks_of_ten_steps(rng, check, resample_below):
    estimate = sampling.sequential_importance(
        rng, np.zeros((1, 500)), grow_walks, 10, resample_below=resample_below
    )

    share = 44_100 / 4**10
    blind_error = 4**10 * np.sqrt(share * (1 - share) / (30 * 500))
    assert check.near(estimate, 44_100)
    assert estimate.standard_error < blind_error / 7


def test_weighted_walks_give_the_mean_square_distance_of_all_walks(rng, check):
    walks = [(0,)]
    for _ in range(7):
        walks = [(*w, w[-1] + move) for w in walks for move in MOVES if w[-1] + move not in w]
    estimate = sampling.sequential_importance(
        rng, np.zeros((1, 500)), grow_walks, 7, response=lambda w: np.abs(w[-1]) ** 2
    )

    assert check.near(estimate, np.mean([abs(w[-1]) ** 2 for w in walks]))


def test_resampling_rescues_the_likelihood_of_a_random_walk_seen_through_noise(rng, check):
    times = np.arange(1, 16)
    law = stats.multivariate_normal(cov=np.minimum.outer(times, times) + np.eye(15))
    seen = law.rvs(random_state=rng)

    def step(generator, x, k):
        x = x + generator.normal(size=x.shape)
        return x, np.exp(-((seen[k] - x) ** 2) / 2) / np.sqrt(2 * np.pi)

    filtered = sampling.sequential_importance(rng, np.zeros(500), step, 15)
    blind = sampling.sequential_importance(rng, np.zeros(500), step, 15, resample_below=0)

    assert check.near(filtered, law.pdf(seen))
    assert filtered.standard_error / filtered.value < blind.standard_error / blind.value / 3


@pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")
def test_the_intervals_of_resampled_particles_cover(rng, check):
    def stay_positive(generator, x, k):
        x = x + generator.normal(size=x.shape)
        return x, x > 0

    runs = [
        sampling.sequential_importance(
            rng, np.zeros(20), stay_positive, 3, resample_below=1, runs=10
        )
        for _ in range(300)
    ]

    check.honest(runs, 5 / 16)  # Sparre Andersen's theorem


def test_the_mean_and_variance_of_a_decay_come_as_curves_from_one_call(rng, check):
    t = np.linspace(0, 3, 31)
    curves = solve_ivp(lambda t, x: -x, (0, 3), rng.random(20_000), t_eval=t, rtol=1e-8).y.T
    mean, variance = estimators.mean(curves), estimators.variance(curves)

    assert mean.value.shape == variance.value.shape == t.shape
    assert check.near(mean, np.exp(-t) / 2)
    assert check.near(variance, np.exp(-2 * t) / 12)
