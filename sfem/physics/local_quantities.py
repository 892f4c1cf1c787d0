"""What a response is `of`: the solution, or a quantity that follows from it at each point."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import ufl

import sfem
from sfem.core.responses import Expression
from sfem.physics.declaration import AXES, Keys, Keyword, Place, axis_number
from sfem.physics.site import Site, Values


@dataclass(frozen=True)
class LocalQuantity:
    """A scalar or a vector at each point. `build` may read its own `keys` of the response."""

    build: Callable[[Site, Values], Expression]
    unit: str
    is_vector: bool = False
    keys: Keys = field(default_factory=dict)


@dataclass(frozen=True)
class LocalQuantities:
    """Those of one physics, by name. The first is the solution."""

    offered: Mapping[str, LocalQuantity]

    @property
    def keys(self) -> Keys:
        vectors = [name for name, each in self.offered.items() if each.is_vector]
        parts = [f"{name}_{axis}" for name in vectors for axis in AXES]
        return {
            "of": Keyword((*self.offered, *parts)),
            **({"component": Place("axis")} if vectors else {}),
            **{key: kind for each in self.offered.values() for key, kind in each.keys.items()},
        }

    def chosen(self, site: Site, values: Values) -> tuple[Expression, str]:
        """The scalar that a response names, and its unit. A whole vector gives its magnitude."""
        name, component = self._parsed(site, values)
        quantity = self.offered[name]
        whole = quantity.build(site, values)
        if component is not None:
            return (lambda u, inputs: whole(u, inputs)[component]), quantity.unit
        if quantity.is_vector:
            return (lambda u, inputs: magnitude(whole(u, inputs))), quantity.unit
        return whole, quantity.unit

    def at_points(self, site: Site, values: Values) -> tuple[dict[str, Any], str]:
        """The same as arguments of `PointValue` and `Profile`, which read the solution directly."""
        (name, component), (of, unit) = self._parsed(site, values), self.chosen(site, values)
        is_magnitude = self.offered[name].is_vector and component is None
        is_direct = name == next(iter(self.offered)) and not is_magnitude
        return {"component": component} if is_direct else {"of": of}, unit

    def _parsed(self, site: Site, values: Values) -> tuple[str, int | None]:
        name = written = values.get("of", next(iter(self.offered)))
        component = values.get("component")
        if component is not None and not (name in self.offered and self.offered[name].is_vector):
            raise sfem.InputError(f"{name} is not a vector, so remove the component.")
        if name not in self.offered:
            name, _, axis = name.rpartition("_")
            component = axis_number(site.mesh, axis, written)
        if "of" not in values and self.offered[name].is_vector and component is None:
            raise sfem.InputError(f'component is missing. For the magnitude, give of = "{name}".')
        for owner, each in self.offered.items():
            for key in each.keys.keys() & values.keys() - self.offered[name].keys.keys():
                raise sfem.InputError(f'{key} belongs to of = "{owner}".')
        return name, component


def magnitude(tensor: Any) -> Any:
    # The tiny term keeps the derivatives finite where nothing flows or is strained.
    return ufl.sqrt(ufl.inner(tensor, tensor) + 1e-100)
