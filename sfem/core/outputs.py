"""A model's responses by name. Each is one column of its values, or an array of several."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError, unknown_name

MOST_POINTS = 5000  # of one array


@dataclass(frozen=True)
class Axis:
    """What an array's entries are spread over."""

    name: str
    unit: str
    values: tuple[float, ...]

    @classmethod
    def counting(cls, count: int) -> "Axis":
        return cls("index", "", tuple(range(count)))


@dataclass(frozen=True)
class Output:
    name: str
    unit: str
    axis: Axis | None = None
    part_of: str | None = None  # the response that has one such array for each time

    @property
    def response(self) -> str:
        return self.part_of or self.name

    @property
    def names(self) -> list[str]:
        """Of its columns."""
        if self.axis is None:
            return [self.name]
        return [f"{self.name}[{k}]" for k in range(len(self.axis.values))]

    @property
    def width(self) -> int:
        return len(self.axis.values) if self.axis else 1


def placed(outputs: Iterable[Output]) -> Iterator[tuple[Output, slice]]:
    """Each with its columns."""
    start = 0
    for output in outputs:
        yield output, slice(start, start := start + output.width)


def by_name(outputs: Iterable[Output], values: Array) -> dict[str, Array]:
    """Splits the last axis of a model's values."""
    return {x.name: values[..., at if x.axis else at.start] for x, at in placed(outputs)}


def spaced(count: int, most: int) -> list[int]:
    """At most so many evenly spaced indices, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round()).astype(int).tolist()


def interpolation(anchors: Sequence[int]) -> Array:
    """(points, anchors), linear between them."""
    points = np.arange(anchors[-1] + 1)
    return np.array([np.interp(points, anchors, unit) for unit in np.eye(len(anchors))]).T


def in_order(outputs: Sequence[Output], responses: Iterable[str]) -> tuple[list[Output], list[int]]:
    """Those that come from these responses, in the responses' order; and their columns."""
    chosen = [each for name in responses for each in placed(outputs) if each[0].response == name]
    return [output for output, _ in chosen], [
        k for _, at in chosen for k in range(at.start, at.stop)
    ]


def column_of(outputs: Sequence[Output], name: str, needed_by: str) -> int:
    """That of a scalar, or of one point of an array, which may be counted from its end."""
    columns = {}
    for output, at in placed(outputs):
        if output.name == name and output.axis:
            raise InputError(
                f'"{name}" is an array, and {needed_by} needs one number. Name a point, as '
                f'"{name}[0]", or add a response with formula = "max({name})".'
            )
        for k, own in enumerate(output.names):
            columns[f"{output.name}[{k - output.width}]" if output.axis else own] = at.start + k
            columns[own] = at.start + k
    if name not in columns:
        raise unknown_name("response", name, [output.name for output in outputs])
    return columns[name]
