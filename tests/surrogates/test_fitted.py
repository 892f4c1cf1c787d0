import numpy as np
import pytest

import sfem
from sfem.inputs.space import InputSpace
from sfem.surrogates.fitted import fit

LAWS = [sfem.Normal(1, 2), sfem.Uniform(-1, 3), sfem.LogNormal(2, 0.5)]
INPUTS = InputSpace((f"x{i}", law, None) for i, law in enumerate(LAWS))


def fitted_and_true(function, samples=200):
    xi, fresh = np.split(np.random.default_rng(0).standard_normal((samples + 4000, 3)), [samples])
    values = function(*INPUTS(xi)[1:])
    surrogate, unseen = fit(INPUTS, xi, values[None], np.ones(samples))
    return surrogate(fresh)[:, 0], function(*INPUTS(fresh)[1:]), unseen[0] - values


@pytest.mark.parametrize(
    "function",
    [
        lambda x, y, z: 3 + x * y**2 - z**2,
        lambda x, y, z: -np.exp(x / 4 + y) * z**2,
        lambda x, y, z: 1e-30 * (1e4 + x * y),
    ],
    ids=["polynomial in the inputs", "negative exponential", "tiny, with a large mean"],
)
def test_a_function_of_the_fitted_form_is_recovered(function):
    fitted, true, _ = fitted_and_true(function)

    assert np.std(fitted - true) < 1e-6 * np.std(true)


def test_the_claimed_misfit_of_a_jump_is_about_the_true_one():
    fitted, true, claimed = fitted_and_true(lambda x, y, z: 1.0 * (x + y > 2))

    assert 0.5 < np.std(claimed) / np.std(fitted - true) < 2
    assert np.std(fitted - true) < np.std(true)
