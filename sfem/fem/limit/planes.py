"""A solved sample's response in other soils, were its mechanism to stay as it is.

It is (a·ψ)·exp(b·ψ), in the features ψ: those of θ, but with the tangents of friction angles. A
factor of safety is linear in the strengths, and falls as the loads' inverse. A collapse pressure
is linear in cohesion and loads, and grows about exponentially with friction. The seepage's share
is taken to first order about the inputs' medians.
"""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from sfem.core.arrays import Array
from sfem.fem.limit.ground import Setting, Slopes, tangent_of
from sfem.inputs.space import InputSpace

if TYPE_CHECKING:
    from sfem.fem.model import FiniteElementModel
    from sfem.fem.time.model import TransientModel

UNBOUNDED = 1e100

type Seepage = FiniteElementModel | TransientModel


class Features:
    def __init__(
        self, inputs: InputSpace, angles: Sequence[int], seepage: "Seepage | None"
    ) -> None:
        """`angles` are the rows of θ that hold friction angles."""
        self._inputs, self._angles, self._seepage = inputs, np.setdiff1d(angles, [0]), seepage
        self._nominal, self._by_gaussian = inputs.nominal(), inputs.slopes[0]
        # Heads are far nearer linear in a permeability's logarithm than in itself.
        self._linear = np.setdiff1d(seepage.used_rows if seepage else [0], [0])

    def __call__(self, gaussians: Array, thetas: Array) -> Array:
        features, rows = thetas.copy(), self._linear
        features[rows] = self._nominal[rows, None] + self._by_gaussian[rows, None] * gaussians[rows]
        features[self._angles] = tangent_of(thetas[self._angles])
        return features

    def by_theta(self, slopes: Slopes, seeping: Array) -> Array:
        """The derivatives at the inputs' medians, from the slopes of that first sample."""
        by_tangents = np.zeros(self._inputs.size)
        by_tangents[self._angles] = np.radians(1 + tangent_of(self._nominal[self._angles]) ** 2)
        direct = slopes.by_cohesion + slopes.by_loads + slopes.by_water
        return direct[:, 0] + by_tangents * slopes.by_friction[:, 0] + seeping[:, 0]

    def through_seepage(self, slopes: Sequence[Slopes], times: Sequence[int]) -> list[Array]:
        """For each collapse, at its time, the further slopes by θ, (rows of θ, samples)."""
        loads = np.hstack([each.by_seepage for each in slopes])
        found = np.zeros((self._inputs.size, loads.shape[1]))
        if self._seepage:
            own = np.repeat(times, loads.shape[1] // len(slopes))
            found[1:] = self._seepage.slopes_of(own, loads).T[1:]
        return np.split(found, len(slopes), axis=1)

    def planes(
        self,
        setting: Setting,
        slopes: Slopes,
        seeping: Array,
        features: Array,
        states: Array,
        values: Array,
    ) -> Array:
        """Each sample's a and b, as (samples, 2, rows of θ)."""
        added, scaled = slopes.by_friction, slopes.by_loads
        if setting.limit.boundary is not None:
            added, scaled = scaled, added
        a = slopes.by_cohesion + slopes.by_water + added
        b = np.divide(scaled, values, out=np.zeros(a.shape), where=values > 0)
        a[0] += values - (a * features).sum(axis=0)
        b[0] -= (b * features).sum(axis=0)
        if self._seepage:
            a += seeping
            nominal = self._seepage.nominal_solution(setting.time)
            a[0] += (slopes.by_seepage * (nominal[:, None] - states)).sum(axis=0)
            a[0] -= self._nominal @ seeping
        # Soil that fell with no load has a mechanism that no load drives, so it bounds nothing.
        a[:, values == 0] = np.eye(len(a), 1) * UNBOUNDED
        return np.stack([a.T, b.T], axis=1)
