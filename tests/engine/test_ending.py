"""A goal that more samples cannot reach ends the run soon, with the reason, in every analysis."""

import numpy as np
import pytest
from shapes import RECTANGLE, meshed
from ufl import dot, grad

import sfem
from sfem.sampling import keys

NORMAL = sfem.Normal(0, 1)
SOON = 100_000  # solves of a black box


def box(function, **inputs):
    return sfem.BlackBox(lambda **x: {"y": function(**x)}, inputs)


def river(width=300.0):
    """Manning's depth. Friction can be zero, though seldom near it, so there is no variance."""
    return box(
        lambda flow, friction: (flow / (friction * width * 0.03)) ** 0.6,
        flow=sfem.Truncated(sfem.Gumbel(1300, 700), low=0),
        friction=sfem.Truncated(sfem.Normal(30, 7.5), low=0),
    )


def reciprocal(scale=1.0):
    """It has no mean either, which only its samples can show."""
    return box(lambda u, x: scale / u + x, u=sfem.Uniform(0, 1), x=NORMAL)


def kinked(scale=1.0):
    return box(lambda x, z: scale * np.abs(np.sin(9 * x * z)), x=NORMAL, z=NORMAL)


ANALYSES = {
    "auto": lambda make, **goal: sfem.run(make(), **goal),
    "mc": lambda make, **goal: sfem.run(make(), "mc", **goal),
    "split": lambda make, **goal: sfem.run(make(), control="linear", **goal),
    "sensitivity": lambda make, **goal: sfem.sensitivity(make(), **goal),
    "difference": lambda make, **goal: sfem.difference(make(), make(2.0), **goal),
    "multilevel": lambda make, **goal: sfem.multilevel([make(), make(2.0)], **goal),
}


def says(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_variance_that_samples_seldom_see_to_be_infinite_is_warned_of(analysis, seed):
    result = ANALYSES[analysis](river, tolerance=0.002, seed=seed)

    assert says(result, "variance may be infinite")
    assert result.cost.solves < SOON
    if analysis == "sensitivity":
        assert result.responses["y"].total["friction"].interval == (0, 1)


def test_an_input_that_nears_zero_harmlessly_draws_no_warning():
    result = sfem.run(box(lambda x: np.sqrt(x), x=sfem.Truncated(sfem.Normal(30, 7.5), low=0)))

    assert result.warnings == ()


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_response_with_no_mean_ends(analysis):
    result = ANALYSES[analysis](reciprocal, tolerance=0.001)

    assert says(result, "tail")
    assert result.cost.solves < 3 * SOON


@pytest.mark.parametrize("analysis", ANALYSES)
def test_a_tolerance_that_would_take_years_is_given_up(analysis):
    result = ANALYSES[analysis](kinked, tolerance=1e-9)

    assert says(result, 'was not reached, since at its pace "y" would need over')
    assert result.cost.solves < SOON


def test_a_probability_to_such_a_tolerance_is_given_up_too():
    result = sfem.probability(kinked(), above=0.99, tolerance=1e-9)

    assert says(result, "would need over")
    assert result.cost.solves < SOON


@pytest.mark.parametrize("tolerance", [1e-8, 1e-14])
def test_so_is_one_that_only_the_surrogates_samples_keep_short(tolerance):
    margin = box(lambda r, s: r - s + 5, r=NORMAL, s=NORMAL)

    for result in (
        sfem.probability(margin, below=0, tolerance=tolerance),
        sfem.sensitivity(margin, tolerance=1e-4 * tolerance),
    ):
        assert says(result, "would need over")
        assert result.cost.cheap_evaluations < 100 * SOON


@pytest.mark.parametrize("cov", [1, 2])
def test_a_lognormal_tail_is_not_taken_for_one_with_no_variance(cov):
    for seed in range(12):
        result = sfem.run(
            box(lambda k: k, k=sfem.LogNormal(1, cov)), "mc", tolerance=0.05, seed=seed
        )

        assert result.accuracy <= 0.05
        assert not says(result, "infinite")


@pytest.mark.parametrize("seed", [1, 5, 6, 7])
def test_a_pole_that_only_the_widened_tails_reach_does_not_make_the_answer(seed):
    """Prandtl's bearing factor has a pole at 90°, which is 8.4 standard deviations out.

    No moment exists, so no interval can hold one. The mean stays near that of the usual angles.
    """

    def factor(angle):
        angle = np.radians(angle)
        with np.errstate(over="ignore"):
            return np.exp(np.pi * np.tan(angle)) * np.tan(np.pi / 4 + angle / 2) ** 2

    law, z = sfem.LogNormal(33, 0.12), np.linspace(-6, 6, 2001)
    result = sfem.run(box(factor, angle=law), tolerance=0.02, seed=seed)

    truth = np.average(factor(law.from_normal(z)), weights=np.exp(-(z**2) / 2))
    assert result.responses["y"].mean.value == pytest.approx(truth, rel=0.02)
    assert says(result, "tail")


@pytest.fixture(scope="module")
def mesh():
    return meshed(RECTANGLE, cells=8)


def seepage(mesh, head=1.0, soils=None, **responses):
    return sfem.Problem(
        mesh,
        inputs={"k": soils or {"clay": sfem.LogNormal(1, 0.5), "sand": sfem.LogNormal(3, 0.5)}},
        residual=lambda u, v, inputs: inputs["k"] * dot(grad(u), grad(v)) * mesh.dx(),
        fixed={"left": head, "right": 0},
        responses=responses or {"flow": sfem.Flow("right")},
    )


def balanced(mesh, **options):
    """What flows in less what flows out is zero, but for rounding."""

    def balance(u, inputs):
        flux = inputs["k"] * u.dx(0)
        return flux * mesh.ds("left") - flux * mesh.ds("right")

    return seepage(mesh, **options, balance=balance)


@pytest.mark.parametrize("analysis", ["auto", "mc", "difference", "multilevel"])
def test_a_tolerance_below_the_rounding_ends_there(mesh, analysis):
    def make(head=1.0):
        return seepage(
            mesh, head, soils=sfem.Normal(1, 1e-9 if analysis in ("auto", "mc") else 1e-12)
        )

    result = ANALYSES[analysis](make, tolerance=1e-14 if analysis != "mc" else 1e-8)

    assert says(result, "was not reached, since")
    assert result.cost.solves < SOON


def test_maps_of_a_solution_with_no_variance_end(mesh, tmp_path):
    problem = sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": sfem.Uniform(0, 1)},
        residual=lambda u, v, inputs: (inputs["k"] * dot(grad(u), grad(v)) - v) * mesh.dx(),
        fixed={"left": 0},
        responses={"drain": sfem.Flow("left")},
    )

    assert says(sfem.run(problem, fields=True, out=tmp_path), '"the solution" would need over')


def test_a_change_that_is_near_the_rounding_ends_and_says_so(mesh):
    result = sfem.difference(seepage(mesh), seepage(mesh, head=1 + 1e-10), tolerance=1e-5)

    assert says(result, 'rounding blurs "flow"')
    assert result.cost.solves < 20_000


@pytest.mark.parametrize("method", ["auto", "mc"])
def test_a_response_that_rounding_swamps_is_said_to_be_so(mesh, method):
    result = sfem.run(balanced(mesh), method, tolerance=0.05)
    found = result.responses["balance"]

    assert says(result, "balance: Rounding swamps it")
    assert -1e-9 < found.mean.interval[0] < 0 < found.mean.interval[1] < 1e-9
    assert found.standard_deviation.interval[0] == 0 < found.standard_deviation.interval[1]


@pytest.mark.parametrize("soils", [None, sfem.LogNormal(1, 0.5)])
def test_it_gets_no_index_and_no_probability(mesh, soils):
    problem = balanced(mesh, soils=soils)
    result = sfem.sensitivity(problem)

    assert says(result, "Rounding swamps it")
    assert {each.interval for each in result.responses["balance"].total.values()} == {(0, 1)}
    with pytest.raises(sfem.SolveError, match='rounding swamps "balance"'):
        sfem.probability(problem, above=0)


@pytest.mark.parametrize("analysis", [sfem.run, sfem.sensitivity, sfem.probability])
def test_a_bug_in_a_rare_branch_is_not_blamed_on_the_widened_tails(analysis):
    def function(x, z):
        return np.exp(x).clipped() if (x > 3.5).any() else np.abs(x) * np.sin(9 * x * z) + x

    options = {"above": 4} if analysis is sfem.probability else {"samples": 2000}
    with pytest.raises(AttributeError, match="clipped"):
        analysis(box(function, x=NORMAL, z=NORMAL), **options)


def test_a_failure_that_no_sample_causes_is_not_blamed_on_them_either():
    calls = []

    def function(x):
        calls.append(len(x))
        if len(calls) == 4:
            raise OSError("the licence server is busy")
        return np.abs(x)

    with pytest.raises(OSError, match="licence"):
        sfem.run(box(function, x=NORMAL))


def test_no_stream_key_begins_with_another():
    table = [key for name, key in vars(keys).items() if name.isupper()]

    assert [sum(key[: len(other)] == other for other in table) for key in table] == [1] * len(table)
