"""Moves forms to another mesh of the same domain. Their compiled code is used again."""

from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import ufl
from ufl.corealg.map_dag import map_expr_dag

from sfem.errors import InputError
from sfem.fem.libraries import dolfinx
from sfem.fem.mesh import Mesh
from sfem.fem.statement import Statement


def transplanted(statement: Statement, old: Mesh, new: Mesh) -> Statement:
    @cache
    def space(element: Any) -> Any:
        return dolfinx.fem.functionspace(new.domain, element)

    forms: list[Any] = [statement.residual, *statement.responses.values()]
    forms = [form for form in forms if isinstance(form, ufl.Form)]
    variables = (statement.state, statement.coefficients)
    # A form's signature, and so its place in the cache, hangs on the order of their making.
    functions = {*variables, *(function for form in forms for function in form.coefficients())}
    constants = {constant for form in forms for constant in form.constants()}
    moved = {
        constant: dolfinx.fem.Constant(new.domain, constant.value.copy())
        for constant in sorted(constants, key=lambda constant: constant.count())
    }
    for function in sorted(functions, key=lambda function: function.count()):
        moved[function] = dolfinx.fem.Function(space(function.ufl_element()))
        if not any(function is variable for variable in variables):
            _interpolate(function, moved[function], len(new.volumes))

    def move_node(node: Any, *operands: Any) -> Any:
        if isinstance(node, ufl.Argument):
            return ufl.Argument(space(node.ufl_element()), node.number())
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
        residual=move_form(statement.residual),
        responses={name: move_form(response) for name, response in statement.responses.items()},
    )


def _interpolate(source: Any, target: Any, cell_count: int) -> None:
    cells = np.arange(cell_count, dtype=np.int32)
    where = dolfinx.fem.create_interpolation_data(
        target.function_space, source.function_space, cells, padding=1e-8
    )
    target.interpolate_nonmatching(source, cells, where)
