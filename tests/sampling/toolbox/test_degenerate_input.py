"""Degenerate input has a stated result or a clear error."""

import subprocess
import sys

import numpy as np
import pytest

import estimators as e
from estimators import Estimate, EstimateWarning
from sfem import SolveError
from sfem import sampling as s

pytestmark = pytest.mark.filterwarnings("error")
G = np.random.default_rng(0)
X = np.random.default_rng(1).normal(size=60)
ONES, HOLE = np.ones(60), np.where(np.arange(60) == 7, np.nan, X)
EVERY_OTHER = np.arange(60) % 2 == 0

OF_SAMPLES = {
    "quantile": lambda x: e.quantile(x, 0.5),
    "weighted quantile": lambda x: e.quantile(x, 0.5, ONES),
    "multilevel": lambda x: e.multilevel([x]),
    "stratified": lambda x: e.stratified([x, x]),
    "importance": lambda x: e.importance(x, ONES),
    "normalised": lambda x: e.importance(x, 2 * ONES, normalise=True),
    "controls": lambda x: e.mean_with_controls(x, [np.sin(np.arange(60))], [0]),
    "batches": e.batch_means,
    "cycles": lambda x: e.regenerative(x, EVERY_OTHER),
    "running": lambda x: (e.RunningMoments.of(x[..., :9]) + e.RunningMoments.of(x[..., 9:])).mean,
    "bootstrap": lambda x: e.bootstrap(np.random.default_rng(0), x, lambda v: v.mean(-1), 100),
}


@pytest.mark.parametrize("estimate", OF_SAMPLES.values(), ids=OF_SAMPLES)
class TestEveryEstimator:
    def test_a_constant_has_no_error(self, estimate):
        assert estimate(3 * ONES) == Estimate(3.0, 0.0, (3.0, 3.0))

    def test_a_nan_is_named(self, estimate):
        with pytest.raises(ValueError, match=r"\[7\] is nan"):
            estimate(HOLE)

    def test_no_samples_are_refused(self, estimate):
        with pytest.raises(ValueError, match=r"too few|same samples"):
            estimate(np.empty(0))

    def test_rows_in_any_unit_are_estimated_as_if_alone(self, estimate):
        units = np.array([1e-200, 1, 1e200])
        alone, rows = estimate(X), estimate(units[:, None] * X)

        assert rows.value / units == pytest.approx(alone.value)
        assert rows.standard_error / units == pytest.approx(alone.standard_error)
        assert rows.interval[1] / units == pytest.approx(alone.interval[1])


@pytest.mark.parametrize("weights", [None, ONES])
def test_a_quantile_beyond_the_samples_has_an_open_interval(weights):
    with pytest.warns(EstimateWarning, match=r"beyond the reach.*2 of 3"):
        estimate = e.quantile(X, [1e-9, 0.5, 0.999], weights)

    assert estimate.interval[0][0] == -np.inf
    assert estimate.interval[1][2] == np.inf
    assert np.isinf(estimate.standard_error).tolist() == [True, False, True]


def test_a_quantile_that_the_weighted_samples_have_all_overshot_has_an_open_interval():
    with pytest.warns(EstimateWarning, match="beyond the reach"):
        assert e.quantile(X + 8, 0.9, np.exp(-8 * X - 32)).interval[0] == -np.inf


def test_an_event_that_no_weighted_sample_saw_is_not_called_impossible():
    with pytest.warns(EstimateWarning, match="nothing bounds"):
        assert e.importance(X > 9, ONES) == Estimate(0, np.inf, (-np.inf, np.inf))


def test_a_few_dominant_samples_bring_a_warning():
    with pytest.warns(EstimateWarning, match="Fewer than 10 samples carry"):
        e.importance(ONES, np.exp(4 * X))
    with pytest.warns(EstimateWarning, match="few samples carry the error of the kurtosis"):
        e.kurtosis(np.exp(X))
    with pytest.warns(EstimateWarning, match="few samples carry the error of the skewness"):
        assert np.isfinite(e.skewness(np.arange(60) == 0).interval).all()


def test_collinear_and_constant_controls_change_nothing():
    alone = e.mean_with_controls(np.sin(X), [X], [0])
    with pytest.warns(EstimateWarning, match="constant or combinations"):
        crowded = e.mean_with_controls(np.sin(X), [X, 2 * X + 1, ONES], [0, 1, 1])

    assert (crowded.value, *crowded.interval) == pytest.approx((alone.value, *alone.interval))


def test_controls_that_explain_everything_leave_no_error():
    exact = e.mean_with_controls(1 + X + 2 * X**2, [X, X**2], [0, 1])

    assert (exact.value, exact.standard_error) == (pytest.approx(3), 0)


def test_a_stopping_rule_does_not_take_an_unseen_event_for_an_impossible_one(rng, check):
    rare = s.sample_until(rng, lambda g, n: g.random(n) < 1e-4, 0.3, relative=True)

    assert check.near(rare, 1e-4)
    assert rare.interval[0] > 0
    with pytest.warns(EstimateWarning, match="did not vary"):
        s.sample_until(rng, lambda g, n: np.zeros(n), 0.1)
    with pytest.warns(EstimateWarning, match="not reached in the 500 samples"):
        s.sample_until(rng, lambda g, n: g.random(n), 1e-6, most=500)
    with pytest.warns(EstimateWarning, match="did not vary"):
        assert e.samples_needed(ONES, 0.1) == 20


REFUSED = {
    "strictly between 0 and 1, not 1": lambda: e.quantile(X, 1),
    "weights are all zero": lambda: e.importance(X, 0 * ONES),
    "weights cannot be negative": lambda: e.quantile(X, 0.5, X),
    "weights has 59": lambda: e.skewness(X, ONES[1:]),
    "a constant has no skewness": lambda: e.skewness(0.1 * ONES),
    "a constant has no kurtosis": lambda: e.kurtosis(X, np.arange(60) == 3),
    "levels is empty": lambda: e.multilevel([]),
    "costs must be positive": lambda: e.multilevel_allocation([1, 1], [1, 0], 0.1),
    "ask for less accuracy": lambda: e.multilevel_allocation([1, 1], [1, 2], 1e-12),
    r"strata\[1\] has 0": lambda: e.stratified([X, []]),
    "add up to 1, not 0.9": lambda: e.stratified([X, X], [0.5, 0.4]),
    "2 strata, but 1 prob": lambda: e.stratified([X, X], [1]),
    "samples must be a whole number from 4": lambda: e.stratified_allocation([0.5, 0.5], 3),
    "2 complete cycles, but starts marks 0": lambda: e.regenerative(X, X > 9),
    "starts must be true or false": lambda: e.regenerative(X, np.arange(60)),
    "durations is zero": lambda: e.regenerative(X, EVERY_OTHER, 0 * ONES),
    "batches must be a whole number": lambda: e.batch_means(X, 1),
    "2 controls and 1 means": lambda: e.mean_with_controls(X, [X, X], [0]),
    "must be lists, even of one": lambda: e.mean_with_controls(X, X, 0),
    "needs at least 15": lambda: e.mean_with_controls(X[:9], [X[:9]], [0]),
    "variances cannot be negative": lambda: e.total_variance(X, -1),
    "pilot's mean is 0": lambda: e.samples_needed([-1, 1], 0.1, relative=True),
    "variance needs at least 4": lambda: e.RunningMoments.of([1, 2]).variance,
    "shapes before the sample": lambda: e.RunningMoments.of(X) + e.RunningMoments.of([X, X]),
    r"statistic\(values\) is nan": lambda: e.bootstrap(G, X, lambda v: np.nan),
    "must be a NumPy Generator": lambda: s.antithetic_uniforms(0, 2, 10),
    "counts must be": lambda: s.stratified_uniforms(G, 2, [3, 0]),
    "not all zero": lambda: s.inverse_transform(0.5, [1, 2], [0, 0]),
    "a list of 3 edges": lambda: s.inverse_transform(0.5, [1, 2], [1, 1], binned=True),
    "uniforms must lie": lambda: s.inverse_transform(1.5, [1, 2], [1, 1]),
    "nothing shows which way": lambda: s.tune_shift(G, lambda xi: xi[0] > 9, 1),
    "found no shift": lambda: s.tune_shift(G, lambda xi: np.sin(xi[0]), 1, above=2),
    'Did you mean "variance"': lambda: s.tune_shift(G, np.ravel, 1, method="varience"),
    "every particle's weight": lambda: s.sequential_importance(
        G, X, lambda g, x, k: (x, 0 * ONES), 2
    ),
    "beyond floating point": lambda: s.sequential_importance(
        G, X, lambda g, x, k: (x, 1e-99 * ONES), 4
    ),
    "step 0 must return": lambda: s.sequential_importance(G, X, lambda g, x, k: (x, 1.0), 2),
    "even when they all work": lambda: s.network_unreliability(G, ["ab", "cd"], 0.1, "ad"),
    "'z' is at the end of no link": lambda: s.network_unreliability(G, ["ab"], 0.1, "az"),
    "each of the 1 links": lambda: s.network_unreliability(G, ["ab"], 0, "ab"),
    "draw must return shape": lambda: s.sample_until(G, lambda g, n: g.random((n, 2)), 0.1),
}


@pytest.mark.parametrize("message", REFUSED)
def test_bad_input_is_refused_with_its_cause(message):
    with pytest.raises((ValueError, TypeError, SolveError), match=message):
        REFUSED[message]()


def test_the_ways_of_drawing_load_on_first_use():
    program = "import sys, sfem.sampling; sys.exit('numpy' in sys.modules)"

    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
    assert all(callable(getattr(s, name)) for name in s.__all__)
