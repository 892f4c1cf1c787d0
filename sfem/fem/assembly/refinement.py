"""Moves forms to another mesh of the same domain. Their compiled code is used again."""

from dataclasses import replace
from functools import cache
from typing import Any

import basix.ufl
import numpy as np
import ufl
from ufl.corealg.map_dag import map_expr_dag

from sfem.core.errors import InputError
from sfem.fem.assembly.dirac import Dirac
from sfem.fem.assembly.rates import Clock
from sfem.fem.assembly.statement import Statement
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh.mesh import Mesh


def transferred(statement: Statement, old: Mesh, new: Mesh, element: Any = None) -> Statement:
    """With an `element`, the solution takes it in place of its own."""

    @cache
    def space(element: Any) -> Any:
        return dolfinx.fem.functionspace(new.domain, _on_cells_of(new, element))

    own = space(element or statement.state.ufl_element())
    forms, variables = statement.forms, statement.variables.values()
    clock = statement.clock
    levels = clock.levels if clock else (statement.state,)
    # A form's signature, and so its place in the cache, hangs on the order of their making.
    functions = {*variables, *(function for form in forms for function in form.coefficients())}
    constants = {constant for form in forms for constant in form.constants()}
    constants |= {clock.span, clock.lowest_frequency} if clock else set()
    moved = {
        constant: dolfinx.fem.Constant(new.domain, constant.value.copy())
        for constant in sorted(constants, key=lambda constant: constant.count())
    }
    for function in sorted(functions, key=lambda function: function.count()):
        if isinstance(function, Dirac):
            moved[function] = function.on(new)
            continue
        is_state = any(function is level for level in levels)
        moved[function] = dolfinx.fem.Function(own if is_state else space(function.ufl_element()))
        if not any(function is variable for variable in variables):
            _interpolate(function, moved[function], len(new.volumes))

    def move_node(node: Any, *operands: Any) -> Any:
        if isinstance(node, ufl.Argument):
            return ufl.Argument(own, node.number())
        if isinstance(node, ufl.classes.GeometricQuantity):
            return type(node)(new.ufl_domain())
        return node._ufl_expr_reconstruct_(*operands) if operands else moved.get(node, node)

    tags = {id(None): None, id(old.cell_tags): new.cell_tags, id(old.facet_tags): new.facet_tags}

    def move_form(form: Any) -> Any:
        if not isinstance(form, ufl.Form):
            return form
        if any(id(integral.subdomain_data()) not in tags for integral in form.integrals()):
            raise InputError("its forms use measures other than the mesh's own dx, ds and dS")
        return ufl.Form(
            [
                integral.reconstruct(
                    map_expr_dag(move_node, integral.integrand()),
                    domain=new.ufl_domain(),
                    subdomain_data=tags[id(integral.subdomain_data())],
                )
                for integral in form.integrals()
            ]
        )

    return replace(
        statement,
        state=moved[statement.state],
        coefficients=moved[statement.coefficients],
        free_surface=(surface := statement.free_surface)
        and replace(surface, sharpness=moved[surface.sharpness]),
        clock=clock
        and Clock(
            moved[clock.state],
            tuple(moved[rate] for rate in clock.rates),
            moved[clock.histories],
            clock.names,
            moved[clock.span],
            moved[clock.lowest_frequency],
        ),
        residual=move_form(statement.residual),
        responses={name: move_form(response) for name, response in statement.responses.items()},
        expressions={name: move_form(form) for name, form in statement.expressions.items()},
    )


def _on_cells_of(mesh: Mesh, element: Any) -> Any:
    if element.cell_type == (cell := mesh.domain.basix_cell()):
        return element
    if element.is_mixed or element.family_name != "P":
        raise InputError("its element cannot be moved to cells of another shape")
    shape, jumps = element.reference_value_shape or None, element.discontinuous
    return basix.ufl.element("P", cell, element.degree, shape=shape, discontinuous=jumps)


def _interpolate(source: Any, target: Any, cell_count: int) -> None:
    cells = np.arange(cell_count, dtype=np.int32)
    where = dolfinx.fem.create_interpolation_data(
        target.function_space, source.function_space, cells, padding=1e-8
    )
    target.interpolate_nonmatching(source, cells, where)
