"""An eigenproblem in a small basis, by Rayleigh and Ritz's method. Modes may cross in it."""

from typing import TYPE_CHECKING

import numpy as np

from sfem.core.arrays import Array
from sfem.core.dense import pencil_modes

if TYPE_CHECKING:
    from sfem.fem.modes.model import ModalModel


class ModalProjection:
    """Implements `Projection`."""

    def __init__(self, model: "ModalModel") -> None:
        self._model, self.dofs, self.fields = model, model.dofs, [model.equation.free]

    def nominal_vectors(self) -> list[Array]:
        model, derivatives = self._model, self._model.derivatives()
        modes = model.whole(model.solver.modes)
        tangents = np.hstack([derivatives.mode_tangents(number) for number in model.shown])
        return [*np.split(modes, modes.shape[1], axis=1), tangents]

    def nominal_work(self) -> float:
        return self._model.derivatives().hessian_work()

    def snapshots(self, xi: Array) -> Array:
        return self._model.modes(xi)[:, self._model.shown]

    def reduced(self, vectors: Array) -> "ReducedModes":
        return ReducedModes(self._model, vectors)

    def work(self, size: int) -> float:
        return sum(each.projection_work(size) for each in self._model.solver.matrices.each)


class ReducedModes:
    batch = 128

    def __init__(self, model: "ModalModel", vectors: Array) -> None:
        self._model, self.size = model, vectors.shape[1]
        projected = (each.projected(vectors) for each in model.solver.matrices.each)
        self._matrices, works = zip(*projected, strict=True)
        self.work = model.inputs.work + sum(works) + 5e-6 + 2e-7 * self.size**2

    def __call__(self, xi: Array) -> Array:
        model, found = self._model, []
        for part in np.split(xi, range(self.batch, len(xi), self.batch)):
            with np.errstate(all="ignore"):
                thetas = model.inputs(part)
                values = pencil_modes(*(matrix(thetas) for matrix in self._matrices))[0]
                missing = (0, 0), (0, max(model.solver.count - self.size, 0))
                found.append(
                    model.responses(np.pad(values, missing, constant_values=np.nan), thetas)
                )
        values = np.vstack(found)
        return np.where(np.isfinite(values), values, model.nominal)
