"""The model whose responses say which cells lie in the sliding mass."""

import numpy as np

from sfem.analyses.maps.candidates import Mapped
from sfem.core.arrays import Array
from sfem.models.capabilities import Collapsible
from sfem.models.full import FullModel

# No surrogate follows it, and a map of shares needs no more.
TOLERANCE = 0.07


class SlidingModel(Mapped):
    name = " sliding"

    def __init__(self, model: FullModel) -> None:
        assert isinstance(model, Collapsible)
        self._model, self.batch, self.work = model, model.batch, model.work
        self.nominal, self.noise = np.zeros(len(model.limit_columns) * model.cells), 1e-3

    def __call__(self, xi: Array) -> Array:
        return self._model.sliding(xi)
