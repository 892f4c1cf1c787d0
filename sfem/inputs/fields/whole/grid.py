"""A stationary Gaussian field on a periodic grid, by circulant embedding."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np
from scipy import fft

from sfem.core.arrays import Array, Indices
from sfem.inputs.fields.covariance import Covariance

# Nodes beyond the cells on each side, for the widest stencil.
MARGIN = 2
# No corner of a cell is farther from its midpoint than this share of its edges.
HALF_SPAN = 0.7513
SAME_PLACE = 1e-4  # in correlation lengths


@dataclass(frozen=True, eq=False)
class Box:
    """The box about some fields' cells, along the first one's kernel's axes and in its lengths."""

    origin: Array  # a cell's midpoint
    frame: Array
    lowest: Array
    extents: Array
    periods: Array  # so long that no two cells are correlated the other way round

    @classmethod
    def about(cls, covariances: Sequence[Covariance]) -> "Box":
        origin, frame = covariances[0].cells.midpoints[0], covariances[0].frame
        lows, highs, reaches = [], [], []
        for each in covariances:
            points = frame.T @ (each.cells.midpoints - origin).T
            halves = HALF_SPAN * np.einsum("cea->ac", np.abs(each.cells.edges_in(frame)))
            lows.append((points - halves).min(axis=1))
            highs.append((points + halves).max(axis=1))
            reaches.append(each.reach * np.linalg.norm(np.linalg.solve(each.frame, frame), axis=0))
        lowest, reach = np.min(lows, axis=0), np.max(reaches, axis=0)
        extents = np.max(highs, axis=0) - lowest
        return cls(origin, frame, lowest, extents, np.maximum(extents, reach) + reach)

    def padded(self, share: float) -> "Box":
        """At 0, with the least periods that hold every lag. Not every covariance fits in those."""
        least = np.minimum(self.periods, 2 * self.extents)
        return replace(self, periods=least * (self.periods / least) ** share)

    def spacing_for(self, nodes: float) -> float:
        """The spacing that gives the periodic grid about so many nodes."""
        spacing = float(self.periods.max())
        while self.nodes_at(0.97 * spacing) <= nodes:
            spacing *= 0.97
        return spacing

    def nodes_at(self, spacing: Array | float) -> float:
        return float(np.prod(self.periods / spacing + 2 * MARGIN))

    def steps(self, spacing: Array | float) -> Array:
        """From a node to the next along each axis, as rows in the mesh's coordinates."""
        return np.linalg.inv(self.frame / spacing)

    def lattice(self, midpoints: Array) -> Array | None:
        """The spacings of the coarsest grid that has a node at every midpoint, if there is one."""
        spacings, points = [], self.frame.T @ (midpoints - self.origin).T
        for along, extent in zip(points, self.extents, strict=True):
            gaps, span = np.diff(np.sort(along)), np.ptp(along)
            least = gaps[gaps > min(1e-7 * extent, SAME_PLACE)].min(initial=extent)
            spacings.append(span / round(span / least) if least < extent else least)
            if not is_whole(along / spacings[-1], spacings[-1]):
                return None
        return np.array(spacings)


def is_whole(places: Array, spacing: Array | float) -> bool:
    """Whether points lie at nodes, beside both the spacing and the correlation length."""
    return bool((np.abs(places - np.rint(places)) * np.maximum(spacing, 1)).max() < 1e-3)


class Grid:
    """`counts` nodes along each axis cover the box, and the period is `shape`.

    With `edges`, each node stands for a cell of that shape, over which a field may be averaged.
    """

    def __init__(self, box: Box, spacing: Array | float, edges: Array | None = None) -> None:
        self.edges = 0 * box.frame if edges is None else edges
        self.origin, self.spacing, self.steps = box.origin, spacing, box.steps(spacing)
        self._first = np.floor(box.lowest / spacing) + 1 - MARGIN
        self.counts = tuple(math.ceil(n) + 2 * MARGIN for n in box.extents / spacing)
        lengths = box.periods / spacing + 2 * MARGIN
        self.shape = tuple(fft.next_fast_len(math.ceil(n), real=True) for n in lengths)
        self.size = math.prod(self.counts)
        self.strides = np.cumprod([1, *self.counts[:0:-1]])[::-1]

    def places(self, points: Array) -> Array:
        """Points that are measured from `origin`, in steps from the first node."""
        return points @ np.linalg.inv(self.steps) - self._first

    def nodes(self) -> Array:
        """The nodes that cover the box, measured from `origin`."""
        return (np.indices(self.counts).reshape(len(self.counts), -1).T + self._first) @ self.steps


class Embedding:
    """The spectrum of a covariance on a grid, with its negative part clipped.

    The rest is lowered by a constant, to keep the variance. That is the nearest valid correlation
    in least squares, and it leaves the distribution at a point exact.
    """

    def __init__(self, grid: Grid, covariance: Covariance) -> None:
        self.grid, self.covariance, steps = grid, covariance, grid.steps @ covariance.frame
        steps[np.abs(steps) < 1e-12 * np.abs(steps).max()] = 0
        indices = np.ix_(*(fft.fftfreq(n, 1 / n) for n in grid.shape))
        terms = ([i * s for i, s in zip(indices, own, strict=True) if s] for own in steps.T)
        lags = [reduce(np.add, each) for each in terms]
        covariances = covariance.between_boxes(grid.edges, lags)
        spectrum, variance = fft.rfftn(covariances, norm="forward").real, covariances.flat[0]
        # A frequency stands for its negative too, but on the first and any last plane.
        last = np.arange(spectrum.shape[-1])
        self._doubling = np.where((last == 0) | (2 * last == grid.shape[-1]), 1.0, 2.0)
        self.clipped = -float((spectrum.clip(max=0) * self._doubling).sum() / variance)
        self.spectrum: Array = spectrum.clip(0)
        while (excess := (self.spectrum * self._doubling).sum() - variance) > 1e-12:
            lowering = excess / ((self.spectrum > 0) * self._doubling).sum()
            self.spectrum = (self.spectrum - lowering).clip(0)

    def covariances(self, lags: Indices) -> Array:
        """Those that the field has in fact, at lags of whole steps along the last axis."""
        found, first = self.spectrum * self._doubling, int(lags.min())
        near = np.arange(first, lags.max() + 1)
        for n in self.grid.shape:
            waves = np.exp(2j * np.pi / n * np.outer(np.arange(len(found)), near))
            found = np.tensordot(found, waves, (0, 0))
        return found.real[*np.moveaxis(lags - first, -1, 0)]

    def convolution(self, frequencies: Indices | None) -> "Convolution":
        amplitudes = np.sqrt(self.spectrum / self._doubling)
        adjoint = (amplitudes * self._doubling).ravel()
        chosen = slice(None) if frequencies is None else frequencies
        parts = amplitudes.ravel()[chosen], adjoint[chosen]
        return Convolution(self.grid, frequencies, *parts, self.clipped)


@dataclass(frozen=True, eq=False)
class Convolution:
    """The map from white noise, two numbers for each frequency, to the field at the nodes."""

    grid: Grid
    frequencies: Indices | None  # those with any power; None for all
    amplitudes: Array
    adjoint_amplitudes: Array
    clipped: float  # of the variance, where the covariance is indefinite

    @property
    def size(self) -> int:
        return 2 * len(self.amplitudes)

    @property
    def sites(self) -> int:
        return self.grid.size

    def __call__(self, noise: Array) -> Array:
        """From (samples, size) to (nodes, samples)."""
        shape, counts = self.grid.shape, self.grid.counts
        half = (len(noise), *shape[:-1], shape[-1] // 2 + 1)
        waves = noise.view(complex) * self.amplitudes
        if self.frequencies is not None:
            waves, given = np.zeros((len(noise), math.prod(half[1:])), complex), waves
            waves[:, self.frequencies] = given
        waves = waves.reshape(half)
        for axis, count in enumerate(counts[:-1], 1):
            waves = fft.ifft(waves, axis=axis, norm="forward", overwrite_x=True)
            waves = waves[(slice(None),) * axis + (slice(count),)]
        values = fft.irfft(waves, shape[-1], norm="forward")[..., : counts[-1]]
        return np.ascontiguousarray(np.moveaxis(values, 0, -1)).reshape(-1, len(noise))

    def transposed(self, loads: Array) -> Array:
        """From (nodes, samples) to (samples, size)."""
        waves = fft.rfft(loads.T.reshape(-1, *self.grid.counts), self.grid.shape[-1])
        for axis, length in enumerate(self.grid.shape[:-1], 1):
            waves = fft.fft(waves, length, axis=axis, overwrite_x=True)
        waves = waves.reshape(len(waves), -1)
        if self.frequencies is not None:
            waves = waves[:, self.frequencies]
        return np.ascontiguousarray(waves * self.adjoint_amplitudes).view(float)

    @property
    def work(self) -> float:
        """For one sample, in nominal seconds."""
        return 6e-9 * math.prod(self.grid.shape)
