"""Calls the user's functions, and restates their forms in two variables: state and inputs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import basix.ufl
import numpy as np
import ufl
from ufl.algorithms import expand_derivatives
from ufl.algorithms.analysis import extract_arguments, extract_type
from ufl.algorithms.map_integrands import map_integrands
from ufl.corealg.map_dag import map_expr_dag

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name
from sfem.core.responses import Converted, Eigenvalue, Flow, Maximum, PointValue, Profile
from sfem.core.unconfined import Unconfined
from sfem.fem.assembly.integrals import settled
from sfem.fem.assembly.layout import Layout
from sfem.fem.assembly.rates import Clock, State
from sfem.fem.libraries import dolfinx

Declared = Flow | PointValue | Profile | Maximum | Eigenvalue

type Residual = Callable[[Any, Any, Mapping[str, Any]], ufl.Form]
type Response = Callable[[Any, Mapping[str, Any]], ufl.Form] | Declared | Converted


@dataclass(frozen=True)
class FreeSurface:
    """As `Unconfined` describes it."""

    sharpness: "dolfinx.fem.Constant"
    fringe: float
    has_curves: bool


@dataclass(frozen=True)
class Statement:
    state: "dolfinx.fem.Function"
    coefficients: "dolfinx.fem.Function"  # constant on each cell, one component for each input
    names: list[str]  # of those components
    residual: ufl.Form
    responses: dict[str, ufl.Form | Declared]
    expressions: dict[str, ufl.Form]  # whose integrands some responses take at points
    conversions: dict[str, tuple[float, float]]  # a factor and a shift
    own: tuple[Any, ...] = ()  # the mesh's tags, and the functions that hold numbers by region
    free_surface: FreeSurface | None = None
    clock: Clock | None = None

    @property
    def variables(self) -> dict[str, "dolfinx.fem.Function"]:
        """By the letters that `Form` gives them."""
        timed = zip("vag", self.clock.terms, strict=False) if self.clock else ()
        return {"u": self.state, "p": self.coefficients, **dict(timed)}

    @property
    def forms(self) -> list[ufl.Form]:
        functionals = (each for each in self.responses.values() if isinstance(each, ufl.Form))
        return [self.residual, *functionals, *self.expressions.values()]

    def given_values(self) -> list[Array]:
        """The values that the user's own constants, functions and tags have now."""
        timed = self.clock.terms if self.clock else ()
        own = {id(each) for each in (self.state, self.coefficients, None, *self.own, *timed)}
        constants = (x for form in self.forms for x in form.constants())
        tags = (each.subdomain_data() for form in self.forms for each in form.integrals())
        functions = (function for form in self.forms for function in form.coefficients())
        return [
            *(x.value for x in constants if not any(x is each for each in timed)),
            *(f.x.array for f in functions if id(f) not in own),
            *(np.array([each.indices, each.values]) for each in tags if id(each) not in own),
        ]


class _Symbols(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        raise unknown_name("input", name, self)


def restate(
    layout: Layout,
    element: Any,
    residual: Residual,
    responses: Mapping[str, Response],
    has_rates: bool = False,
) -> Statement:
    domain = layout.mesh.domain
    try:
        state = State(_space(domain, element))
    except (AttributeError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f'element {element!r} is not one such as ("Lagrange", 2): {error}'
        ) from error

    timed = list(dict.fromkeys(part.input for part in layout.timed_parts()))
    clock = Clock.of(state, timed) if has_rates else None
    cellwise = dolfinx.fem.functionspace(domain, ("DG", 0))
    symbols = _Symbols()
    for part in [*layout.parts, *layout.aliases]:
        if part.input in layout.scalars:
            symbols[part.input] = dolfinx.fem.Constant(domain, part.factor)
        else:
            values = symbols.setdefault(part.input, dolfinx.fem.Function(cellwise)).x.array
            values[layout.mesh.local_cells[part.cells]] = part.factor

    test = ufl.TestFunction(state.function_space)
    weak_form = _checked(residual(state, test, symbols), "the residual", (test,))
    converted = {name: each for name, each in responses.items() if isinstance(each, Converted)}
    responses = {**responses, **{name: each.response for name, each in converted.items()}}
    functionals, expressions = {}, {}
    for name, response in responses.items():
        if callable(response):
            functionals[name] = _checked(response(state, symbols), f'response "{name}"', ())
        elif not isinstance(response, Declared):
            raise InputError(
                f'response "{name}" must be a function of (u, inputs), a Flow, a PointValue, '
                "a Profile, a Maximum or a Frequency."
            )
        elif (expression := _expression(name, response, state, symbols)) is not None:
            expressions[name] = expand_derivatives(expression * layout.mesh.dx())

    forms = [weak_form, *functionals.values(), *expressions.values()]
    used = {id(symbol) for form in forms for symbol in (*form.coefficients(), *form.constants())}
    # Plain numbers, even by region, stay in the forms, so a product with one is still affine.
    random = {
        part.input for part in [*layout.parts, *layout.aliases] if not isinstance(part.law, float)
    }
    names = [name for name in symbols if id(symbols[name]) in used and name in random]
    coefficients = dolfinx.fem.Function(
        dolfinx.fem.functionspace(domain, ("DG", 0, (max(len(names), 1),)))
    )
    components = {symbols[name]: coefficients[slot] for slot, name in enumerate(names)}
    for slot, name in enumerate(timed):
        assert clock, "only a problem in time has histories"
        symbol = symbols[name]
        # A copy, since `_substitute` must not meet the symbol again in what replaces it.
        factor = components[symbols[name]] if name in names else _copied(symbols, name)
        components[symbol] = clock.histories[2 * slot] * factor + clock.histories[2 * slot + 1]
    stated = {name: _substitute(form, components) for name, form in functionals.items()}
    return Statement(
        state,
        coefficients,
        names,
        _substitute(weak_form, components),
        {name: stated.get(name, response) for name, response in responses.items()},
        {name: _substitute(form, components) for name, form in expressions.items()},
        {name: (each.factor, each.shift) for name, each in converted.items()},
        (*symbols.values(), layout.mesh.cell_tags, layout.mesh.facet_tags),
        FreeSurface(symbols[residual.sharpness], residual.fringe, residual.has_curves)
        if isinstance(residual, Unconfined)
        else None,
        clock,
    )


def _copied(symbols: dict[str, Any], name: str) -> Any:
    """Puts a copy in the symbol's place, and returns it."""
    old = symbols[name]
    is_constant = isinstance(old, dolfinx.fem.Constant)
    symbols[name] = dolfinx.fem.Constant(old.ufl_domain(), old.value) if is_constant else old.copy()
    return symbols[name]


def _space(domain: Any, element: Any) -> "dolfinx.fem.FunctionSpace":
    """A list of elements is a mixed one."""
    if isinstance(element, list) and not isinstance(element[0] if element else "", str):
        element = basix.ufl.mixed_element([_space(domain, x).ufl_element() for x in element])
    return dolfinx.fem.functionspace(domain, element)


def _expression(name: str, response: Declared, state: Any, symbols: Mapping[str, Any]) -> Any:
    """The scalar that a response takes at points; None if the equation's own rows give it."""
    if isinstance(response, Flow | Eigenvalue) or (
        isinstance(response, PointValue) and response.of is None
    ):
        return None
    function = response.expression if isinstance(response, Maximum) else response.of
    if not (callable(function) or (function is None and isinstance(response, Profile))):
        raise InputError(f'response "{name}" needs a function of (u, inputs), not {function!r}.')
    found = function(state, symbols) if function else state
    if not isinstance(found, ufl.core.expr.Expr):
        raise InputError(f'response "{name}" must be a UFL expression, with no measure.')
    component = None if isinstance(response, Maximum) else response.component
    indices = list(np.ndindex(found.ufl_shape))
    if found.ufl_shape and isinstance(response, Maximum):
        raise InputError(f'response "{name}" must be a scalar: take a component or a norm.')
    if component not in (range(len(indices)) if found.ufl_shape else (None, 0)):
        raise InputError(f'response "{name}" needs a component from 0 to {len(indices) - 1}.')
    found = found[indices[component or 0]] if found.ufl_shape else found
    if extract_arguments(found) or extract_type(found, ufl.classes.GeometricFacetQuantity):
        raise InputError(f'response "{name}" can hold no test function and no facet normal.')
    if isinstance(expand_derivatives(found), ufl.classes.Zero):
        raise InputError(f'response "{name}" is zero everywhere, with this element.')
    return found


def _checked(form: Any, name: str, arguments: tuple[ufl.Argument, ...]) -> ufl.Form:
    if not isinstance(form, ufl.Form):
        raise InputError(f"{name} must be a UFL form: multiply it by a measure such as mesh.dx().")
    if form.arguments() != arguments:
        wanted = "hold the test function v and no trial function" if arguments else "be a number"
        raise InputError(f"{name} must {wanted}.")
    return settled(expand_derivatives(form), name)


def _substitute(form: ufl.Form, components: Mapping[Any, Any]) -> ufl.Form:
    """Replaces the inputs by cell-wise values, giving scalars a side on interior facets."""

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
