import numpy as np
import pytest
from scipy import stats

import sfem

LAWS = {
    "a": sfem.LogNormal(1, 0.6),
    "free": sfem.Normal(0, 1),
    "b": sfem.Uniform(0, 1),
    "sure": 3.0,
    "c": stats.gamma(3),
    "d": sfem.LogNormal(1, 1),
}


def identity(correlations):
    return sfem.BlackBox(lambda **inputs: inputs, LAWS, correlations=correlations)


def test_samples_have_the_physical_correlations_and_keep_their_own_distributions():
    wanted = {("a", "b"): 0.6, ("c", "b"): -0.4, ("a", "d"): 0.3}
    moments = {"a": (1, 0.6), "b": (0.5, 12**-0.5), "c": (3, 3**0.5), "d": (1, 1), "free": (0, 1)}
    values = identity(wanted).evaluate(np.random.default_rng(0).standard_normal((200_000, 5)))
    standard = {name: (values[name] - mean) / sd for name, (mean, sd) in moments.items()}

    unlisted = {("a", "c"): 0, ("a", "free"): 0} | {(name, name): 1 for name in moments}
    for (first, second), rho in (wanted | unlisted).items():
        products = standard[first] * standard[second]
        assert abs(products.mean() - rho) < 4 * stats.sem(products)


def test_two_lognormals_get_the_gaussian_correlation_of_the_closed_form():
    values = identity({("a", "d"): 0.5}).evaluate(np.array([np.zeros(5), np.eye(5)[0]]))
    shared = np.diff(np.log(values["a"])) * np.diff(np.log(values["d"]))

    assert shared == pytest.approx(np.log(1 + 0.5 * 0.6 * 1), rel=1e-8)


def test_auto_finds_the_variance_of_a_sum_of_correlated_inputs():
    inputs = {"a": sfem.Uniform(0, 12**0.5), "b": sfem.Gumbel(5, 2)}
    box = sfem.BlackBox(lambda a, b: {"sum": a + b}, inputs, correlations={("a", "b"): -0.7})

    variance = sfem.run(box, "auto", tolerance=0.01).responses["sum"].variance

    assert abs(variance.value - (1 + 4 - 2 * 0.7 * 2)) < 4 * variance.standard_error + 1e-6


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "fre"): 0.5}, 'Did you mean "free"'),
        ({("a", "a"): 0.5}, "two different inputs"),
        ({("a", "sure"): 0.5}, '"sure" is not random'),
        ({("a", "b"): 1}, "below 1, not 1"),
        ({("a", "b"): "high"}, "below 1, not 'high'"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "given twice"),
        ({("a", "d"): -0.8}, "allow only those between -0.6"),
        ({("a", "b"): 0.8, ("b", "c"): 0.8}, "not positive definite"),
        ({"ab": 0.5}, "must be a mapping like"),
        ([("a", "b", 0.5)], "must be a mapping like"),
    ],
)
def test_bad_correlations_are_refused(correlations, message):
    with pytest.raises(sfem.InputError, match=message):
        identity(correlations)
