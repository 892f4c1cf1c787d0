import numpy as np
import pytest

from sfem import figures
from sfem.core.errors import InputError


@pytest.mark.parametrize(("component", "expected"), [(None, 5), (0, 3), (1, -4)])
def test_a_vector_shows_as_its_length_or_as_one_component(
    lattice, run_on, ax, read, component, expected
):
    grid = lattice((2, 1))
    run = run_on(grid, np.outer(grid.points[:, 0], [3, -4]))
    figures.nominal_solution(run, ax, component=component)

    assert read(ax, [(1.09, 0.55)]) == pytest.approx(1.09 * expected, abs=0.1)
    assert len(ax.collections) == (component is None)
    for arrows in ax.collections:
        assert np.divide(arrows.V, arrows.U) == pytest.approx(-4 / 3)


@pytest.mark.parametrize(
    ("draw", "error", "top"),
    [
        (figures.mean_map, False, 1),
        (figures.mean_map, True, 2),
        (figures.standard_deviation_map, False, 3),
        (figures.standard_deviation_map, True, 4),
    ],
)
def test_a_bar_gets_a_graph_of_the_statistic_asked_for(lattice, run_on, ax, draw, error, top):
    grid = lattice((1,))
    names = "mean", "mean_error", "standard_deviation", "standard_deviation_error"
    run = run_on(grid, maps={name: k * grid.points for k, name in enumerate(names, 1)})

    x, y = draw(run, ax, error=error).lines[0].get_data()
    assert y == pytest.approx(top * x)
    assert (x[0], x[-1]) == (0, 1)


@pytest.mark.parametrize(
    ("draw", "sizes", "choices", "message"),
    [
        (figures.mesh, None, {}, "a black box has no mesh"),
        (figures.mesh, (1, 1), {"cut": (0, 0)}, "only a 3D model"),
        (figures.mesh, (1, 1, 1), {"cut": (2, 0)}, "misses the model, which has x from 0 to 1"),
        (figures.mesh, (1, 1, 1), {"cut": "middle"}, "must be a pair"),
        (figures.nominal_solution, (1, 1), {"component": 1}, "component must be 0, not 1"),
        (figures.flow_net, (1, 1), {}, "no flow net"),
        (figures.realisation, (1, 1), {}, "no random field"),
        (figures.mean_map, (1, 1), {}, "--fields"),
        (figures.drilling_map, (1, 1), {}, "--fields"),
    ],
)
def test_a_figure_that_does_not_apply_says_why(lattice, run_on, ax, draw, sizes, choices, message):
    with pytest.raises(InputError, match=message):
        draw(run_on(sizes and lattice(sizes, 1)), ax, **choices)


def test_a_misspelt_response_gets_a_suggestion(lattice, run_on, ax):
    run = run_on(lattice((1, 1), 1), maps={"sensitivities": {"flow": {"k": np.ones(2)}}})

    with pytest.raises(InputError, match='Did you mean "flow"'):
        figures.sensitivity_map(run, ax, response="flwo")
