"""Sites whose soil is known, drawn with NumPy alone so that they share no code with the fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


def soundings(places, length, step):
    """The points of soundings from elevation 0 down. A place is one number, or two in 3D."""
    depths = step * np.arange(1, round(length / step) + 1)
    return np.array([(*np.atleast_1d(place), -depth) for place in places for depth in depths])


@dataclass(frozen=True, eq=False)
class Site:
    """Soil with an exponential kernel, which for a lognormal is that of the logarithms."""

    points: np.ndarray
    mean: float = 50.0  # at mid-height
    cov: float = 0.3
    vertical: float = 1.0
    horizontal: float = 20.0
    gradient: float = 0.0  # the mean's rise with elevation
    noise: float = 0.0  # a standard deviation: of the logarithm, for a lognormal
    is_lognormal: bool = True

    @cached_property
    def factor(self):
        scales = [*[self.horizontal] * (self.points.shape[1] - 1), self.vertical]
        squares = sum(np.subtract.outer(axis, axis) ** 2 for axis in (self.points / scales).T)
        return np.linalg.cholesky(np.exp(-2 * np.sqrt(squares)))

    def values(self, seed):
        rng = np.random.default_rng(seed)
        return self.readings(self.factor @ rng.standard_normal(len(self.points)), rng)

    def readings(self, gaussian, rng):
        """The readings where the standard Gaussian field has these values."""
        elevations = self.points[:, -1]
        means = self.mean + self.gradient * (elevations - (elevations.min() + elevations.max()) / 2)
        noise = self.noise * rng.standard_normal(len(means))
        if not self.is_lognormal:
            return means + self.cov * self.mean * gaussian + noise
        sd = np.sqrt(np.log1p(self.cov**2))
        return means * np.exp(sd * gaussian - sd**2 / 2 + noise)
