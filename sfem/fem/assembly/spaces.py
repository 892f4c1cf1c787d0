"""The fields of a function space: itself, or the parts of a mixed one."""

import math
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Indices
from sfem.fem.libraries import dolfinx


@dataclass(frozen=True)
class Field:
    space: "dolfinx.fem.FunctionSpace"
    dofs: Indices  # (nodes, values at each), by their places in the whole space
    first: int = 0  # its first component, among those of the whole

    @property
    def width(self) -> int:
        return math.prod(self.space.value_shape)

    @property
    def is_nodal(self) -> bool:
        return bool(self.space.ufl_element().basix_element.interpolation_is_identity)


def size_of(space: "dolfinx.fem.FunctionSpace") -> int:
    return space.dofmap.index_map.size_local * space.dofmap.index_map_bs


def fields_of(space: "dolfinx.fem.FunctionSpace") -> list[Field]:
    if not space.ufl_element().is_mixed:
        return [Field(space, np.arange(size_of(space)).reshape(-1, space.dofmap.index_map_bs))]
    fields: list[Field] = []
    for part, outer in (space.sub(i).collapse() for i in range(space.num_sub_spaces)):
        for field in fields_of(part):
            first = sum(each.width for each in fields)
            fields.append(Field(field.space, np.ravel(outer)[field.dofs], first))
    return fields


def holds_constants(space: "dolfinx.fem.FunctionSpace") -> bool:
    """Whether a constant function is that constant at every degree of freedom."""
    if space.ufl_element().is_mixed:
        return False
    (field,) = fields_of(space)
    return field.is_nodal and field.dofs.shape[1] == field.width
