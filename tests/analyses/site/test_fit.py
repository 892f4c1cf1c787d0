"""The fit's estimates and intervals, against synthetic truths and the exact likelihood."""

import json

import numpy as np
import pytest
from scipy import stats
from scipy.ndimage import gaussian_filter1d
from scipy.optimize import minimize
from sites import correlations, gaussian, is_near, lognormal, restricted_deviance, soundings

import sfem
from sfem.analyses.site import selection

CLOSE = soundings([0, 2, 6, 12, 25], 10, 0.1)
ONE = soundings([0], 15, 0.1)
PLAIN = {"trend": False, "distribution": "lognormal"}


def numbers(result):
    scales = result.scale_of_fluctuation
    found = (result.mean, result.cov, result.noise, scales.vertical, scales.horizontal)
    return np.array([(each.value, *each.interval) for each in found])


def warned(result, words):
    return any(words in each for each in result.warnings)


@pytest.fixture(scope="module")
def close():
    site = lognormal(CLOSE, cov=0.5, noise=0.15)
    return site, sfem.fit(site)


def test_close_soundings_tell_everything(close):
    result = close[1]
    scales = result.scale_of_fluctuation
    found = (result.mean, result.cov, result.noise, scales.vertical, scales.horizontal)

    assert all(map(is_near, found, (50, 0.5, 0.15, 1, 20)))
    assert (result.distribution, result.warnings) == ("lognormal", ())


def test_the_answer_is_independent_of_order_origin_and_units(close):
    site, result = close
    order = np.random.default_rng(0).permutation(len(CLOSE))
    moved = sfem.Measurements((CLOSE / 0.3048 + [5e6, 812])[order], 1e-9 * site.values[order])

    factors = np.array([1e-9, 1, 1, 1 / 0.3048, 1 / 0.3048])[:, None]
    assert numbers(sfem.fit(moved)) / factors == pytest.approx(numbers(result), rel=1e-3)


def test_the_blocks_give_nearly_the_maximum_of_the_exact_likelihood():
    points = soundings([0, 3, 9], 8, 0.08)
    site = lognormal(points, noise=0.15)
    result = sfem.fit(site, **PLAIN)
    scales = result.scale_of_fluctuation
    ratio = result.noise.value**2 / np.log1p(result.cov.value**2)
    found = np.log([scales.horizontal.value, scales.vertical.value, ratio])

    def deviance(logs):
        matrix = correlations(points, *np.exp(logs[:2])) + np.exp(logs[2]) * np.eye(len(points))
        return restricted_deviance(np.log(site.values), matrix)

    # An excess of 1 is one standard error.
    assert deviance(found) - minimize(deviance, found, options={"gtol": 0.05}).fun < 0.3


def test_an_interval_ends_where_the_exact_deviance_has_risen_by_the_limit():
    site = lognormal(soundings([0], 30, 0.2))
    scale = sfem.fit(site, error=0, **PLAIN).scale_of_fluctuation.vertical
    best, *ends = (
        restricted_deviance(np.log(site.values), correlations(site.points, 1, each))
        for each in (scale.value, *scale.interval)
    )

    assert np.subtract(ends, best) == pytest.approx(stats.chi2.ppf(0.95, 1), abs=0.15)


def test_independent_readings_give_about_students_interval():
    values = 10 + (-1) ** np.arange(20) * np.random.default_rng(0).uniform(0.5, 1.5, 20)
    site = sfem.Measurements(np.arange(20.0)[:, None], values)
    result = sfem.fit(site, distribution="normal", trend=False)
    student = stats.t.interval(0.95, 19, values.mean(), stats.sem(values))

    assert result.mean.interval == pytest.approx(student, abs=0.05 * np.ptp(student))
    assert result.noise is None
    assert warned(result, "cannot tell noise")


def test_intervals_allow_for_correlation_in_a_short_record():
    points, count, held, naive = soundings([0], 6, 0.1), 30, 0, 0
    for seed in range(count):
        values = 50 + 5 * gaussian(points, seed=seed)
        site = sfem.Measurements(points, values)
        result = sfem.fit(site, distribution="normal", trend=False, error=0)
        held += result.mean.interval[0] < 50 < result.mean.interval[1]
        naive += abs(values.mean() - 50) < 2 * stats.sem(values)

    assert held >= stats.binom.ppf(0.001, count, 0.95) > naive


def test_a_short_record_says_what_its_intervals_assume():
    result = sfem.fit(lognormal(soundings([0], 2, 0.05), vertical=3.0), **PLAIN)

    assert warned(result, "The record is short")
    assert result.scale_of_fluctuation.bounds["vertical"][1] is None
    json.dumps(result.to_dict(), allow_nan=False)


def test_far_soundings_only_bound_the_horizontal_scale_from_above():
    result = sfem.fit(lognormal(soundings([0, 200, 400], 12, 0.2)), **PLAIN)
    low, high = result.scale_of_fluctuation.bounds["horizontal"]

    assert (result.scale_of_fluctuation.horizontal, low) == (None, None)
    assert 20 < high < 1000
    assert warned(
        result, "cannot tell the horizontal scale of fluctuation, only that it is at most"
    )


@pytest.mark.parametrize("lean", [None, 0.0, 0.03], ids=["1D", "upright", "leaning"])
def test_one_sounding_tells_only_the_vertical_scale(lean):
    points = ONE[:, 1:] if lean is None else ONE[:, [1, 1]] * [lean, 1]
    result = sfem.fit(sfem.Measurements(points, lognormal(ONE, vertical=0.6).values), **PLAIN)

    assert is_near(result.scale_of_fluctuation.vertical, 0.6)
    assert result.scale_of_fluctuation.horizontal is None
    assert warned(result, "all readings are in one sounding")


def test_scattered_samples_in_3d():
    points = np.random.default_rng(0).uniform(0, 1, (300, 3)) * [60, 60, 8]
    scales = sfem.fit(lognormal(points, vertical=2.0), **PLAIN).scale_of_fluctuation

    assert is_near(scales.vertical, 2)
    assert is_near(scales.horizontal, 20)


def test_a_trend_is_kept_only_if_the_data_show_it_or_it_is_forced():
    points = soundings([0, 100], 15, 0.15)
    sloping = lognormal(points, mean=10 - 5 * points[:, 1], cov=0.2)
    result = sfem.fit(sloping)

    assert is_near(result.trend.gradient, -5)
    assert is_near(result.mean, 10 - 5 * result.trend.elevation)
    assert is_near(result.cov, 0.2)
    assert sfem.fit(sloping, trend=False).trend is None

    half = lognormal(ONE[:75]).values
    mirrored = sfem.Measurements(ONE, np.r_[half, half[::-1]])
    assert sfem.fit(mirrored).trend is None
    assert is_near(sfem.fit(mirrored, trend=True).trend.gradient, 0)


def test_the_likelihood_chooses_a_normal_and_a_mean_near_zero_has_no_cov():
    values = gaussian(ONE, vertical=0.4)
    positive = sfem.fit(sfem.Measurements(ONE, values - values.min() + 0.1), trend=False)
    centred = sfem.fit(sfem.Measurements(ONE, values - values.mean()), trend=False)

    assert positive.distribution == centred.distribution == "normal"
    assert centred.cov is None
    assert is_near(centred.standard_deviation, 1)


def test_a_known_error_is_not_fitted_nor_counted_as_the_soils():
    site = lognormal(ONE, cov=0.2, noise=0.4, vertical=0.5)
    known = sfem.fit(site, error_cov=0.4, **PLAIN)

    assert known.noise is None
    assert is_near(known.cov, 0.2)
    assert not is_near(sfem.fit(site, error=0, **PLAIN).cov, 0.2)
    assert "error_cov = 0.4" in known.study


def test_smoothed_readings_draw_a_warning_whose_remedy_works():
    points = soundings([0], 16, 0.02)
    values = np.exp(gaussian_filter1d(np.log(lognormal(points).values), 2))
    site = sfem.Measurements(points, values)
    thinned = sfem.fit(site, spacing=0.2, **PLAIN)

    assert warned(sfem.fit(site, **PLAIN), "--spacing")
    assert not warned(thinned, "--spacing")
    assert thinned.layers[0].readings == 80


def test_beyond_the_limit_on_blocks_a_share_of_the_readings_is_used(monkeypatch):
    monkeypatch.setattr(selection, "PILOT_BLOCKS", 6)
    monkeypatch.setattr(selection, "MOST_BLOCKS", 12)
    result = sfem.fit(lognormal(soundings([0], 40, 0.04), noise=0.1), **PLAIN)

    assert result.layers[0].readings_used < 500
    assert is_near(result.scale_of_fluctuation.vertical, 1)
    assert is_near(result.noise, 0.1)


def test_a_spike_is_named():
    values = np.where(np.arange(len(ONE)) == 9, 9999, lognormal(ONE).values)

    assert warned(sfem.fit(sfem.Measurements(ONE, values), **PLAIN), "such as 9999 at (0, -1)")


VALUES = np.random.default_rng(0).normal(size=len(ONE))


@pytest.mark.parametrize(
    ("points", "values", "options", "words"),
    [
        (ONE[:5], VALUES[:5], {}, "at least 8 different readings, and has 5"),
        (ONE, VALUES, {"layers": [-0.35]}, "has 3 in layer1"),
        (ONE, VALUES, {"layers": [3, 7]}, "--layer-depths takes depths"),
        (ONE, VALUES, {"layers": [-3, -3]}, "twice"),
        (ONE, VALUES, {"layers": "deep"}, "must be numbers"),
        (ONE, VALUES, {"layer_depths": [3]}, "needs readings by depth"),
        (ONE, 0 * VALUES + 2, {}, "no variation"),
        (ONE, ONE[:, 1], {}, "straight line"),
        (0 * ONE, VALUES, {}, "all readings are at"),
        (ONE[:, ::-1], VALUES, {"trend": True}, "one elevation"),
        (ONE.round(), VALUES, {"error": 0}, "error is not 0"),
        (ONE, VALUES, {"distribution": "lognormal"}, "needs positive values"),
        (ONE, VALUES, {"distribution": "lognorm"}, 'Did you mean "lognormal"'),
        (ONE, VALUES, {"smoothness": 2}, "belongs to --kernel matern"),
        (ONE, VALUES, {"spacing": 0}, "positive length"),
        (ONE, VALUES, {"error": 1, "error_cov": 0.1}, "not both"),
        (ONE, VALUES, {"regions": ["a", "b"]}, "1 in all"),
        (ONE, VALUES, {"depth": "d"}, "how to read a file"),
        (ONE, VALUES, {"out": "fit.jpg"}, "must end in"),
    ],
)
def test_bad_input_is_refused_with_its_cause(points, values, options, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.fit(sfem.Measurements(points, values), **options)
