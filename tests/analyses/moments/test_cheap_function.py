"""A black box's own cheap function, as a control."""

import numpy as np
import pytest
from scipy import stats

import sfem

INPUTS = {"x": sfem.Normal(0, 1), "y": sfem.Normal(0, 1)}
TAIL = stats.norm.sf(0.5)
MEAN, VARIANCE = 2 * TAIL, 4 * TAIL * (1 - TAIL) + 0.25


def function(x, y):
    return {"r": 2 * (x > 0.5) + y / 2}


def rough(x, y):
    """Has the jump, but in other units, with the other sign and with the wrong slope."""
    return {"r": 7 - 1000 * ((x > 0.5) + 0.2 * y)}


@pytest.mark.parametrize("options", [{"tolerance": 0.01}, {"method": "split", "samples": 600}])
def test_it_saves_solves_and_leaves_the_answer_unbiased(options):
    helped = sfem.run(sfem.BlackBox(function, INPUTS, cheap=rough), **options)
    alone = sfem.run(sfem.BlackBox(function, INPUTS), **options)
    response = helped.responses["r"]

    assert "cheap" in helped.plan
    assert abs(response.mean.value - MEAN) < 4 * response.mean.standard_error
    assert abs(response.variance.value - VARIANCE) < 4 * response.variance.standard_error
    assert helped.cost.solves * helped.accuracy**2 < alone.cost.solves * alone.accuracy**2 / 2


def test_a_useless_one_does_no_harm():
    box = sfem.BlackBox(function, INPUTS, cheap=lambda x, y: {"r": np.sin(1e4 * x)})
    response = sfem.run(box, tolerance=0.02).responses["r"]

    assert abs(response.mean.value - MEAN) < 4 * response.mean.standard_error


@pytest.mark.parametrize(
    ("cheap", "error", "message"),
    [
        (None, sfem.InputError, "needs a BlackBox that was given a cheap function"),
        (lambda x, y: {"s": x}, sfem.InputError, r"the cheap one returned \['s'\]"),
        (lambda x, y: {"r": x * np.nan}, sfem.SolveError, "sample 0 .* in the cheap function"),
    ],
)
def test_a_missing_or_faulty_one_is_named(cheap, error, message):
    with pytest.raises(error, match=message):
        sfem.run(sfem.BlackBox(function, INPUTS, cheap=cheap), control="cheap", samples=30)
