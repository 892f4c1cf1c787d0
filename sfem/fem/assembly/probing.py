"""Finds the terms of forms that are linear in θ, by assembling them a few times.

Cells that share no degree of freedom cannot touch the same entry, so one assembly reveals the
terms of all the cells of one colour.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array

from sfem.core.affine import AffineFunctional, AffineMatrix, AffineSystem
from sfem.core.arrays import Array, Indices
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.forms import Form
from sfem.inputs.fields.field import RandomField
from sfem.inputs.space import InputSpace


class Prober:
    def __init__(self, equation: Equation, inputs: InputSpace) -> None:
        self._equation = equation
        self._count = equation.points.shape[1]
        random = np.random.default_rng(0)
        self.trial_theta = inputs(random.standard_normal((1, inputs.dimension)))[:, 0]
        self._trial_state = random.standard_normal(self._count)
        # Probes of the inputs' own size keep their terms clear of the rounding of the rest.
        self._sizes = np.maximum(np.abs(self.trial_theta), np.abs(inputs.nominal()))
        self._sizes[self._sizes == 0] = 1

    def system(self) -> AffineSystem | None:
        """The residual's terms; None unless it is linear in u and θ, and they reproduce it."""
        residual = self._equation.residual
        if residual.degree["u"] > 1 or residual.degree["p"] > 1:
            return None
        matrix, offset = self._matrix(residual, "u"), self._vector(residual, "")
        theta, state = self.trial_theta, self._trial_state
        sample = matrix.at(theta)
        error = sample @ state + offset @ theta - self._equation.residual_at(state, theta)
        size = abs(sample) @ np.abs(state) + abs(offset) @ np.abs(theta)
        if not (np.abs(error) <= 1e-10 * size).all():
            return None
        asymmetry = abs(sample - sample.T).sum(axis=1)
        return AffineSystem(matrix, offset, (asymmetry <= 1e-12 * abs(sample).sum(axis=1)).all())

    def functional(self, form: Form) -> AffineFunctional | None:
        """A response's terms; None unless it is linear in θ and at most quadratic in u."""
        if form.degree["u"] > 2 or form.degree["p"] > 1:
            return None
        self._at_rest()
        constant = self._equation.scatter.T @ form.vector("p")
        constant[0] = form.scalar()
        quadratic = None if form.compiled("uu") is None else self._matrix(form, "uu")
        return AffineFunctional(constant, self._vector(form, "u"), quadratic)

    def matrix(self, form: Form) -> AffineMatrix | None:
        """A bilinear form's terms; None unless it is linear in θ, and they reproduce it."""
        if form.degree["p"] > 1:
            return None
        found, state = self._matrix(form, ""), self._trial_state
        self._equation.set(0 * state, self.trial_theta)
        sample = found.at(self.trial_theta)
        error = (sample - form.matrix("")) @ state
        return found if (np.abs(error) <= 1e-10 * (abs(sample) @ np.abs(state))).all() else None

    def terms(self, form: Form) -> csr_array:
        """A linear form's terms where u is zero, if it `is_affine`."""
        return self._vector(form, "")

    def is_affine(self, form: Form) -> bool:
        if form.degree["p"] > 1:
            return False
        found, theta = self.terms(form), self.trial_theta
        self._equation.set(0 * self._trial_state, theta)
        error, sizes = found @ theta - form.vector(), abs(found) @ np.abs(theta)
        # A load may integrate to zero at a node, but for rounding.
        return bool((np.abs(error) <= 1e-10 * sizes + 1e-14 * sizes.max()).all())

    def _matrix(self, form: Form, by: str) -> AffineMatrix:
        self._at_rest()
        pattern = form.nodal_matrix(by)
        rows = np.repeat(np.arange(self._count), np.diff(pattern.indptr))
        terms = self._terms(lambda: form.nodal_matrix(by).data, rows, form)
        nodal = AffineMatrix(self._count, rows, pattern.indices, terms)
        return self._equation.transformation.of_terms(nodal)

    def _vector(self, form: Form, by: str) -> csr_array:
        nodal = self._terms(lambda: form.nodal_vector(by), np.arange(self._count), form)
        return self._equation.transformation.of_rows(nodal)

    def _at_rest(self) -> Array:
        """Set u and all random inputs to zero, and return that θ."""
        unit = np.zeros(len(self._sizes))
        unit[0] = 1
        self._equation.set(np.zeros(self._count), unit)
        return unit

    def _terms(self, assemble: Callable[[], Array], dofs: Indices, form: Form) -> csr_array:
        """Returns the terms in θ of the entries that `assemble` gives, which lie in rows `dofs`."""
        unit = self._at_rest()
        base = assemble().copy()
        entries = np.flatnonzero(base)
        found = [(base[entries], entries, np.zeros(len(entries), dtype=int))]
        for rows, owners in self._probes() if form.degree["p"] else ():
            theta = unit.copy()
            theta[rows] = self._sizes[rows]
            self._equation.set(np.zeros(self._count), theta)
            change = assemble() - base
            entries = np.flatnonzero(change)
            columns = owners[dofs[entries]]
            found.append((change[entries] / self._sizes[columns], entries, columns))
        values, entries, columns = (np.concatenate(arrays) for arrays in zip(*found, strict=True))
        return csr_array((values, (entries, columns)), (len(base), len(unit)))

    def _probes(self) -> Iterator[tuple[Indices, Indices]]:
        """Yields rows of θ to perturb together, and which of them reaches each dof."""
        layout = self._equation.layout
        used = set(self._equation.scatter.indices.tolist())
        for part in layout.parts:
            if part.rows[0] not in used or isinstance(part.law, float):
                continue
            if not isinstance(part.law, RandomField):
                yield part.rows[:1], np.full(self._count, part.rows[0])
                continue
            cells = layout.mesh.local_cells[part.cells]
            components = self._count // self._reach.shape[1]
            for colour in np.unique(self._colours[cells]):
                chosen = self._colours[cells] == colour
                owners = self._reach[cells[chosen]].T @ part.rows[chosen]
                yield part.rows[chosen], np.repeat(owners, components)

    @cached_property
    def _reach(self) -> csr_array:
        """The (cells, nodes) incidence matrix: 1 where a cell's inputs can act on a node."""
        equation = self._equation
        dofmap = equation.function_space.dofmap
        cells, width = dofmap.list.shape
        reach = csr_array(
            (np.ones(cells * width), dofmap.list.ravel(), np.arange(cells + 1) * width),
            (cells, dofmap.index_map.size_local),
            copy=True,
        )
        if any(form.couples_cells for form in (equation.residual, *equation.functionals.values())):
            mesh = equation.layout.mesh
            links = mesh.domain.topology.connectivity(mesh.dimension - 1, mesh.dimension)
            facets = csr_array((np.ones(len(links.array)), links.array, links.offsets))
            reach = (facets.T @ (facets @ reach)).tocsr()
        return (reach > 0).astype(np.int64)

    @cached_property
    def _colours(self) -> Indices:
        """A greedy colouring in which no two cells of one colour reach the same node."""
        starts, nodes = self._reach.indptr.tolist(), self._reach.indices.tolist()
        taken_at = [0] * self._reach.shape[1]  # one bit for each colour
        colours = []
        for start, stop in pairwise(starts):
            taken = 0
            for node in nodes[start:stop]:
                taken |= taken_at[node]
            lowest_free = ~taken & (taken + 1)
            for node in nodes[start:stop]:
                taken_at[node] |= lowest_free
            colours.append(lowest_free.bit_length())
        return np.array(colours)
