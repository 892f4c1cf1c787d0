"""Keeps the pilot, and the rungs built so far with their values on it."""

import numpy as np

from sfem.analyses.auto.densities import Densities
from sfem.analyses.auto.pilot import Pilot, Rung
from sfem.arrays import Array
from sfem.model import Series
from sfem.sampling.sampler import Sampler
from sfem.sampling.streams import Stream
from sfem.sampling.tilt import Tilted
from sfem.surrogates.base import Surrogate

PILOT_STREAM = (2,)
# A rung is judged on up to this many numbers of ξ, and for this share of the pilot's work.
JUDGING_NUMBERS, JUDGING_POINTS, JUDGING_SHARE = 20_000, 2048, 0.2


class Workshop:
    def __init__(
        self, series: Series, sampler: Sampler, densities: Densities, seed: int, solves: int
    ) -> None:
        self.model, self.sampler = series.model, sampler
        self._series, self._densities, self._seed = series, densities, seed
        self.tilt = densities.for_pilot()
        self.rungs: dict[str, Rung] = {}
        self._values = np.empty((len(self.model.names), 0))
        self.grow_pilot(solves)

    def design(self, key: tuple[int, ...]) -> Tilted:
        return Tilted(Stream(self._seed, key, self.model.inputs.dimension), self.tilt)

    def grow_pilot(self, solves: int) -> None:
        design, have, series = self.design(PILOT_STREAM), self._values.shape[1], self._series
        more = self.sampler.evaluate([self.model], design, have, solves, 4 - have, "pilot")[0]
        self._values = np.concatenate([self._values, more], axis=1)
        series.notice_noise(self._values)
        points = min(JUDGING_POINTS, JUDGING_NUMBERS // (self.model.inputs.dimension + 1))
        xi = design.points(0, max(points, self._values.shape[1]))
        self.pilot = Pilot(xi, self.tilt.weights(xi), self._values, series.nominal, series.rounding)
        self.densities = self._densities.candidates(self.pilot)
        for rung in list(self.rungs.values()):
            self.add(rung.name, rung.surrogate, rung.key)

    def on_pilot(self, surrogate: Surrogate, count: int) -> Array:
        return self.sampler.evaluate([surrogate], self.design(PILOT_STREAM), 0, count)[0]

    def add(
        self, name: str, surrogate: Surrogate, key: str | None = None, unseen: Array | None = None
    ) -> None:
        """`unseen` replaces the values at the points to which the surrogate was fitted."""
        pilot = self.pilot
        affordable = JUDGING_SHARE * pilot.solves * self.model.work / max(surrogate.work, 1e-9)
        count = int(np.clip(affordable, pilot.solves, len(pilot.xi)))
        values = self.on_pilot(surrogate, count)
        if unseen is not None:
            values[:, : pilot.solves] = unseen
        self.rungs[key or name] = Rung(key or name, (name,) * len(values), surrogate, values)
