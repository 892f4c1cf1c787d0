"""A study's mesh and values, which become a problem's inputs as a physics asks for them."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

import sfem

type Values = Mapping[str, Any]


def layer_names(boundary: str) -> tuple[str, str]:
    """The regions that the mesh needs for a field on a boundary: its cells, and the others."""
    return f"cells on {boundary}", f"cells off {boundary}"


@dataclass
class Site:
    """Each method that takes a key returns the name of the input that holds its value.

    Numbers are inputs too, so that changing one compiles nothing anew.
    """

    mesh: "sfem.Mesh"
    settings: Values
    regions: Mapping[str, Values]
    boundaries: Mapping[str, Values]
    area: Callable[[str], float]  # of a boundary
    normal_axis: Callable[[str], int | None]  # the axis that all of a boundary faces, if any
    inputs: dict[str, Any] = field(default_factory=dict)
    # The problem's name for each (section, group, key), by which it is correlated.
    labels: dict[tuple[str, str, str], str] = field(default_factory=dict)
    # The (section, key) behind each label that the study gave, as against zeros and areas.
    origins: dict[str, tuple[str, str]] = field(default_factory=dict)

    def regions_with(self, key: str) -> list[str]:
        """Those that give the key, other than as zero."""
        return [name for name, values in self.regions.items() if values.get(key, 0) != 0]

    def boundaries_with(self, key: str) -> list[str]:
        return [name for name, values in self.boundaries.items() if key in values]

    def ds(self, boundary: str) -> Any:
        """The measure of a boundary, which must be an outer one."""
        self.mesh.facets(boundary)  # has its own message for one that is off the cells' sides
        try:
            return self.mesh.ds(boundary)
        except sfem.InputError:
            raise sfem.InputError(
                f'boundary "{boundary}" runs inside the mesh, where only a value can be fixed. '
                "For a load, a flux or a mean there, draw a thin region; or ask for a point."
            ) from None

    def overlapping(self, boundary: str) -> list[str]:
        """The other boundaries that have a condition, and share a side of a cell with this one."""
        facets = self.mesh.facets(boundary)
        return [
            name
            for name, values in self.boundaries.items()
            if values and name != boundary and np.isin(self.mesh.facets(name), facets).any()
        ]

    def number(self, name: str, value: float) -> str:
        self.inputs[name] = value
        return name

    def material(self, key: str, only: Collection[str] | None = None, name: str = "") -> str:
        """The value on every cell; zero where the key is not given, or outside `only`."""
        name = name or key
        self.inputs[name] = dict.fromkeys(self.regions, 0.0)
        for region, values in self.regions.items():
            if key in values and (only is None or region in only):
                self.inputs[name][region] = values[key]
                self.labels["region", region, key] = f"{name}[{region}]"
                self.origins[f"{name}[{region}]"] = "region", key
        return name

    def in_region(self, region: str, key: str) -> str:
        """The value on one region. If it is a number, a form may multiply a `material` by it,
        and still be affine in the inputs.
        """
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
        self.inputs[name], self.labels["boundary", boundary, key] = value, label
        self.origins[label] = "boundary", key
        return name
