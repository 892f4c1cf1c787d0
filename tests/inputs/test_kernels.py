import numpy as np
import pytest

from sfem.core.errors import InputError
from sfem.inputs.kernels import Exponential, SquaredExponential


@pytest.mark.parametrize(("kind", "exponent"), [(SquaredExponential, 25), (Exponential, 5)])
def test_each_axis_is_measured_in_its_own_length(kind, exponent):
    kernel = kind([10, 2])
    distance = np.linalg.norm(kernel.scaled(np.array([[30.0, 8.0]])), axis=1)

    assert np.log(kernel.correlation(distance)) == pytest.approx([-exponent])


def test_lengths_are_stored_as_a_hashable_tuple():
    assert {Exponential([10, 2]), Exponential(np.array([10, 2]))} == {Exponential((10.0, 2.0))}
    assert Exponential(1) != SquaredExponential(1)


@pytest.mark.parametrize("length", [0, -1, np.nan, np.inf, "10", None, [], [1, -2], [1, 2, 3, 4]])
def test_a_bad_length_is_refused(length):
    with pytest.raises(InputError, match="Exponential: length must be"):
        Exponential(length)


def test_lengths_must_suit_the_dimension():
    with pytest.raises(InputError, match="does not suit a 3D mesh"):
        Exponential([1, 2]).scaled(np.zeros((5, 3)))
