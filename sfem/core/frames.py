"""One time or mode of a solution, as the plot data of a steady problem."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sfem.core.arrays import Array
from sfem.core.outputs import spaced
from sfem.core.plot_data import Maps, PlotData, Solution

MODE_SHAPE = "mode shape"


def sliced(
    plot_data: PlotData, maps: Maps | None, frame: int, part: int = 0
) -> tuple[PlotData, Maps | None]:
    """One frame, and one part of a mixed solution. Steady data come back as they are.

    A collapse at that frame's time, such as "safety[1]", takes its response's name.
    """
    if (solution := plot_data.solution) is None or not (solution.frames or solution.fields):
        return plot_data, maps
    parts, timed = parts_of(solution), timed_columns(plot_data)
    name, unit, width = parts[part]
    first = frame * sum(x[2] for x in parts) + sum(x[2] for x in parts[:part])

    def columns(values: Array) -> Array:
        return values[:, first : first + width]

    def now[T](by_column: Mapping[str, T]) -> dict[str, T]:
        placed = ((timed.get(column, (column, frame)), x) for column, x in by_column.items())
        return {response: each for (response, own), each in placed if own == frame}

    pressures = solution.pressure_head
    steady = Solution(
        name,
        unit,
        columns(solution.nominal),
        pressure_head=None if pressures is None else pressures[:, frame],
        is_sharp=solution.is_sharp,
    )
    levels = {x: each[frame : frame + 1] for x, each in (plot_data.water_levels or {}).items()}
    mechanisms = now(plot_data.mechanisms or {})
    return (
        replace(plot_data, solution=steady, mechanisms=mechanisms, water_levels=levels),
        maps
        and replace(
            maps,
            mean=columns(maps.mean),
            mean_error=columns(maps.mean_error),
            standard_deviation=columns(maps.standard_deviation),
            standard_deviation_error=columns(maps.standard_deviation_error),
            sensitivities=now(maps.sensitivities),
            worth_of_drilling=now(maps.worth_of_drilling),
            sliding=now(maps.sliding or {}),
        ),
    )


def parts_of(solution: Solution) -> list[tuple[str, str, int]]:
    """The name, the unit and the number of components of each quantity in a frame."""
    width = solution.nominal.shape[1] // max(len(solution.frames), 1)
    if not mode_numbers(solution):
        return list(solution.fields or [(solution.name, solution.unit, width)])
    mixed = [(f"{name} in {MODE_SHAPE}", "", own) for name, _, own in solution.fields]
    return mixed or [(MODE_SHAPE, "", width)]


def by_part[T](solution: Solution, values: Sequence[T]) -> list[tuple[str, str, Sequence[T]]]:
    """One value for each component of a mixed solution, as each part's name, unit and values."""
    parts, first = [], 0
    for name, unit, width in solution.fields:
        parts.append((name, unit, values[first : (first := first + width)]))
    return parts if first == len(values) else []


def mode_numbers(solution: Solution) -> list[int]:
    """Of the frames, counted from 1; none unless they are modes."""
    return [] if solution.times else [int(title.split()[-1]) for title in solution.frames]


def main_frame(solution: Solution) -> int:
    """That of the last time, or of the first mode."""
    return max(len(solution.times) - 1, 0)


def timed_columns(plot_data: PlotData) -> dict[str, tuple[str, int | None]]:
    """For each collapse in time, as "safety[1]": its response, and its frame if that is kept."""
    if not (plot_data.solution and (times := plot_data.solution.times)):
        return {}
    columns: dict[str, list[str]] = {}
    for column in plot_data.mechanisms or {}:
        columns.setdefault(column.rpartition("[")[0], []).append(column)
    found: dict[str, tuple[str, int | None]] = {}
    for response, own in columns.items():
        # Of many listed times, the frames are evenly spaced ones.
        frames = {listed: frame for frame, listed in enumerate(spaced(len(own), len(times)))}
        found |= {column: (response, frames.get(k)) for k, column in enumerate(own)}
    return found
