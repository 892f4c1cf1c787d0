"""The times or modes of a solution, titled for a reader and chosen by a user."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from sfem.core.errors import InputError
from sfem.core.frames import main_frame, mode_numbers, parts_of, sliced, timed_columns
from sfem.core.outputs import spaced
from sfem.core.plot_data import Maps, PlotData
from sfem.report.maps.panels.choices import chosen_name
from sfem.report.plotting.labels import literal
from sfem.report.plotting.times import chosen_time
from sfem.results.formatting.times import times_in_words
from sfem.results.formatting.words import listed
from sfem.results.probability import ProbabilityResult
from sfem.runs.saved import Run

MOST_TIMES, MOST_MODES = 4, 6  # on a page

type When = float | str | None


@dataclass(frozen=True)
class Frame:
    """Steady-looking data, whose solution is named as "head at 6 h" or "mode shape 2"."""

    plot_data: PlotData
    maps: Maps | None
    when: str  # as " at 6 h", to follow a name; empty unless it is one of several times

    @property
    def estimates(self) -> Maps:
        return required_maps(self.maps)


def required_maps(maps: Maps | None) -> Maps:
    if maps is None:
        raise InputError("this run has no maps: run it with --fields, or fields=True.")
    return maps


def frames_of(
    plot_data: PlotData, maps: Maps | None, numbers: Sequence[int] | None = None, part: int = 0
) -> list[Frame]:
    """The frames with these numbers, or all. A steady problem has one."""
    if (solution := plot_data.solution) is None:
        return [Frame(plot_data, maps, "")]
    whens = _whens(plot_data)
    endings = whens or [f" {mode}" for mode in mode_numbers(solution)] or [""]
    frames = []
    for k in range(len(endings)) if numbers is None else numbers:
        own, own_maps = sliced(plot_data, maps, k, part)
        assert own.solution
        named = replace(own.solution, name=own.solution.name + endings[k])
        frames.append(Frame(replace(own, solution=named), own_maps, endings[k] * bool(whens)))
    return frames


def part_names(plot_data: PlotData) -> list[str]:
    return [name for name, *_ in parts_of(plot_data.solution)] if plot_data.solution else [""]


def shown_frames(plot_data: PlotData, most_times: int = MOST_TIMES) -> list[int]:
    """A few evenly chosen times, or the first few modes."""
    if (solution := plot_data.solution) is None or not solution.frames:
        return [0]
    count = len(solution.frames)
    return spaced(count, most_times) if solution.times else list(range(min(count, MOST_MODES)))


def frames_remark(plot_data: PlotData, most_times: int = MOST_TIMES) -> str:
    """Says that only some of the times or modes are shown, if that is so."""
    solution, shown = plot_data.solution, len(shown_frames(plot_data, most_times))
    if solution is None or shown >= len(solution.frames):
        return ""
    kind = "times that have maps" if solution.times else "modes"
    return f"{shown} of the {len(solution.frames)} {kind} are drawn."


def asked_frame(run: Run) -> int | None:
    """That of the collapse in time, such as "safety[1]", whose probability the run has sought."""
    if not (run.portrait and isinstance(run.result, ProbabilityResult)):
        return None
    return timed_columns(run.portrait).get(run.result.response, ("", None))[1]


def chosen_frame(plot_data: PlotData, time: When, mode: int | None = None) -> int:
    """The frame of that time or mode. By default, of the last time or the first mode."""
    solution = plot_data.solution
    times, modes = (solution.times, mode_numbers(solution)) if solution else ((), [])
    if time is not None and not times:
        raise InputError(f"this run has no maps in time, so {_advice('time', 'mode', modes)}.")
    if mode is not None and not modes:
        raise InputError(f"this run has no mode shapes, so {_advice('mode', 'time', times)}.")
    if time is not None:
        return chosen_time("map", time, times, plot_data.time_unit)
    if mode is None:
        return main_frame(solution) if solution else 0
    if mode not in modes:
        kept = listed(list(map(str, modes)), len(modes))
        raise InputError(f"this run has no shape of mode {mode!r}. Its modes are: {kept}.")
    return modes.index(mode)


def collapse_frame(
    plot_data: PlotData, maps: Maps | None, response: str | None, time: When
) -> tuple[Frame, str]:
    """The frame that holds a collapse, and its name there. "safety[1]" names a time too."""
    columns = timed_columns(plot_data)
    if response is None or response not in columns:
        number = chosen_frame(plot_data, time)
    elif time is not None:
        raise InputError(f'"{response}" is at one time already, so leave out time=.')
    elif (own := columns[response][1]) is None:
        # This time has no frame, so its water is not known.
        unknown = replace(plot_data, solution=None, water_levels=None)
        return Frame(unknown, maps, ""), response
    else:
        response, number = columns[response][0], own
    (frame,) = frames_of(plot_data, maps, [number])
    names = frame.maps.sliding if frame.maps else frame.plot_data.mechanisms
    return frame, chosen_name("response", response, names or ())


def chosen_part(plot_data: PlotData, name: str | None) -> int:
    """The part of a mixed solution. Its name may have underscores, as a study file's has."""
    names = part_names(plot_data)
    if isinstance(name, str) and name not in names:
        name = name.replace("_", " ")
    return names.index(chosen_name("quantity", name, names))


def _whens(plot_data: PlotData) -> list[str]:
    times = plot_data.solution.times if plot_data.solution else ()
    return [f" at {literal(each)}" for each in times_in_words(times, plot_data.time_unit)]


def _advice(given: str, other: str, others: Sequence[float]) -> str:
    return f"give {other}= in place of {given}=" if others else f"leave out {given}="
