"""The bundled problems against values from scikit-fem, and from a Ritz series for the plate."""

import math
from dataclasses import dataclass

import pytest
from equations import built, bundled

import sfem


@dataclass(frozen=True)
class Case:
    name: str
    length: float | None
    modes: int
    nominal: float
    mean: float
    variance: float
    linear_variance: float | None

    def problem(self):
        return bundled(self.name, **({"correlation_length": self.length} if self.length else {}))

    def moments_of(self, control):
        return built(control, self.problem()._model).moments

    def __str__(self):
        return f"{self.name}-{self.length}"


PILE_10 = Case("sheet_pile", 10, 10, 1.2947e-5, 1.4848e-5, 9.55e-11, 5.501e-11)
PILE_20 = Case("sheet_pile", 20, 4, 1.2947e-5, 1.6606e-5, 2.035e-10, 9.058e-11)
DAM = Case("dam", None, 5, 1.8782e-6, 2.1548e-6, 1.401e-12, None)
PLATE_2 = Case("winkler_plate", 2, 15, 8.2627e-4, 8.2007e-4, 9.219e-9, 9.513e-9)
PLATE_5 = Case("winkler_plate", 5, 5, 8.2627e-4, 8.2528e-4, 1.4340e-8, 1.4915e-8)
CASES = [PILE_10, PILE_20, DAM, PLATE_2, PLATE_5]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_number_of_variables_and_the_nominal_value_match(case):
    assert case.problem().dimension == case.modes
    assert case.problem()._model.nominal == pytest.approx([case.nominal], rel=0.003, abs=0)


@pytest.mark.parametrize("case", [case for case in CASES if case.linear_variance], ids=str)
def test_the_linear_variance_matches(case):
    variance = case.moments_of("linear").variance

    assert variance == pytest.approx([case.linear_variance], rel=0.015, abs=0)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_estimates_lie_within_their_error_bars(case):
    result = sfem.run(case.problem(), "split", control="log-quadratic", samples=480)
    (response,) = result.responses.values()

    # The shares allow for the reference's other mesh.
    for found, expected, share in (
        (response.mean, case.mean, 0.003),
        (response.variance, case.variance, 0.01),
    ):
        assert abs(found.value - expected) < 4 * found.standard_error + share * expected
    plain_error = math.sqrt(case.variance / 480)
    assert response.mean.standard_error < plain_error / 3


@pytest.mark.parametrize(
    ("case", "control", "mean", "variance"),
    [
        (PILE_10, "intervening-1", 1.503e-5, 7.14e-11),
        (PILE_20, "intervening-1", 1.652e-5, 1.685e-10),
        (PILE_10, "intervening-2", 1.526e-5, 8.12e-11),
        (PILE_20, "intervening-2", 1.690e-5, 1.977e-10),
    ],
    ids=str,
)
def test_the_intervening_moments_match_roughly(case, control, mean, variance):
    moments = case.moments_of(control)

    assert moments.mean == pytest.approx([mean], rel=0.02, abs=0)
    assert moments.variance == pytest.approx([variance], rel=0.1, abs=0)


@pytest.mark.parametrize(("case", "published"), [(PLATE_2, 8.204e-4), (PLATE_5, 8.257e-4)], ids=str)
def test_the_diagonal_quadratic_mean_matches_the_thesis(case, published):
    assert case.moments_of("diagonal-quadratic").mean == pytest.approx([published], rel=0.003)
