"""The stream function ψ of a 2D flow, from its weak form: the flux is (∂ψ/∂y, −∂ψ/∂x).

Tested with one corner's linear function on one cell, the residual gives the difference between
ψ's means on the two edges that meet there. These differences conserve mass exactly, so they fit
together unless something feeds or drains the flow inside the mesh.
"""

import basix
import numpy as np
import ufl
from scipy.sparse import csr_array, diags_array
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import spsolve

from sfem.core.arrays import Array, Indices
from sfem.fem.assembly.equation import Equation
from sfem.fem.assembly.integrals import WHOLE
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh
from sfem.fem.postprocess.grid import Plotter

# Of the whole flow: what may go astray, in all cells together.
MOST_MISFIT = 1e-3
# For each corner of the reference cell, the edges that reach it and leave it, anticlockwise.
EDGES_AT = {3: np.array([[1, 2], [2, 0], [0, 1]]), 4: np.array([[1, 0], [0, 2], [3, 1], [2, 3]])}


def stream_function(
    equation: Equation, plotter: Plotter, state: Array, theta: Array
) -> Array | None:
    """Returns ψ at the grid's points, from zero up, or None if the equation has none."""
    mesh, space, form = equation.layout.mesh, equation.function_space, equation.residual.ufl
    is_potential = space.value_size == 1 and space.ufl_element() in ufl.H1
    if mesh.dimension != 2 or not is_potential or form.integrals_by_type("interior_facet"):
        return None
    equation.set(state, theta)
    differences = _corner_residuals(equation) * _orientations(mesh)[:, None]
    edges = plotter.sides.reshape(differences.shape)
    means = _integrated(edges[:, EDGES_AT[edges.shape[1]]].reshape(-1, 2), differences.ravel())
    if means is None:
        return None
    values = np.clip(_at_points(plotter, mesh, means[edges]), 0, means.max())
    sealed = _sealed_edges(equation)
    values[plotter.faces(sealed)] = means[sealed, None, None]
    return values


def _corner_residuals(equation: Equation) -> Array:
    form = ufl.Form(equation.residual.ufl.integrals_by_type("cell"))
    corners = dolfinx.fem.functionspace(equation.layout.mesh.domain, ("DG", 1))
    broken = ufl.replace(form, {form.arguments()[0]: ufl.TestFunction(corners)})
    residuals = dolfinx.fem.assemble_vector(equation.compiler(broken, "the residual"))
    return residuals.array[corners.dofmap.list]


def _orientations(mesh: Mesh) -> Array:
    geometry = mesh.domain.geometry
    corners = geometry.x[geometry.dofmaps[0][:, :3], :2]
    return np.sign(np.linalg.det(corners[:, 1:] - corners[:, :1]))


def _integrated(pairs: Indices, differences: Array) -> Array | None:
    """The values that have these differences, if there are any. Each piece's least is zero."""
    signs, starts = np.tile([1.0, -1.0], len(pairs)), np.arange(0, pairs.size + 1, 2)
    subtract = csr_array((signs, pairs.ravel(), starts))
    laplacian = subtract.T @ subtract
    count, pieces = connected_components(laplacian, directed=False)
    pins = np.zeros(len(pieces))
    pins[np.unique(pieces, return_index=True)[1]] = 1
    values = spsolve((laplacian + diags_array(pins)).tocsc(), subtract.T @ differences)
    if not np.abs(subtract @ values - differences).sum() < MOST_MISFIT * np.ptp(values):
        return None
    least = np.full(count, np.inf)
    np.minimum.at(least, pieces, values)
    return values - least[pieces]


def _at_points(plotter: Plotter, mesh: Mesh, means: Array) -> Array:
    """Interpolates between each cell's edges, and takes the average where cells meet."""

    def monomials(points: Array) -> Array:
        x, y = points.T
        return np.array([np.ones_like(x), x, y, x**2 - y**2])[: means.shape[1]]

    cell = mesh.domain.basix_cell()
    middles = basix.geometry(cell)[basix.topology(cell)[1]].mean(axis=1)
    values = means @ np.linalg.solve(monomials(middles), monomials(plotter.reference_points))
    points = plotter.cell_points.ravel()
    return np.bincount(points, values.ravel()) / np.bincount(points)


def _sealed_edges(equation: Equation) -> Indices:
    """The outer edges with no fixed value and no term of their own: ψ is constant along them."""
    mesh = equation.layout.mesh
    is_sealed = np.zeros(len(mesh.facet_tags.values), dtype=bool)
    is_sealed[dolfinx.mesh.exterior_facet_indices(mesh.domain.topology)] = True
    for boundary in equation.fixed:
        is_sealed[mesh.facets(boundary)] = False
    for integral in equation.residual.ufl.integrals_by_type("exterior_facet"):
        place, tags = integral.subdomain_id(), integral.subdomain_data()
        is_sealed[slice(None) if place == WHOLE else tags.indices[np.isin(tags.values, place)]] = 0
    return np.flatnonzero(is_sealed)
