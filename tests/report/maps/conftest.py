"""Runs made of closed forms on lattices, and a way to read values back from a picture's pixels."""

from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

from sfem.core.plot_data import Grid, Maps, PlotData, Solution
from sfem.report.plotting.files import new_figure
from sfem.runs.saved import Run, Samples


@pytest.fixture
def lattice():
    def build(sizes, steps=8, origin=0.0):
        """A box from `origin`, with one simplex to a cell."""
        dimension = len(sizes)
        numbers = np.arange((steps + 1) ** dimension).reshape([steps + 1] * dimension)
        points = np.indices(numbers.shape).reshape(dimension, -1).T / steps * sizes + origin
        firsts = numbers[(slice(-1),) * dimension].reshape(-1, 1)
        strides = (steps + 1) ** np.arange(dimension)
        simplices = np.vstack([firsts + np.cumsum([0, *path]) for path in permutations(strides)])
        return Grid(points, simplices, np.arange(len(simplices)), {}, {})

    return build


@pytest.fixture
def run_on():
    def build(grid, values=None, maps=None, **described):
        plot_data = PlotData({}, grid)
        if grid is not None:
            values = grid.points[:, 0] if values is None else values
            values = values.reshape(len(grid.points), -1)
            plot_data = replace(plot_data, solution=Solution("head", "m", values))
        if maps is not None:
            plain = Maps(values, 0 * values, 0 * values, 0 * values, 10, "plain", {}, {})
            maps = replace(plain, **maps)
        samples = Samples({}, {}, np.empty((0, 0)), np.empty(0), np.empty(0, int))
        return Run(
            None, samples, "run", True, "", {}, (), replace(plot_data, **described), None, maps
        )

    return build


@pytest.fixture
def ax():
    return new_figure(5.4, 4.5).add_subplot()


@pytest.fixture
def read():
    def values_at(ax, points):
        """What the colour bar says of the pixels there, or NaN for a colour that is not on it."""
        canvas = FigureCanvasAgg(ax.figure)
        canvas.draw()
        columns, rows = ax.transData.transform(points).astype(int).T
        seen = np.asarray(canvas.buffer_rgba())[::-1][rows, columns, :3].astype(int)
        image, shares = ax.images[-1], np.linspace(0, 1, 1024)
        misses = np.abs(seen[:, None] - image.cmap(shares, bytes=True)[:, :3]).sum(axis=2)
        values = image.norm.inverse(shares[misses.argmin(axis=1)])
        return np.where(misses.min(axis=1) <= 1, values, np.nan)

    return values_at


@pytest.fixture
def segments():
    def named(ax, gid):
        lines = [
            line.get_xydata().reshape(-1, 3, 2)[:, :2] for line in ax.lines if line.get_gid() == gid
        ]
        return np.vstack([np.empty((0, 2, 2)), *lines])

    return named
