"""Signs of modes, and rotations among equal ones, fixed by the domain's geometry alone."""

import numpy as np

from sfem.core.arrays import Array, Indices


class Probes:
    """Fixed functions of position with no symmetry: probe j is cos(aⱼ|x − cⱼ|² + bⱼ).

    Such rings hold every wavelength down to about that of mode j, so a probe overlaps its mode
    well. Position is measured from the centroid in radii of gyration, which any mesh of the
    domain agrees on. Probe 0 is constant.
    """

    def __init__(self, points: Array, weights: Array, count: int) -> None:
        dim = points.shape[1]
        centred = points - weights @ points
        radius = np.sqrt(weights @ np.square(centred).sum(axis=1))
        self._points: Array = centred / (radius or 1.0)
        self._root_weights = np.sqrt(weights)
        # Multiples of irrational numbers never repeat, and outlive any random generator's version.
        generic: Array = 2 * (np.arange(1.0, count + 1)[:, None] * np.sqrt([2, 3, 5, 7]) % 1) - 1
        self._centres, self._phases = generic[:, :dim], generic[:, 3]
        self._rates = 0.6 * np.arange(count) ** (1 / dim)

    def __call__(self, cells: Indices) -> Array:
        """Returns the probes' weighted values, as (cells, count)."""
        points = self._points[cells]
        values: Array = points @ (-2 * self._centres.T)
        values += np.square(points).sum(axis=1)[:, None]
        values += np.square(self._centres).sum(axis=1)
        values *= self._rates
        values += self._phases
        np.cos(values, out=values)
        values *= self._root_weights[cells, None]
        return values


def orient(modes: Array, probes: Array, groups: list[slice]) -> None:
    """Turn each group of modes, in place, to face the probes of the same numbers.

    A group's first mode takes all of its overlap with the first probe, the second all that is left
    of the second, and so on. Rotating a group leaves its covariance as it was.
    """
    for group in groups:
        rotation, overlaps = np.linalg.qr(modes[:, group].T @ probes[:, group])
        modes[:, group] = modes[:, group] @ (rotation * np.copysign(1.0, overlaps.diagonal()))
