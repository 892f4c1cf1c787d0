from dataclasses import replace

import numpy as np
import pytest

from sfem import figures
from sfem.report.maps.drawing.canvas import MeshCanvas

SIZES, SLOPES = (40, 30, 20), np.array([1, 2, 3])


def on_page(run, points, cut=None):
    return MeshCanvas(run.portrait, cut).view.place(np.array(points, dtype=float))[:, :2]


@pytest.mark.parametrize("cut", [None, (12, 22)])
def test_a_solid_shows_its_near_faces_and_the_inside_of_its_cuts(lattice, run_on, ax, read, cut):
    grid = lattice(SIZES, steps=4)
    run = run_on(grid, maps={"mean_error": grid.points @ SLOPES[:, None]})
    figures.mean_map(run, ax, error=True, cut=cut)

    x, y = cut or (20, 15)
    outside = [(5, 26, 20), (6, 0, 7), (40, 26, 12)]
    inside = [(x, 7, 9), (33, y, 4)]
    seen = read(ax, on_page(run, outside + inside, cut))
    assert seen == pytest.approx(np.array(outside + inside) @ SLOPES, abs=1.6)


def test_the_projection_keeps_lengths_true(lattice, run_on):
    origin, *ends = on_page(run_on(lattice(SIZES, 1)), [(0, 0, 0), *np.eye(3)])
    axes = np.array(ends) - origin

    assert axes.T @ axes == pytest.approx(np.eye(2))
    assert axes[2, 0] == pytest.approx(0)


def test_lines_are_hidden_behind_the_solid_and_where_it_is_cut_away(lattice, run_on):
    view = MeshCanvas(run_on(lattice(SIZES, steps=4)).portrait).view

    def seen(*ends):
        pieces = view.visible(view.place(np.array([ends], dtype=float)))
        return np.linalg.norm(np.diff(pieces, axis=1), axis=2).sum()

    assert seen((0, 25, 20), (40, 25, 20)) == pytest.approx(40, abs=0.3)
    assert seen((0, 5, 20), (40, 5, 20)) == pytest.approx(20, abs=0.3)
    assert seen((5, 30, 10), (35, 30, 10)) == 0


def test_a_wall_shows_where_it_meets_the_top_and_a_cut(lattice, run_on, ax, segments):
    grid = lattice(SIZES, steps=4)
    is_on_wall = (grid.points[:, 0] == 30) & (grid.points[:, 2] > 10)
    twins = np.where(is_on_wall, len(grid.points) + is_on_wall.cumsum() - 1, range(len(is_on_wall)))
    is_beyond = grid.points[grid.simplices, 0].mean(axis=1, keepdims=True) > 30
    points = np.vstack([grid.points, grid.points[is_on_wall]])
    simplices = np.where(is_beyond, twins[grid.simplices], grid.simplices)
    run = run_on(replace(grid, points=points, simplices=simplices))

    ends = segments(figures.nominal_solution(run, ax), "wall").reshape(-1, 2)
    corners = on_page(run, [(30, 15, 10), (30, 15, 20), (30, 30, 20)])
    assert np.linalg.norm(ends[:, None] - corners, axis=2).min(axis=0) == pytest.approx(0, abs=0.2)
    assert ends.min(axis=0) == pytest.approx(corners.min(axis=0), abs=0.2)
    assert ends.max(axis=0) == pytest.approx(corners.max(axis=0), abs=0.2)
