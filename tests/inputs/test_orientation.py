import os
import pathlib
import subprocess
import sys

import numpy as np
import pytest
from inputs.cell_sets import graded_triangles, grid
from scipy.interpolate import RegularGridInterpolator

from sfem.inputs.distributions import LogNormal
from sfem.inputs.fields.field import RandomField
from sfem.inputs.kernels import Exponential, SquaredExponential

SOIL = LogNormal(1, 0.3)
SQUARE = grid([5, 5], [30, 30])
WHOLE_PAIRS = RandomField(SOIL, SquaredExponential(2), keep=0.99)
HALF_A_PAIR = RandomField(SOIL, SquaredExponential(2), keep=0.4)
ROUGH = RandomField(SOIL, Exponential(2), keep=0.9)
CASES = [
    (WHOLE_PAIRS, SQUARE),
    (HALF_A_PAIR, SQUARE),
    (ROUGH, SQUARE),
    (WHOLE_PAIRS, grid([3, 3, 3], [10, 10, 10])),
    (RandomField(SOIL, Exponential(10), keep=0.9), graded_triangles(1500)),
]


def test_a_square_has_equal_eigenvalues_and_one_field_cuts_through_them():
    eigenvalues = WHOLE_PAIRS.expand(*SQUARE).eigenvalues

    assert eigenvalues[1] == pytest.approx(eigenvalues[2], rel=1e-4)
    assert len(HALF_A_PAIR.expand(*SQUARE).eigenvalues) == 2


@pytest.mark.parametrize(("field", "cells"), CASES)
def test_modes_depend_on_neither_the_order_of_cells_nor_rounding(field, cells):
    rng = np.random.default_rng(0)
    order = rng.permutation(len(cells[1]))
    shuffled = [array[order] * (1 + 2e-16 * rng.normal(size=array.shape)) for array in cells]

    assert np.abs(field.expand(*shuffled).modes - field.expand(*cells).modes[order]).max() < 1e-9


def test_modes_depend_on_neither_the_origin_nor_the_unit():
    midpoints, volumes = SQUARE
    in_millimetres = RandomField(SOIL, SquaredExponential(2000), keep=0.99)
    moved = in_millimetres.expand(1000 * (midpoints + np.array([4e5, 6e6])), 1e6 * volumes)

    assert np.abs(moved.modes - WHOLE_PAIRS.expand(*SQUARE).modes).max() < 1e-6


@pytest.mark.parametrize(
    "field", [WHOLE_PAIRS, HALF_A_PAIR, RandomField(SOIL, Exponential(2), 0.7)]
)
def test_a_finer_graded_mesh_gives_nearly_the_same_modes(field):
    midpoints, volumes = grid([5, 5], [70, 55], grading=2)
    fine = field.expand(midpoints, volumes).modes
    axes = [np.unique(axis) for axis in midpoints.T]
    on_square = RegularGridInterpolator(axes, fine.reshape(70, 55, -1))(SQUARE[0])
    coarse = field.expand(*SQUARE).modes

    # A flipped sign would give 2, and a turn of 3° gives 0.05.
    assert np.all(
        np.linalg.norm(on_square - coarse, axis=0) < 0.05 * np.linalg.norm(coarse, axis=0)
    )


def test_modes_do_not_depend_on_the_number_of_threads(tmp_path):
    script = (
        "import sys, numpy; from inputs.test_orientation import ROUGH, SQUARE;"
        "numpy.save(sys.argv[1], ROUGH.expand(*SQUARE).modes)"
    )
    subprocess.run(
        [sys.executable, "-c", script, tmp_path / "modes.npy"],
        cwd=pathlib.Path(__file__).parents[1],
        # Idle threads would otherwise spin, which is very slow on a busy machine.
        env=os.environ | {"OPENBLAS_NUM_THREADS": "2", "OPENBLAS_THREAD_TIMEOUT": "4"},
        check=True,
    )

    assert np.abs(np.load(tmp_path / "modes.npy") - ROUGH.expand(*SQUARE).modes).max() < 1e-9
