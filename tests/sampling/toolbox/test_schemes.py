"""The choices of `--sampling`."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from equations import coarse
from scipy import stats
from scipy.special import ndtr

import estimators
import sfem
from sfem.analyses.moments.designs import REPLICATES, SAMPLINGS
from sfem.sampling.streams import Stream

pytestmark = pytest.mark.filterwarnings("ignore::estimators.EstimateWarning")
DESIGNED = [name for name in SAMPLINGS if name != "random"]


@cache
def black_box(dimension):
    def never(**inputs):
        assert all(np.size(x) == 1 for x in inputs.values()), "only the nominal point is free"
        return {"y": inputs["x0"]}

    inputs = {f"x{k}": sfem.Normal(0, 1) for k in range(dimension)}
    return sfem.BlackBox(never, inputs)._model


def scheme(name, dimension, seed=0):
    return SAMPLINGS[name](Stream(seed, (0,), dimension), black_box(dimension))


def test_random_sampling_is_the_stream_and_the_plain_estimators():
    random, values = scheme("random", 3), np.arange(30.0) ** 2

    assert random.design == Stream(0, (0,), 3)
    assert random.moments(values) == (estimators.mean(values), estimators.variance(values))


@pytest.mark.parametrize("dimension", [1, 30])
@pytest.mark.parametrize("name", DESIGNED)
def test_a_sample_depends_on_its_seed_and_index_alone(name, dimension):
    whole, cuts = scheme(name, dimension).design.points(0, 1200), [0, 1, 1, 8, 255, 512, 777, 1101]
    parts = [scheme(name, dimension).design.points(*cut) for cut in pairwise(cuts)]

    assert np.array_equal(np.vstack(parts), whole[:1101])
    assert not np.isin(scheme(name, dimension, seed=1).design.points(0, 100), whole).any()


@pytest.mark.parametrize("name", DESIGNED)
def test_each_sample_alone_is_standard_normal(name):
    points = np.array([scheme(name, 26, seed).design.points(37, 38)[0] for seed in range(400)])

    assert stats.kstest(points.ravel(), "norm").pvalue > 1e-4
    assert stats.kstest((points**2).sum(axis=1), "chi2", (26,)).pvalue > 1e-4


@pytest.mark.parametrize("size", [2, 16, 128])
@pytest.mark.parametrize("name", ["latin-hypercube", "sobol"])
def test_each_replicate_has_one_point_in_each_slice_of_each_coordinate(name, size):
    points = scheme(name, 40).design.points(0, size * REPLICATES).reshape(size, -1)

    assert (np.arange(size) == np.sort((ndtr(points) * size).astype(int), axis=0).T).all()


@pytest.mark.parametrize("name", DESIGNED)
def test_both_moments_are_unbiased_and_cover_at_any_number_of_samples(check, name):
    runs = {n: [] for n in (9, 21, 101, 403)}
    for seed in range(300):
        one = scheme(name, 3, seed)
        u = ndtr(one.design.points(0, 403))
        for n, estimates in runs.items():
            estimates.append(one.moments(u[:n, 0] + u[:n, 1] * u[:n, 2]))

    for n, estimates in runs.items():
        means, variances = map(list, zip(*estimates, strict=True))
        check.honest(means, 3 / 4)
        assert check.near(estimators.mean([v.value for v in variances]), 1 / 12 + 7 / 144)
        if n > 100:
            check.honest(variances, 1 / 12 + 7 / 144, unbiased=False)


@pytest.mark.parametrize("name", DESIGNED)
def test_the_fewest_samples_give_estimates_and_a_constant_has_no_error(name):
    one = scheme(name, 2)
    mean, variance = one.moments(np.full(one.fewest, 0.1))

    assert (mean.value, mean.interval, variance.interval) == (0.1, (0.1, 0.1), (0, 0))


def test_replicates_that_agree_by_chance_do_not_claim_to_be_exact():
    one = scheme("latin-hypercube", 1)
    mean, _ = one.moments(1.0 * (ndtr(one.design.points(0, 128)[:, 0]) > 0.5001))

    assert mean.standard_error == 0
    assert mean.interval[0] < 0.4999 < mean.interval[1]


@pytest.mark.parametrize(
    ("dimension", "n", "least_gain"),
    [(10, 100, 3), (1000, 100, 3), (1000, 1000, 12), (10, 10_000, 25)],
)
@pytest.mark.parametrize("name", DESIGNED)
def test_a_nearly_linear_response_gains_in_any_dimension(name, dimension, n, least_gain):
    """All but 2% of its variance is linear, so removing just that part would gain 50."""
    slopes = np.cos(np.arange(dimension))
    slopes *= 0.2 / np.linalg.norm(slopes)
    schemes = [scheme(name, dimension, seed) for seed in range(4)]
    errors = [s.moments(np.exp(s.design.points(0, n) @ slopes))[0].standard_error for s in schemes]

    gain = stats.lognorm(0.2).var() / n / np.mean(np.square(errors))
    assert gain > (15 if name == "antithetic" else least_gain)


def test_sobol_points_also_gain_on_interactions_where_a_latin_hypercube_loses_little():
    def gain(name):
        schemes = [scheme(name, 10, seed) for seed in range(30)]
        means = [s.moments(s.design.points(0, 2048)[:, 1:3].prod(axis=1))[0] for s in schemes]
        return 1 / 2048 / np.mean([mean.standard_error**2 for mean in means])

    assert gain("sobol") > 8
    assert 0.7 < gain("latin-hypercube") < 1.2


def test_strata_lie_across_a_finite_element_models_gradient_and_cost_no_solve(monkeypatch):
    model = coarse("sheet_pile")._model
    (gradient,) = model.derivatives().gradient
    monkeypatch.setattr(type(model), "in_batches", None)
    design = SAMPLINGS["stratified"](Stream(0, (0,), len(gradient)), model).design
    along = design.points(0, 32 * REPLICATES) @ gradient / np.linalg.norm(gradient)

    assert (np.bincount((ndtr(along) * 32).astype(int)) == REPLICATES).all()
