"""Coarser versions of the model, corrected to have its own value and gradient at the medians."""

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.models.capabilities import CellDerivatives, CoarseVersion, Discretized
from sfem.surrogates.builder import Offer, SurrogateBuilder
from sfem.surrogates.logarithmic import log_slopes
from sfem.surrogates.reduced import BASIS_SIZES

MOST_VERSIONS = 3
BATCH_NUMBERS = 2**19


class Corrected:
    """A response that stands clear of zero is corrected by a factor, and any other by a term.

    A sample that fails gets the nominal responses, which costs precision but adds no bias.
    """

    def __init__(self, version: CoarseVersion, derivatives: CellDerivatives) -> None:
        self.version, self._inputs = version, derivatives.model.inputs
        self._model = derivatives.model
        self._nominal = nominal = derivatives.nominal
        self.work = version.work + self._inputs.work
        # Soils are drawn faster in larger batches, as long as those stay small in memory.
        self.batch = version.batch * int(
            np.clip(BATCH_NUMBERS // self._inputs.size // version.batch, 1, 4)
        )
        is_alike = np.abs(version.nominal - nominal) < np.abs(nominal) / 2
        self._by_factor = log_slopes(derivatives)[0] & is_alike
        fine, coarse = (
            np.where(self._by_factor, x, 1)[:, None] for x in (nominal, version.nominal)
        )
        self._slopes = derivatives.cell_gradient / fine - version.cell_gradient / coarse
        self._ratios = (fine / coarse)[:, 0]

    def __call__(self, xi: Array) -> Array:
        with np.errstate(all="ignore"):
            gaussians = self._inputs.gaussians(xi)
            values, changes = self.version(gaussians), (self._slopes @ gaussians).T
            added = values + changes + (self._nominal - self.version.nominal)
            values = np.where(self._by_factor, values * self._ratios * np.exp(changes), added)
        if self._model.derived:
            return self._model.recombined(self).of(values, xi)
        return np.where(np.isfinite(values), values, self._nominal)


def next_version(builder: SurrogateBuilder) -> Offer | None:
    """Only for soil with more modes than a reduced basis can follow."""
    model, built = builder.model, builder.built.get("coarser", [])
    is_rough = any(x.is_whole or x.modes > BASIS_SIZES[-1] for x in model.fields.values())
    if not isinstance(model, Discretized) or not is_rough or len(built) == MOST_VERSIONS:
        return None
    last = built[-1].version if built and isinstance(built[-1], Corrected) else None
    if (step := model.coarsening(last)) is None:
        return None

    def build() -> tuple[str, Model] | None:
        version = step.build()
        assert isinstance(builder.own_derivatives, CellDerivatives)
        return (version.name, Corrected(version, builder.own_derivatives)) if version else None

    return Offer(build, step.work)
