"""The stiffness, damping and mass of a linear equation, and the means to factorize their sums."""

from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.fem.assembly.probing import Prober
from sfem.fem.assembly.sampled import SampledMatrix
from sfem.fem.solvers.batch import EnsembleFactors, Factors, Pencil, PetscFactors
from sfem.fem.time.equation import TimedEquation


class Matrices:
    """The residual's derivatives by some of the solution's levels, as the letters `keys` name."""

    def __init__(
        self, equation: TimedEquation, prober: Prober, theta: Array, keys: str, team: Any
    ) -> None:
        forms = (equation.residual.derivative(key) for key in keys)
        self.each = [SampledMatrix(form, equation, prober, theta) for form in forms]
        fields, free, self._team = equation.dofs.fields, equation.free, team
        second = np.isin(free, fields[-1].dofs) if len(fields) > 1 else None
        self.pencil = Pencil([each.pattern for each in self.each], free, second)
        self.nominal = self.pencil.on_free([each.pattern.data[:, None] for each in self.each])
        self._trial = self.entries(prober.trial_theta[:, None])
        self.lone = PetscFactors(self.pencil, team)

    def entries(self, thetas: Array) -> list[Array]:
        """Those of each matrix's free block, (entries, samples)."""
        return self.pencil.on_free([each.values(thetas) for each in self.each])

    def require_regular(self, weights: list[float], message: str) -> None:
        self.lone.load(self.nominal)
        if self.lone.is_singular(weights):
            raise InputError(message)

    def factors(self, weights: list[float], is_signed: bool) -> tuple[Factors, float, float]:
        """The fastest for this sum, and one sample's work to factorize and to solve."""
        ensemble, entries = (
            EnsembleFactors.suited(self.lone, self._trial, weights, is_signed),
            self.lone.direct.factor_entries,
        )
        if ensemble is None:
            return self.lone, 3e-4 + 3e-8 * entries, 2e-4 + 3e-9 * entries
        factorizing = 3e-5 + 1e-8 * self.pencil.pattern.nnz + 6e-11 * ensemble.kernel.operations
        # A team's work counts as a lone rank's, so that a run is planned in the same way.
        return self.lone if self._team else ensemble, factorizing, 2e-5 + 5e-10 * entries
