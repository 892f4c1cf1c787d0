"""A study's mesh and values, which become a problem's inputs as a physics asks for them."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Protocol

import numpy as np

import sfem
from sfem.core.arrays import Array
from sfem.core.errors import position

type Values = Mapping[str, Any]


def layer_names(boundary: str) -> tuple[str, str]:
    """The regions that the mesh needs for a field on a boundary: its cells, and the others."""
    return f"cells on {boundary}", f"cells off {boundary}"


class Geometry(Protocol):
    """What a site needs of its mesh beyond the public interface. To revolve is about x = 0."""

    def nodes(self, boundary: str | None = None) -> Array:
        """The coordinates of a boundary's nodes, or of all."""

    def area(self, boundary: str, is_revolved: bool) -> float: ...

    def volumes(self, is_revolved: bool) -> Array: ...

    def normal_axis(self, boundary: str) -> int | None:
        """The axis that all of a boundary faces, if any."""

    def runs_inside(self, boundary: str) -> bool:
        """Whether any of a boundary lies between two cells."""

    def over_cells(self, integrand: Any, region: str | None, is_revolved: bool) -> Any: ...

    def over_boundary(self, integrand: Any, boundary: str, is_revolved: bool) -> Any: ...

    def at_vertices(
        self, integrand: Any, region: str | None, boundary: str | None, is_revolved: bool
    ) -> Any: ...

    def value_at(self, at: Sequence[float], test: Any) -> Any:
        """The form that gives the value at a point of the test function, or of a multiple."""


@dataclass
class Site:
    """A study's values on its mesh. A method that takes a key returns the name of its input.

    Numbers are inputs too, so that changing one compiles nothing anew. A value that is the name of
    a variable counts as a random scalar.
    """

    mesh: "sfem.Mesh"
    settings: Values
    regions: Mapping[str, Values]
    boundaries: Mapping[str, Values]
    geometry: Geometry
    points: Mapping[str, Values] = field(default_factory=dict)
    inputs: dict[str, Any] = field(default_factory=dict)
    # The problem's name for each (section, group, key), by which it is correlated.
    labels: dict[tuple[str, str, str], str] = field(default_factory=dict)
    # The (section, key) behind each label that the study gave, as against zeros and areas.
    origins: dict[str, tuple[str, str]] = field(default_factory=dict)
    physics: Sequence[str] = ()  # all that the study names
    time: Values | None = None  # the keys of [time], if the study has that table
    has_frequencies: bool = False  # among its responses

    def __post_init__(self) -> None:
        if self.is_axisymmetric and (nodes := self.geometry.nodes())[:, 0].min() < -self.axis_width:
            raise sfem.InputError(
                f"axisymmetric takes x as the radius, but {self.mesh.arrays.source} reaches "
                f"{position(nodes[nodes[:, 0].argmin()])}. Draw only the half with x ≥ 0."
            )

    @property
    def is_axisymmetric(self) -> bool:
        return bool(self.settings.get("axisymmetric"))

    @property
    def dimension(self) -> int:
        """That of the body which the mesh stands for. It sets the units of totals."""
        return body_dimension(self.mesh, self.settings)

    @cached_property
    def axis_width(self) -> float:
        """The radius within which a node lies on the axis, but for rounding."""
        return 1e-9 * float(np.ptp(self.geometry.nodes(), axis=0).max())

    def is_on_axis(self, boundary: str) -> bool:
        if not self.is_axisymmetric:
            return False
        return bool(self.geometry.nodes(boundary)[:, 0].max() <= self.axis_width)

    def require_area(self, boundary: str) -> None:
        if self.is_on_axis(boundary):
            raise sfem.InputError(
                f'boundary "{boundary}" lies on the axis, where it has no area. '
                "Draw a well or a pile at its true radius."
            )

    def require_in_regions(self, key: str, needed_by: str) -> None:
        for name in (name for name, values in self.regions.items() if key not in values):
            raise sfem.InputError(f'{needed_by} needs a {key} in region "{name}".')

    def regions_with(self, key: str) -> list[str]:
        """Returns the regions that give the key a value other than zero."""
        return [name for name, values in self.regions.items() if values.get(key, 0) != 0]

    def boundaries_with(self, key: str) -> list[str]:
        return [name for name, values in self.boundaries.items() if key in values]

    def points_with(self, key: str) -> list[str]:
        return [name for name, values in self.points.items() if key in values]

    def overlapping(self, boundary: str) -> list[str]:
        """The other boundaries that have a condition, and share a side of a cell with this one."""
        facets = self.mesh.facets(boundary)
        return [
            name
            for name, values in self.boundaries.items()
            if values and name != boundary and np.isin(self.mesh.facets(name), facets).any()
        ]

    def require_outer(self, boundary: str, needed_by: str) -> None:
        self.require_area(boundary)
        if self.geometry.runs_inside(boundary):
            raise sfem.InputError(
                f'boundary "{boundary}" runs inside the mesh, but {needed_by} needs an outer one, '
                "with the body on one side only."
            )

    def ds(self, boundary: str) -> Any:
        """The mesh's own measure of a boundary, which must be an outer one."""
        self.require_outer(boundary, "its condition")
        return self.mesh.ds(boundary)

    def over_cells(self, integrand: Any, region: str | None = None) -> Any:
        """The integral over a region of the body, or over all of it."""
        return self.geometry.over_cells(integrand, region, self.is_axisymmetric)

    def over_boundary(self, integrand: Any, boundary: str, may_be_axis: bool = False) -> Any:
        """The integral over a boundary of the body. Inside, it takes the mean of both sides."""
        if not may_be_axis:
            self.require_area(boundary)
        return self.geometry.over_boundary(integrand, boundary, self._is_revolved(boundary))

    def at_vertices(
        self, integrand: Any, region: str | None = None, boundary: str | None = None
    ) -> Any:
        """The integral over a boundary, or else over cells, by the values at the vertices."""
        if boundary is not None:
            self.require_area(boundary)
        return self.geometry.at_vertices(integrand, region, boundary, self.is_axisymmetric)

    def at_point(self, work: Any, point: str) -> Any:
        """The work of a load at a point. Off the axis of revolution, the point is a whole ring."""
        return self.geometry.value_at(self.points[point]["at"], work)

    def area(self, boundary: str) -> str:
        """Declares a boundary's area; or its length, if it is the axis."""
        area = self.geometry.area(boundary, self._is_revolved(boundary))
        return self.number(f"area of {boundary}", area)

    def volume(self, region: str | None = None) -> str:
        volumes = self.geometry.volumes(self.is_axisymmetric)
        if region is None:
            return self.number("volume", volumes.sum())
        return self.number(f"volume of {region}", volumes[self.mesh.cells(region)].sum())

    def number(self, name: str, value: float | Mapping[str, float]) -> str:
        """Declares a number, or one for each region."""
        self.inputs[name] = value
        return name

    def switch(self, name: str, regions: Collection[str]) -> str:
        """Declares a number that is 1 in these regions, and 0 in the others."""
        return self.number(name, {region: float(region in regions) for region in self.regions})

    def setting(self, key: str) -> str:
        self.inputs[key], self.origins[key] = self.settings[key], ("settings", key)
        return key

    def material(
        self, key: str, only: Collection[str] | None = None, name: str = "", default: float = 0.0
    ) -> str:
        """The value on every cell; `default` where the key is not given, or outside `only`."""
        name = name or key
        self.inputs[name] = dict.fromkeys(self.regions, default)
        for region, values in self.regions.items():
            if key in values and (only is None or region in only):
                self.inputs[name][region] = values[key]
                self._note("region", region, key, f"{name}[{region}]")
        return name

    def everywhere(self, key: str) -> str:
        """As `material`, for a key that `in_region` has declared: numbers are not listed twice."""
        values = {region: own[key] for region, own in self.regions.items()}
        if all(isinstance(value, float) for value in values.values()):
            return self.number(f"{key} by region", values)
        return self.material(key)

    def in_region(self, region: str, key: str) -> str:
        """Declares one region's value. A number stays one, so a product with it is affine."""
        value = self.regions[region][key]
        if isinstance(value, float):
            self.origins[f"{key} in {region}"] = "region", key
            return self.number(f"{key} in {region}", value)
        return self.material(key)

    def on_boundary(self, boundary: str, key: str) -> str:
        value, name = self.boundaries[boundary][key], f"{key}[{boundary}]"
        label = name
        if isinstance(value, sfem.RandomField):
            layer, rest = layer_names(boundary)
            name, label = f"{key} on {boundary}", f"{key} on {boundary}[{layer}]"
            has_rest = len(self.mesh.cells(layer)) < len(self.mesh.volumes)
            value = {layer: value, rest: 0.0} if has_rest else {layer: value}
        self.inputs[name] = value
        self._note("boundary", boundary, key, label)
        return name

    def on_point(self, point: str, key: str) -> str:
        name = f"{key}[point {point}]"  # a region or a boundary may have the point's name
        self.inputs[name] = self.points[point][key]
        self._note("point", point, key, name)
        return name

    def _note(self, section: str, group: str, key: str, label: str) -> None:
        self.labels[section, group, key], self.origins[label] = label, (section, key)

    def _is_revolved(self, boundary: str) -> bool:
        return self.is_axisymmetric and not self.is_on_axis(boundary)


def body_dimension(mesh: "sfem.Mesh", settings: Values) -> int:
    if not settings.get("axisymmetric"):
        return mesh.dimension
    if mesh.dimension != 2:
        raise sfem.InputError(
            f"axisymmetric needs a 2D section, with x as the radius, but {mesh.arrays.source} "
            f"is {mesh.dimension}D."
        )
    return 3
