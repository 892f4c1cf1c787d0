"""What the estimators do and say when the samples are weak, and what they refuse."""

import warnings

import numpy as np
import pytest

from estimators import Control, EstimateWarning, mean, variance
from estimators.requirements import minimum_samples

pytestmark = pytest.mark.filterwarnings("error")

Z = np.random.default_rng(0).normal(size=60)
SIGNS = np.tile([-1.0, 1.0], 30)


def with_messages(estimator, *arguments, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", EstimateWarning)
        estimate = estimator(*arguments, **options)
    return estimate, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("control", [None, Control(Z, 0, 1), Control(np.ones(60), 1, 0)])
def test_a_constant_response_is_certain_and_draws_no_warning(control):
    values = np.full(60, 0.1)

    assert mean(values, control).interval == (0.1, 0.1)
    assert variance(values, control).interval == (0.0, 0.0)


@pytest.mark.parametrize("n", [12, 60])
@pytest.mark.parametrize("groups", [1, 3])
def test_an_exact_control_leaves_only_rounding_and_draws_no_warning(n, groups):
    z = np.random.default_rng(1).normal(size=(500, n))
    control = Control(z, mean=0, variance=1)

    assert np.allclose(mean(7 + 3 * z, control, groups).interval, 7, rtol=1e-10)
    assert np.allclose(variance(7 + 3 * z, control, groups).interval, 9, rtol=1e-10)


@pytest.mark.parametrize("cheap", [np.full(60, 0.3), np.tile([0.3, 0.1 + 0.2], 30)])
def test_a_constant_control_gives_plain_monte_carlo(cheap):
    with pytest.warns(EstimateWarning, match="control is constant"):
        estimate = mean(Z, Control(cheap, mean=0.3))

    assert estimate.value == pytest.approx(Z.mean())


def test_a_negative_error_variance_does_not_become_certainty():
    with pytest.warns(EstimateWarning, match="usual error formula"):
        estimate = variance(SIGNS)

    # For random signs, Var s² = 2 / (n(n − 1)) exactly.
    assert estimate.standard_error == pytest.approx(np.sqrt(2 / (60 * 59)))


def test_a_weight_that_the_unbiased_formulas_cannot_give_is_replaced():
    estimate, messages = with_messages(variance, SIGNS + 0.1 * Z, Control(SIGNS, 0, 1))

    assert "rougher weight" in messages
    assert estimate.interval[0] < 1.01 < estimate.interval[1]


def test_a_negative_variance_is_kept_with_a_warning():
    estimate, messages = with_messages(variance, Z, Control(2 * Z, variance=1), weight=1)

    assert estimate.value == pytest.approx(1 - 3 * Z.var(ddof=1))
    assert "variance came out zero or negative" in messages


def test_few_samples_or_one_dominant_sample_draw_a_warning_at_the_callers_line():
    with pytest.warns(EstimateWarning, match="only 8 samples"):
        mean(Z[:8])
    with pytest.warns(EstimateWarning, match="single sample") as caught:
        mean(np.append(Z, 40))

    assert caught[0].filename == __file__


def test_a_batch_draws_one_warning_with_a_count():
    with pytest.warns(EstimateWarning, match=r"\(2 of 3 estimates\)") as caught:
        mean([np.append(Z, last) for last in (0, 40, 50)])

    assert len(caught) == 1


@pytest.mark.parametrize("estimator", [mean, variance])
@pytest.mark.parametrize("options", [{"groups": 1}, {"groups": 3}, {"weight": 1.0}], ids=str)
def test_samples_full_of_ties_never_give_nan(estimator, options):
    x, y, extra = np.random.default_rng(2).random((3, 5_000, 12)) < 0.15

    estimate, _ = with_messages(estimator, x, Control(y, extra=extra), **options)

    assert np.isfinite([estimate.value, estimate.standard_error, *estimate.interval]).all()
    varies = x.any(axis=-1) & (x != y).any(axis=-1) & (x == y).any(axis=-1)
    assert (estimate.standard_error[varies] > 0).all()


@pytest.mark.parametrize("groups", [1, 3, 5])
def test_the_stated_minimum_of_samples_is_the_true_one(groups):
    n = minimum_samples(groups)

    with_messages(variance, Z[:n], Control(Z[:n] ** 3, variance=15), groups)
    with pytest.raises(ValueError, match=f"needs at least {n}, but values has {n - 1}"):
        variance(Z[: n - 1], Control(Z[: n - 1] ** 3, variance=15), groups)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[1, 2, 3, 4], [1, 2, np.nan, 4]],), r"values\[1, 2\] is nan"),
        ((Z, Control(Z, extra=[1, np.inf])), r"control.extra\[1\] is inf"),
        ((Z, Control(Z, variance=np.nan)), "control.variance is nan"),
        ((Z, Control(Z, variance=-1)), "cannot be negative"),
        ((Z, Control(Z, mean=0)), "needs the control's own variance"),
        ((Z, Control(Z[:50], 0, 1)), "60 samples .* has 50"),
        ((Z, Control(Z, extra=Z[:11])), "at least 12, but control.extra has 11"),
        ((np.ones((2, 60)), Control(Z, variance=[1, 1, 1])), r"values \(2,\).*variance \(3,\)"),
        ((Z, Control(Z, 0, 1), 2), "use 3 or more groups"),
        ((Z, Control(Z, 0, 1), 0), "groups must be"),
        ((Z, Control(Z, 0, 1), 3, "best"), 'must be "optimal" or a number'),
        (([],), "too few samples"),
        ((3.0,), "single number"),
        ((Z + 1j,), "real numbers"),
        ((np.ma.masked_less(Z, 0),), "masked"),
        ((1e200 * Z,), "too large"),
    ],
    ids=lambda argument: argument if isinstance(argument, str) else "",
)
def test_bad_input_is_refused_with_its_cause_and_place(arguments, message):
    with pytest.raises(ValueError, match=message):
        variance(*arguments)
