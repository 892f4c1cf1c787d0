"""Calls the user's functions, and restates their forms in two variables: state and inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import ufl
from ufl.algorithms import expand_derivatives
from ufl.algorithms.map_integrands import map_integrands
from ufl.corealg.map_dag import map_expr_dag

from sfem.errors import InputError, unknown_name
from sfem.fem.integrals import settled
from sfem.fem.layout import Layout
from sfem.fem.libraries import dolfinx
from sfem.responses import Flow, PointValue

type Residual = Callable[[Any, Any, Mapping[str, Any]], ufl.Form]
type Response = Callable[[Any, Mapping[str, Any]], ufl.Form] | Flow | PointValue


@dataclass(frozen=True)
class Statement:
    state: "dolfinx.fem.Function"
    coefficients: "dolfinx.fem.Function"  # constant on each cell, one component for each input
    names: list[str]  # of those components
    residual: ufl.Form
    responses: dict[str, ufl.Form | Flow | PointValue]


class _Symbols(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise unknown_name("input", name, self)


def restate(
    layout: Layout, element: Any, residual: Residual, responses: Mapping[str, Response]
) -> Statement:
    domain = layout.mesh.domain
    try:
        state = dolfinx.fem.Function(dolfinx.fem.functionspace(domain, element))
    except (AttributeError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f'element {element!r} is not one such as ("Lagrange", 2): {error}'
        ) from error

    cellwise = dolfinx.fem.functionspace(domain, ("DG", 0))
    symbols = _Symbols()
    for part in layout.parts:
        if part.input in layout.scalars:
            symbols[part.input] = dolfinx.fem.Constant(domain, part.factor)
        else:
            values = symbols.setdefault(part.input, dolfinx.fem.Function(cellwise)).x.array
            values[layout.mesh.local_cells[part.cells]] = part.factor

    test = ufl.TestFunction(state.function_space)
    weak_form = _checked(residual(state, test, symbols), "the residual", (test,))
    functionals = {}
    for name, response in responses.items():
        if callable(response):
            functionals[name] = _checked(response(state, symbols), f'response "{name}"', ())
        elif not isinstance(response, Flow | PointValue):
            raise InputError(
                f'response "{name}" must be a function of (u, inputs), a Flow or a PointValue.'
            )

    forms = [weak_form, *functionals.values()]
    used = {id(symbol) for form in forms for symbol in (*form.coefficients(), *form.constants())}
    # Plain numbers, even by region, stay in the forms, so a product with one is still affine.
    random = {part.input for part in layout.parts if not isinstance(part.law, float)}
    names = [name for name in symbols if id(symbols[name]) in used and name in random]
    coefficients = dolfinx.fem.Function(
        dolfinx.fem.functionspace(domain, ("DG", 0, (max(len(names), 1),)))
    )
    components = {symbols[name]: coefficients[slot] for slot, name in enumerate(names)}
    stated = {name: _substitute(form, components) for name, form in functionals.items()}
    return Statement(
        state,
        coefficients,
        names,
        _substitute(weak_form, components),
        {name: stated.get(name, response) for name, response in responses.items()},
    )


def _checked(form: Any, name: str, arguments: tuple[ufl.Argument, ...]) -> ufl.Form:
    if not isinstance(form, ufl.Form):
        raise InputError(f"{name} must be a UFL form: multiply it by a measure such as mesh.dx().")
    if form.arguments() != arguments:
        wanted = "hold the test function v and no trial function" if arguments else "be a number"
        raise InputError(f"{name} must {wanted}.")
    return settled(expand_derivatives(form), name)


def _substitute(form: ufl.Form, components: Mapping[Any, Any]) -> ufl.Form:
    """A scalar needs no side between two cells, but the cell-wise value that replaces it does."""

    def replace_where_restricted(node: Any, *operands: Any) -> Any:
        if isinstance(node, ufl.classes.Restricted):
            return ufl.replace(node, components)
        return node._ufl_expr_reconstruct_(*operands) if operands else node

    scalars = {
        symbol: value("+")
        for symbol, value in components.items()
        if isinstance(symbol, ufl.Constant)
    }
    form = map_integrands(
        lambda integrand: ufl.replace(map_expr_dag(replace_where_restricted, integrand), scalars),
        form,
        only_integral_type=("interior_facet",),
    )
    return ufl.replace(form, components)
