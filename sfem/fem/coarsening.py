"""Coarser versions of a model: first a lower degree on its own cells, and then fewer cells."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import basix.ufl
import numpy as np
import ufl
from scipy.sparse import csr_array, eye_array

from sfem.core.arrays import Array
from sfem.core.errors import InputError, SolveError
from sfem.fem.assembly.degree import degree_in
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.refinement import transferred
from sfem.fem.mesh.extents import shapes
from sfem.fem.mesh.mesh import Mesh
from sfem.inputs.fields.expansion import Expansion
from sfem.inputs.fields.field import RandomField
from sfem.models.capabilities import Coarsening

if TYPE_CHECKING:
    from sfem.fem.equation_model import EquationModel

FEWEST_CELLS, FEWEST_UNKNOWNS = 400, 400  # of a model that is worth coarsening
MOST_WORK = 0.6  # of a version, beside the one before it
AVERAGED_POINTS = 24

type Solving[M] = Callable[[Equation, Mapping[str, Expansion]], M]


class CoarseModel:
    """`averaging` takes the fine model's Gaussians to those of `model`."""

    def __init__(self, name: str, model: "EquationModel", averaging: csr_array) -> None:
        self.name, self.model, self.averaging, self.nominal = name, model, averaging, model.nominal
        self.batch, self.work = model.batch, model.work + 1e-9 * averaging.nnz
        self.cell_gradient = model.derivatives().cell_gradient @ averaging

    def __call__(self, gaussians: Array) -> Array:
        thetas = self.model.inputs.values(self.averaging @ gaussians)
        parts = np.split(thetas, range(self.batch, thetas.shape[1], self.batch), axis=1)
        return np.vstack([self._responses(each) for each in parts])

    def _responses(self, thetas: Array) -> Array:
        with suppress(SolveError):
            return self.model.at(thetas)
        if thetas.shape[1] == 1:
            return np.full((1, len(self.nominal)), np.nan)
        return np.vstack([self._responses(theta[:, None]) for theta in thetas.T])


def coarsening(
    fine: "EquationModel", last: CoarseModel | None, solving: Solving["EquationModel"]
) -> Coarsening | None:
    model = last.model if last else fine
    mesh = model.equation.layout.mesh
    if model.dofs < FEWEST_UNKNOWNS:
        return None
    lower = _lowest_element(model.equation)
    if lower is None and (model.cells < FEWEST_CELLS or mesh.dimension == 1):
        return None

    def build() -> CoarseModel | None:
        with suppress(InputError, SolveError):
            version = _version(fine, model, lower, solving)
            return version if version.model.solve_work < MOST_WORK * model.solve_work else None
        return None

    return Coarsening(
        build, model.building_work + (1e-5 if lower else 3e-5) * mesh.dimension * model.cells / 2
    )


def _version(
    fine: "EquationModel", model: "EquationModel", element: Any, solving: Solving["EquationModel"]
) -> CoarseModel:
    name, mesh = "degree 1", model.equation.layout.mesh
    if element is None:
        from sfem.fem.mesh.decimation import decimated

        mesh = Mesh(decimated(mesh.arrays))
        name = f"mesh of {len(mesh.volumes):,}"
    return CoarseModel(name, *moved(fine, model.equation, mesh, element, solving))


def moved[M](
    fine: "EquationModel", equation: Equation, mesh: Mesh, element: Any, solving: Solving[M]
) -> tuple[M, csr_array]:
    """The equation's model on a mesh, and the matrix that gives it the Gaussians of `fine`."""
    layout = equation.layout
    layout = layout if mesh is layout.mesh else Layout(mesh, layout.inputs)
    statement = transferred(equation.statement, equation.layout.mesh, mesh, element)
    averaging, expansions = _averaging(fine.equation.layout, layout), {}
    for own, block in zip(_random_rows(layout), fine.inputs.blocks, strict=True):
        if block.local is not None:
            weights = averaging[own, block.rows]
            # One mode is enough for the trial soils with which a solver is set up.
            modes = np.cos(np.arange(weights.shape[0]))[:, None]
            expansions[block.name] = Expansion(
                modes, np.ones(1), 1, (), block.local.averaged(weights)
            )
    return solving(equation.like(layout, statement), expansions), averaging


def _lowest_element(equation: Equation) -> Any:
    """Degree 1, for a higher continuous Lagrange element. A plate's penalty needs its degree."""
    element = equation.function_space.ufl_element()
    is_plain = not element.is_mixed and element.family_name == "P"
    between = ufl.Form(equation.residual.ufl.integrals_by_type("interior_facet"))
    has_jumps = degree_in(between, equation.statement.state) > 0
    if not is_plain or element.discontinuous or element.degree < 2 or has_jumps:
        return None
    shape = element.reference_value_shape or None
    return basix.ufl.element("Lagrange", element.cell_type, 1, shape=shape)


def _random_rows(layout: Layout) -> list[slice]:
    random = (part for part in layout.parts if not isinstance(part.law, float))
    return [slice(part.rows[0], part.rows[-1] + 1) for part in random]


def _averaging(fine: Layout, coarse: Layout) -> csr_array:
    """Each coarse cell takes the mean over points in it, of the nearest fine cell of its field."""
    if coarse.mesh is fine.mesh:
        return eye_array(fine.size, format="csr")
    from scipy.spatial import KDTree

    matrix = csr_array((coarse.size, fine.size))
    for old, new in zip(fine.parts, coarse.parts, strict=True):
        rows, columns = new.rows[:1], old.rows[:1]
        if isinstance(old.law, RandomField):
            cells = shapes(coarse.mesh)[new.cells]
            points = cells.midpoints[:, None]
            if len(new.cells) < 2 * len(old.cells):
                points = points + cells.reference_points(AVERAGED_POINTS) @ cells.edges
            _, nearest = KDTree(fine.mesh.midpoints[old.cells]).query(points)
            rows, columns = np.repeat(new.rows, points.shape[1]), old.rows[nearest.ravel()]
        weights = np.full(len(rows), 1 / np.count_nonzero(rows == rows[0]))
        matrix += csr_array((weights, (rows, columns)), matrix.shape)
    return matrix
