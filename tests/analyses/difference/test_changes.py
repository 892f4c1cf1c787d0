import math

import numpy as np
import pytest
from commands import error_of, json_of, launch
from equations import bundled, coarse
from scipy.special import ndtr
from shapes import BAR, meshed
from study_files import SERIES, write

import sfem

NORMAL = sfem.Normal(0, 1)


def box(function, names="a", **options):
    return sfem.BlackBox(function, dict.fromkeys(names, NORMAL), **options)


def noisy(rate):
    """No surrogate follows the second term, but it is the same in every design."""
    return box(lambda a, b: {"y": np.exp(rate * a) + np.sin(1000 * b)}, "ab")


def assert_near(estimate, truth):
    assert abs(estimate.value - truth) <= 4 * estimate.standard_error


def assert_means(response, first, second):
    assert_near(response.first_mean, first)
    assert_near(response.second_mean, second)
    assert_near(response.difference, second - first)


def test_the_change_is_the_second_less_the_first_and_common_noise_drops_out():
    result = sfem.difference(noisy(0.5), noisy(0.55))

    response = result.responses["y"]
    assert_means(response, math.exp(0.5**2 / 2), math.exp(0.55**2 / 2))
    assert response.difference.standard_error < response.first_mean.standard_error / 30
    assert result.accuracy <= 0.01
    assert result.cost.solves < 1000


def test_a_change_that_is_a_rare_step_is_found():
    result = sfem.difference(box(lambda a: {"y": a > 1}), box(lambda a: {"y": a > 1.1}))

    assert_means(result.responses["y"], ndtr(-1), ndtr(-1.1))


def test_intervals_hold_the_truth_over_seeds():
    def kinked(rate):
        return box(lambda a, b: {"y": np.exp(rate * a) * np.abs(b)}, "ab")

    truth = math.sqrt(2 / math.pi) * (math.exp(0.7**2 / 2) - math.exp(0.5**2 / 2))
    runs = [sfem.difference(kinked(0.5), kinked(0.7), tolerance=0.05, seed=s) for s in range(100)]
    low, high = np.array([run.responses["y"].difference.interval for run in runs]).T

    assert np.mean((low <= truth) & (truth <= high)) > 0.95 - 3 * math.sqrt(0.95 * 0.05 / 100)


def bar(cells, cov, length, keep):
    """Pulled at its end, it stretches by ∫ dx / k."""
    mesh = meshed(BAR, cells=cells)
    k = sfem.RandomField(sfem.LogNormal(1, cov), sfem.SquaredExponential(length), keep=keep)
    return sfem.Problem(
        mesh,
        element=("Lagrange", 1),
        inputs={"k": k},
        residual=lambda u, v, x: x["k"] * u.dx(0) * v.dx(0) * mesh.dx() - v * mesh.ds("right"),
        fixed={"left": 0.0},
        responses={"stretch": sfem.PointValue((3,))},
    )


def test_designs_with_other_meshes_fields_and_modes_keep_their_own_means():
    # With all modes kept, 1/k has the mean 1 + cov² in every cell.
    first, second = bar(3, 0.5, 3.0, keep=1 - 1e-7), bar(5, 0.6, 1.0, keep=1 - 1e-7)

    result = sfem.difference(first, second, tolerance=0.002)

    assert result.model.dimension < result.second_model.dimension
    assert_means(result.responses["stretch"], 3 * 1.25, 3 * 1.36)


def test_a_deeper_pile_agrees_with_two_separate_runs_in_a_few_hundred_solves():
    designs = coarse("sheet_pile"), coarse("sheet_pile", pile_depth=10.0)
    first, second = (sfem.run(each, tolerance=0.002).responses["flow"].mean for each in designs)

    result = sfem.difference(*designs)

    change = result.responses["flow"].difference
    error = math.hypot(change.standard_error, first.standard_error, second.standard_error)
    assert abs(change.value - (second.value - first.value)) <= 4 * error
    assert change.interval[1] < 0
    assert result.cost.solves < 500


def test_a_design_does_not_differ_from_itself():
    result = sfem.difference(coarse("dam"), coarse("dam"), samples=100)

    assert result.responses["flow"].difference.interval == (0, 0)
    assert "the same in every sample" in result.warnings[0]


def test_the_count_of_solves_is_that_of_both_designs():
    calls = []
    counted = box(lambda a: calls.append(len(a)) or {"y": np.abs(a)})

    result = sfem.difference(counted, box(lambda a: {"y": a}), samples=200)

    assert result.cost.solves == 2 * sum(calls) == 200


def test_cheap_functions_serve_as_controls():
    def design(rate):
        return box(
            lambda a: {"y": np.sin(rate * a) + a**2}, cheap=lambda a: {"y": np.sin(rate * a) + a**2}
        )

    result = sfem.difference(design(500), design(900))

    assert "cheap" in result.plan
    assert result.cost.solves < 1000
    assert_means(result.responses["y"], 1, 1)


def test_only_shared_responses_are_compared():
    first, second = box(lambda a: {"p": a, "y": a}), box(lambda c, a: {"y": a + c**2}, "ca")

    result = sfem.difference(first, second)

    assert list(result.responses) == ["y"]
    assert_means(result.responses["y"], 0, 1)
    assert 'Only the first design has the response "p"' in result.warnings[0]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        (box(lambda a: {"z": a}), "none to compare"),
        (box(lambda a: {"y": a}, units={"y": "mm"}), "in m in the first design, but in mm"),
        ({"depth": 3}, "expected a Problem or a BlackBox"),
    ],
)
def test_designs_that_cannot_be_compared_are_refused(second, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.difference(box(lambda a: {"y": a}, units={"y": "m"}), second)


def test_a_failed_sample_names_its_design():
    failing = box(lambda a: {"y": np.where(a > 1, np.nan, a)})

    with pytest.raises(sfem.SolveError, match="in the second design"):
        sfem.difference(box(lambda a: {"y": a}), failing)


def test_a_folder_keeps_the_solves_and_refuses_another_second_design(tmp_path):
    first = sfem.difference(noisy(0.5), noisy(0.6), tolerance=0.05, out=tmp_path)
    second = sfem.difference(noisy(0.5), noisy(0.6), out=tmp_path)

    assert second.cost.reused_solves == first.cost.solves - 2  # the nominal ones are made again
    with pytest.raises(sfem.InputError, match="holds another run"):
        sfem.difference(noisy(0.5), noisy(0.7), out=tmp_path)


def test_versus_overrides_set_in_a_study_and_two_ranks_give_the_same_numbers(tmp_path):
    # The flow is head / (0.5/clay + 0.5/sand), and the head's mean is 3.
    random_head = 'head = { distribution = "uniform", low = 2, high = 4 }'
    study = write(tmp_path, SERIES.replace("head = 3", random_head))
    words = ["difference", study, "--json", "--versus", "region.clay.permeability=4"]
    words += ["--set", "region.clay.permeability=2", "--set", "region.sand.permeability=4"]

    alone, shared = (json_of(launch("sfem", *words, ranks=ranks)) for ranks in (None, 2))

    leakage = alone["responses"]["leakage"]
    for key, truth in (("first_mean", 8), ("second_mean", 12), ("difference", 4)):
        assert leakage[key]["value"] == pytest.approx(truth, abs=4 * leakage[key]["standard_error"])
    assert shared["responses"] == alone["responses"]


def test_the_command_needs_a_second_design_with_known_settings():
    assert "--versus" in error_of(launch("sfem", "difference", "dam"), 2)
    assert "dam_width" in error_of(launch("sfem", "difference", "dam", "--versus", "width=3"), 2)


def test_multilevel_finds_the_finest_mean_mostly_on_the_coarsest_mesh():
    # The coarser bars keep too few modes, so that only the finest has the closed form.
    bars = [bar(1, 0.8, 1.5, keep=0.5), bar(2, 0.8, 1.5, keep=0.95), bar(8, 0.8, 1.5, 1 - 1e-7)]

    result = sfem.multilevel(bars)

    stretch = result.responses["stretch"]
    assert_near(stretch.mean, 3 * 1.64)
    assert stretch.levels[0].interval[1] < stretch.mean.interval[0]
    assert stretch.mean.value == pytest.approx(sum(level.value for level in stretch.levels))
    assert result.samples[0] > 5 * result.samples[2]
    assert result.cost.solves == 3 + np.dot(result.samples, [1, 2, 2])
    assert result.accuracy <= 0.01


def test_multilevel_over_meshes_that_are_not_nested_agrees_with_a_run_on_the_finest():
    problems = [coarse("sheet_pile"), bundled("sheet_pile", mesh_size=3.0)]
    reference = sfem.run(problems[-1], tolerance=0.002).responses["flow"].mean

    result = sfem.multilevel(problems, tolerance=0.04)

    assert_near(result.responses["flow"].mean, reference.value)
    assert result.samples[0] > 5 * result.samples[1]


@pytest.mark.parametrize(
    ("problems", "words"),
    [
        ([noisy(1)], "two or more"),
        (noisy(1), "two or more"),
        ([noisy(1), box(lambda a: {"z": a})], "problem 2 has"),
    ],
)
def test_multilevel_refuses_what_is_no_row_of_like_problems(problems, words):
    with pytest.raises(sfem.InputError, match=words):
        sfem.multilevel(problems)
