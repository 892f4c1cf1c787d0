"""Full solves that keep the planes of their mechanisms."""

import numpy as np

from sfem.core.arrays import Array
from sfem.models.capabilities import Collapsible
from sfem.models.full import FullModel

MOST_PLANES, MOST_NUMBERS = 256, 8_000_000  # that a run keeps


class WithPlanes:
    """The model whose values are the responses, and then the planes."""

    def __init__(self, model: FullModel) -> None:
        assert isinstance(model, Collapsible)
        self._model, self.batch, self.work = model, model.batch, model.work
        self._shape = len(model.limit_columns), 2, model.inputs.size
        self.most = min(MOST_PLANES, MOST_NUMBERS // int(np.prod(self._shape)))

    def __call__(self, xi: Array) -> Array:
        responses, planes = self._model.with_planes(xi)
        return np.hstack([responses, planes.reshape(len(xi), -1)])

    def split(self, values: Array) -> tuple[Array, Array]:
        """From (values, samples) to the responses in that form, and the planes by sample."""
        responses, planes = np.split(values, [len(self._model.names)])
        return responses, planes.T.reshape(-1, *self._shape)
