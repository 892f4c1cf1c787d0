"""A form's matrix or vector for a batch of samples: from its terms in θ, or else by assembly."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.forms import Form
from sfem.fem.assembly.probing import Prober

MOST_TABLE_ENTRIES = 50_000_000


class SampledMatrix:
    """`pattern` holds the entries that can be other than zero, with their values at `theta`."""

    def __init__(self, form: Form, equation: Equation, prober: Prober, theta: Array) -> None:
        self._form, self._equation = form, equation
        self._affine = None if form.ufl.empty() else prober.matrix(form)
        self.is_random = form.degree["p"] > 0
        if self._affine:
            self._affine = self._affine.select(np.flatnonzero(np.diff(self._affine.terms.indptr)))
        self.pattern = self.at(theta)
        self.work = 1.5e-9 * self._affine.terms.nnz if self._affine else 6e-8 * self.pattern.nnz
        self.work *= self.is_random

    def at(self, theta: Array) -> csr_array:
        if self._affine:
            return self._affine.at(theta)
        if self._form.ufl.empty():
            return csr_array((self._equation.dofs.count,) * 2)
        self._equation.set(0 * self._equation.datum_state, theta)
        return self._form.matrix("")

    def values(self, thetas: Array) -> Array:
        """(entries, samples); or (entries, 1) if it is not random."""
        if not self.is_random:
            return self.pattern.data[:, None]
        if self._affine:
            return self._affine.terms @ thetas
        return np.column_stack([self.at(theta).data for theta in thetas.T])

    def with_values(self, values: Array) -> csr_array:
        pattern = self.pattern
        return csr_array((values, pattern.indices, pattern.indptr), pattern.shape)

    def projected(self, vectors: Array) -> tuple[Callable[[Array], Array], float]:
        """What gives each sample's VᵀKV, as (samples, vectors, vectors); and its work for one."""
        size = vectors.shape[1]
        if not self.is_random:
            same = vectors.T @ (self.pattern @ vectors)
            return lambda thetas: np.broadcast_to(same, (thetas.shape[1], size, size)), 0.0
        rows = np.unique(self._affine.terms.indices) if self._affine else np.zeros(0, int)
        if self._affine is None or len(rows) * size**2 > MOST_TABLE_ENTRIES:
            work = self.work + size * (1e-9 * self.pattern.nnz + 1e-10 * vectors.size)
            return lambda thetas: np.array(
                [vectors.T @ (self.at(x) @ vectors) for x in thetas.T]
            ), work
        table = np.zeros((len(rows), size, size))
        replace(self._affine, terms=self._affine.terms[:, rows]).project(vectors, vectors, table)
        return lambda thetas: np.tensordot(thetas[rows].T, table, 1), 5e-11 * table.size

    def projection_work(self, size: int) -> float:
        terms = self._affine.terms if self._affine and self.is_random else csr_array((1, 1))
        return (1e-7 + 2e-9 * size) * terms.nnz + 1e-8 * terms.shape[1] * size**2
