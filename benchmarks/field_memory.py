"""Time and peak memory of expanding a random field, beside a dense eigensolve.

    python benchmarks/field_memory.py

Each measurement runs in a fresh process, on one thread. The whole table takes a few minutes.
"""

import json
import os
import resource
import subprocess
import sys
import time

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.distributions import LogNormal
from sfem.inputs.fields.field import RandomField
from sfem.inputs.kernels import Exponential, SquaredExponential

SOIL = LogNormal(mean=5e-6, cov=1.0)
CASES = [
    (RandomField(SOIL, SquaredExponential(10), keep=0.95), 6_000),
    (RandomField(SOIL, SquaredExponential(10), keep=0.95), 100_000),
    (RandomField(SOIL, Exponential(5), keep=0.95), 6_000),
    (RandomField(SOIL, Exponential(5), keep=0.97), 6_000),
    (RandomField(SOIL, Exponential(5), keep=0.964), 100_000),
]
MOST_DENSE_CELLS = 6_000


def graded_cells(cells: int) -> tuple[Array, Array]:
    """Rectangles that fill 40 m × 20 m and shrink towards the middle."""
    rows = round(np.sqrt(cells / 2))
    x = 20 * np.sinh(np.linspace(-2, 2, cells // rows + 1)) / np.sinh(2)
    y = 10 * np.sinh(np.linspace(-2, 2, rows + 1)) / np.sinh(2)
    centres = np.meshgrid((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2, indexing="ij")
    areas = np.outer(np.diff(x), np.diff(y))
    return np.column_stack([axis.ravel() for axis in centres]), areas.ravel()


def dense_eigenvalues(field: RandomField, midpoints: Array, volumes: Array) -> Array:
    """The baseline, which finds the modes too, as an expansion must."""
    from scipy.spatial.distance import cdist

    points = field.kernel.scaled(midpoints)
    matrix = field.kernel.correlation(cdist(points, points))
    matrix = field.distribution.gaussian_correlation(matrix)
    matrix *= np.sqrt(np.outer(volumes, volumes))
    return np.linalg.eigh(matrix).eigenvalues[::-1]


def measure(case: int, method: str) -> dict:
    field, cells = CASES[case]
    mesh = graded_cells(cells)
    start = time.perf_counter()
    values = (
        dense_eigenvalues(field, *mesh) if method == "dense" else field.expand(*mesh).eigenvalues
    )
    return {
        "cells": len(mesh[1]),
        "eigenvalues": values.tolist(),
        "seconds": time.perf_counter() - start,
        "megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6,
    }


def measure_afresh(case: int, method: str) -> dict:
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = [sys.executable, __file__, str(case), method]
    return json.loads(subprocess.check_output(command, env=one_thread))


def cost(run: dict) -> str:
    return f"{run['seconds']:.3g} s, {run['megabytes']:,.0f} MB"


def main() -> None:
    print("| Kernel | keep | Cells | Modes | sfem | Dense eigensolve | Worst eigenvalue error |")
    print("|---|---|---|---|---|---|---|")
    for case, (field, cells) in enumerate(CASES):
        ours = measure_afresh(case, "sfem")
        modes = len(ours["eigenvalues"])
        baseline, error = f"the matrix alone is {8 * ours['cells'] ** 2 / 1e9:.0f} GB", "–"
        if cells <= MOST_DENSE_CELLS:
            dense = measure_afresh(case, "dense")
            ratios = np.divide(ours["eigenvalues"], dense["eigenvalues"][:modes])
            baseline, error = cost(dense), f"{np.abs(ratios - 1).max():.0e}"
        kernel = f"{type(field.kernel).__name__}({field.kernel.length:g})"
        row = [kernel, field.keep, f"{ours['cells']:,}", f"{modes:,}", cost(ours), baseline, error]
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(measure(int(sys.argv[1]), sys.argv[2])))
    else:
        main()
