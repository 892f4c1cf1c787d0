"""The cone program of a collapse, and its solution.

Find the least τ for which effective stresses σ balance the loads, Bᵀσ = f − τ·push, and obey
Mohr–Coulomb's law at every Gauss point: ‖(σ₁, σ₂)‖ ≤ (c − p t)·ν/√(1 + ν²t²), where t = tan φ.
For a factor of safety there is no push, and τ = ν = 1/F. For a collapse load ν = 1, and the load is
−τ. The multipliers of the balance are the velocities of the mechanism.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array, Indices, Mask

GAP = 1e-4  # the largest relative duality gap of a solution
# Beyond these, the soil cannot stand whatever its strength, or nothing drives it.
LEAST_SAFETY, MOST_SAFETY = 0.02, 100.0


@dataclass(frozen=True)
class Collapse:
    """The velocities are so scaled that τ changes by velocities·Δf."""

    tau: Array  # (samples,)
    gap: Array  # relative; NaN where the solver broke down
    velocities: Array  # (unknowns, samples)
    shearing: Array  # each Gauss point's weight, times its plastic shear rate
    pressures: Array  # p, with tension positive

    @classmethod
    def joined(cls, parts: Sequence["Collapse"]) -> "Collapse":
        return cls(*map(np.hstack, zip(*(vars(each).values() for each in parts), strict=True)))

    def put(self, sample: int, other: "Collapse") -> None:
        for name, own in vars(self).items():
            own[..., sample] = vars(other)[name][..., 0]


@dataclass(frozen=True)
class Program:
    """Every array has one column for each sample."""

    cohesion: Array  # (Gauss points, samples)
    friction: Array  # tan φ
    forces: Array  # (unknowns, samples)
    push: Array | None = None  # (unknowns, 1), of the load that is raised to collapse

    def __getitem__(self, samples: slice | Indices) -> "Program":
        cohesion, friction, forces = self.cohesion, self.friction, self.forces
        return Program(cohesion[:, samples], friction[:, samples], forces[:, samples], self.push)

    def shares(self, nu: Array) -> Array:
        return nu / np.sqrt(1 + (nu * self.friction) ** 2)

    def strengths(self, nu: Array, p: Array) -> Array:
        return (self.cohesion - p * self.friction) * self.shares(nu)

    def rate(self, nu: Array, shearing: Array, p: Array) -> Array:
        """That at which a mechanism's dissipation grows with ν."""
        by_nu = self.strengths(nu, p) / (1 + (nu * self.friction) ** 2)
        return np.maximum((shearing * by_nu).sum(axis=0) / nu, 1e-9)

    def collapse(
        self,
        nu: Array,
        margin: Array,
        error: Array,
        u: Array,
        shearing: Array,
        p: Array,
        typical: Array,
    ) -> Collapse:
        """From the least `margin` at ν, its error, its multipliers, and a `typical` stress."""
        rate = self.rate(nu, shearing, p)
        gap = self.gap(nu, margin, error, rate, typical)
        if self.push is not None:
            return Collapse(margin, gap, u, shearing, p)
        tau = np.clip(nu + _is_within(nu) * margin / rate, 1 / MOST_SAFETY, 1 / LEAST_SAFETY)
        return Collapse(tau, gap, u / rate, shearing / rate, p)

    def gap(self, nu: Array, margin: Array, error: Array, rate: Array, typical: Array) -> Array:
        if self.push is not None:
            return error / (np.abs(margin) + typical / 100)
        return np.where(_is_within(nu), (error + np.abs(margin)) / (np.maximum(rate, 1e-9) * nu), 0)

    def values(self, found: Collapse) -> Array:
        """The factor of safety, or the load."""
        return 1 / found.tau if self.push is None else -found.tau

    def slopes(self, found: Collapse) -> tuple[Array, Array, Array]:
        """The derivatives of the values by the cohesions, by tan φ and by the forces."""
        nu = found.tau if self.push is None else np.ones(len(found.tau))
        shares, scale = self.shares(nu), _is_within(nu) / nu**2
        by_cohesion = scale * found.shearing * shares
        turning = self.strengths(nu, found.pressures) * self.friction * shares
        return by_cohesion, -by_cohesion * (found.pressures + turning), -scale * found.velocities


def _is_within(nu: Array) -> Mask:
    """A NaN is, so that it never passes for an answer."""
    return ~((nu >= 1 / LEAST_SAFETY) | (nu <= 1 / MOST_SAFETY))
