"""Each sample's lowest modes: by subspace iteration on a batch, or else by SLEPc."""

from typing import Any

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.core.dense import pencil_modes
from sfem.core.errors import InputError
from sfem.fem.assembly.probing import Prober
from sfem.fem.modes.slepc import NOT_DEFINITE, STURM_MARGIN, lowest_modes
from sfem.fem.solvers.batch import EnsembleFactors, in_lanes
from sfem.fem.solvers.solver import in_sample
from sfem.fem.time.equation import TimedEquation
from sfem.fem.time.matrices import Matrices

# Of a mode's residual. Its eigenvalue errs by about the square of this.
RESIDUAL = 1e-5
MOST_ITERATIONS, TYPICAL_ITERATIONS = 60, 6
FURTHER_MODES = 4  # at the least, beyond those that are wanted


class ModeSolver:
    """The iteration starts from the nominal modes, and a Sturm check follows it.

    So modes may cross or coincide. A sample that has gained a low mode goes to SLEPc.
    """

    batch = 8

    def __init__(
        self, equation: TimedEquation, prober: Prober, theta: Array, count: int, team: Any
    ) -> None:
        self.key, self.count = "a" if equation.residual.degree["a"] else "v", count
        self.matrices = Matrices(equation, prober, theta, "u" + self.key, team)
        self.matrices.require_regular([1, 0], f"at the inputs' medians, {NOT_DEFINITE}")
        wanted = count + max(count // 2 + 1, FURTHER_MODES)
        self.values, self.modes = self._by_slepc(self.matrices.nominal, wanted)
        if len(self.values) < count:
            raise InputError(f"the mesh has only {len(self.values)} modes, not {count}. Refine it.")
        self._factors, factorizing, solving = self.matrices.factors([1, 0], is_signed=True)
        size, width = self.modes.shape
        step = width * (solving + 3e-10 * self.matrices.pencil.pattern.nnz + 6e-9 * size)
        self.work = (
            2 * factorizing + TYPICAL_ITERATIONS * step + sum(x.work for x in self.matrices.each)
        )

    def __call__(self, thetas: Array) -> tuple[Array, Array]:
        """The eigenvalues (samples, count), and the modes (samples, free dofs, count)."""
        count, pencil = thetas.shape[1], self.matrices.pencil
        values, modes = np.empty((count, self.count)), np.empty((count, pencil.size, self.count))
        is_sound = np.zeros(count, bool)
        if isinstance(factors := self._factors, EnsembleFactors):
            groups = (self._iterated(factors, each) for each in in_lanes(thetas, factors.lanes))
            values, modes, is_sound = (np.concatenate(x)[:count] for x in zip(*groups, strict=True))
        for sample in np.flatnonzero(~is_sound).tolist():
            with in_sample(sample):
                values[sample], modes[sample] = self._by_slepc(
                    self.matrices.entries(thetas[:, [sample]]), self.count
                )
        return values, modes

    def _by_slepc(self, entries: list[Array], count: int) -> tuple[Array, Array]:
        stiffness, mass = (self.matrices.pencil.matrix(own, k) for k, own in enumerate(entries))
        return lowest_modes(stiffness, mass, count)

    def _iterated(self, factors: EnsembleFactors, thetas: Array) -> tuple[Array, Array, Mask]:
        pencil, own = self.matrices.pencil, slice(self.count)
        entries = self.matrices.entries(thetas)
        factors.load(entries)
        is_sound = factors.factorize([1, 0]) & (factors.kernel.negative_pivots() == 0)
        times_mass = factors.multiplier(1, entries[1])
        # The samples come last for the kernel, and first for BLAS.
        inertia = np.array([times_mass(np.tile(x[:, None], factors.lanes)) for x in self.modes.T])
        loads, is_done = np.ascontiguousarray(inertia.transpose(2, 0, 1)), ~is_sound
        values, modes = (
            np.empty((len(loads), self.count)),
            np.empty((len(loads), self.count, pencil.size)),
        )
        for iteration in range(MOST_ITERATIONS):
            solved = np.array([factors.solve(load) for load in loads.transpose(1, 2, 0)])
            inertia = np.array([times_mass(each) for each in solved])
            vectors, inertia = (
                np.ascontiguousarray(x.transpose(2, 0, 1)) for x in (solved, inertia)
            )
            ritz, turns = pencil_modes(
                vectors @ loads.swapaxes(1, 2), vectors @ inertia.swapaxes(1, 2)
            )
            turns = (turns * np.sqrt(ritz)[:, None]).swapaxes(1, 2)
            # Bathe's bound on the residual, which holds once the vectors are M-orthonormal.
            squares = 1 - ritz[:, own] ** 2 / (turns[:, own] ** 2).sum(axis=2)
            # A lane keeps what it has on converging, so that it does not depend on the others.
            is_new = ~is_done & (squares <= RESIDUAL**2).all(axis=1) & (iteration > 0)
            values[is_new], modes[is_new] = ritz[is_new, own], turns[is_new, own] @ vectors[is_new]
            is_sound &= is_done | np.isfinite(ritz).all(axis=1)
            if (is_done := is_done | is_new | ~is_sound).all():
                break
            loads = turns @ inertia
        shifts = np.where(is_sound := is_sound & is_done, values[:, -1], 0) * (1 - STURM_MARGIN)
        is_sound &= factors.negative_eigenvalues([1, -shifts]) == (values < shifts[:, None]).sum(
            axis=1
        )
        return values, modes.swapaxes(1, 2), is_sound
