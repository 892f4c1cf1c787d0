"""Maps and ParaView files of several times or modes, made of closed forms."""

from dataclasses import replace
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest

import sfem
from sfem import figures
from sfem.core.plot_data import InputPlotData, Mechanism, Solution
from sfem.io.paraview import write_paraview
from sfem.report.maps.selection import map_panels, model_panels
from sfem.report.plotting.files import new_figure

DAY = 86_400.0
PARTS = (("displacement", "m", 2), ("pore pressure", "Pa", 1))


def in_time(values, days, name="head", **more):
    times = tuple(DAY * day for day in days)
    frames = tuple(f"at {time:.10g} s" for time in times)
    return Solution(name, "m", values, frames=frames, times=times, **more)


@pytest.fixture
def clay(lattice, run_on):
    """On day d of 1 to 9, the displacement is (0, d x) and the pore pressure 100 d y."""
    grid, days = lattice([2, 1], 4), range(1, 10)
    x, y = grid.points.T
    values = np.column_stack([part for d in days for part in (0 * x, d * x, 100 * d * y)])
    solution = in_time(values, days, "displacement", fields=PARTS)
    return run_on(grid, values, {"standard_deviation": values / 10}, solution=solution)


@pytest.fixture
def floor(lattice, run_on):
    grid = lattice([1, 1], 16)
    shapes = np.sin(np.pi * np.outer(grid.points[:, 0], [1, 3]))
    return run_on(grid, solution=Solution("w", "", shapes, frames=("of mode 1", "of mode 3")))


@pytest.fixture
def bank(lattice, run_on):
    """A slope of 1 in 2 from x = 0 to 4, with a collapse on each of 30 days, and 24 frames."""
    grid = lattice([4, 1], 4)
    points = grid.points + np.outer(grid.points.prod(axis=1), [0, 0.5])
    top = np.flatnonzero(grid.points[:, 1] == 1)
    sides = {"river": np.c_[top[:-1], top[1:]], "drain": np.c_[top[:-1], top[1:]] - 4}
    grid, cells = replace(grid, points=points, boundaries=sides), len(grid.simplices)
    triangles = np.vstack([grid.simplices[:16, ::-1], grid.simplices[16:]])  # all anticlockwise
    days = np.linspace(0, 29, 24).round()
    heads = np.tile(2.5 - days / 20, (len(points), 1))
    columns = [f"safety[{day}]" for day in range(30)]
    return run_on(
        grid,
        heads,
        {"sliding": {x: np.full((2, cells), day / 100) for day, x in enumerate(columns)}},
        solution=in_time(heads, days, pressure_head=heads - points[:, 1:]),
        mechanisms={
            x: Mechanism(points, triangles, points, np.full(cells, day + 1.0))
            for day, x in enumerate(columns)
        },
        water_levels={"river": heads[0], "drain": heads[0]},
    )


@pytest.mark.parametrize(("time", "day"), [(None, 9), (3 * DAY, 3), ("48 h", 2), (86_500, 1)])
def test_a_map_shows_its_time_and_part_on_the_scale_of_all_times(clay, ax, read, time, day):
    figures.nominal_solution(clay, ax, time=time, of="pore_pressure")

    assert read(ax, [(1.1, 0.83)]) == pytest.approx(83 * day, abs=12)
    assert ax.images[-1].get_clim() == (0, 900)
    assert f"pore pressure at {day} day" in ax.figure.axes[1].get_xlabel()


def test_the_statistics_are_cut_as_the_solution_is(clay, ax, read):
    figures.standard_deviation_map(clay, ax, time="4 days", component=1)

    assert read(ax, [(1.4, 0.4)]) == pytest.approx(0.56, abs=0.03)


def test_a_graph_spans_all_times(lattice, run_on, ax):
    grid = lattice([1])
    figures.nominal_solution(
        run_on(grid, solution=in_time((1 + grid.points) * [1, 50], [1, 2])), ax, time=DAY
    )

    assert np.nanmax(ax.lines[0].get_ydata()) == 2
    assert ax.get_ylim()[1] >= 100
    assert ax.get_yscale() == "linear"


def test_a_mode_is_chosen_by_its_own_number(floor, ax, read):
    figures.nominal_solution(floor, ax, mode=3)

    assert read(ax, [(0.49, 0.4)]) == pytest.approx(-1, abs=0.05)
    assert ax.figure.axes[1].get_xlabel() == "nominal mode shape 3"


@pytest.mark.parametrize(
    ("name", "choice", "message"),
    [
        ("clay", {"time": 2.5 * DAY}, "no map at 216000 s. It has them at: 1 day, 2 days"),
        ("clay", {"time": "soon"}, "time must be a number"),
        ("clay", {"mode": 1}, "give time= in place of mode="),
        ("clay", {"of": "head"}, "displacement, pore pressure"),
        ("floor", {"mode": 2}, "Its modes are: 1 and 3"),
        ("floor", {"time": 0}, "give mode= in place of time="),
    ],
)
def test_a_frame_that_is_not_there_is_refused(request, ax, name, choice, message):
    with pytest.raises(sfem.InputError, match=message):
        figures.nominal_solution(request.getfixturevalue(name), ax, **choice)


def test_a_page_shows_four_times_of_each_part(clay):
    whens = ["1 day", "4 days", "6 days", "9 days"]

    assert [panel.title for panel in model_panels(clay.portrait)[1:]] == [
        *(f"Nominal displacement at {when}, magnitude" for when in whens),
        *(f"Nominal pore pressure at {when}" for when in whens),
    ]
    assert len(map_panels(clay.portrait, clay.maps, {})) == 2 * (4 * 2 + 2)


@pytest.mark.parametrize(
    ("choice", "day"),
    [
        ({}, 29),
        ({"time": "10 days"}, 10),
        ({"response": "safety[10]"}, 10),
        ({"response": "safety[2]"}, 2),  # which has no frame
    ],
)
def test_a_collapse_is_that_of_its_time_though_some_times_have_no_frame(
    bank, ax, read, choice, day
):
    other = new_figure(5, 4).add_subplot()
    figures.sliding_map(bank, ax, **choice)
    figures.mechanism(bank, other, **choice)

    assert read(ax, [(3, 0.6)]) == pytest.approx(day / 100, abs=0.005)
    assert other.images[-1].get_clim()[1] == day + 1


def test_water_stands_on_the_slope_at_each_times_level_but_not_on_a_drain(bank, ax, segments):
    figures.phreatic_surface(bank, ax, time="15 days")
    (pond,) = (each for each in ax.collections if each.get_gid() == "pond")
    corners = (path.vertices.T for path in pond.get_paths())
    area = sum(abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 for x, y in corners)

    assert segments(ax, "phreatic")[..., 1] == pytest.approx(1.75)
    assert area == pytest.approx(0.75 * 1.5 / 2)


def test_an_inputs_history_has_its_median_factor_and_runs_to_the_last_time(clay, ax):
    level = InputPlotData("", "m", history=np.array([[DAY, 3 * DAY], [2, 4]]), scaling=(1.5, 2))
    run = replace(clay, portrait=replace(clay.portrait, inputs={"level": level}))
    figures.input_history(run, ax)

    assert ax.lines[0].get_xydata().tolist() == [[0, 2], [1, 2], [3, 5], [9, 5]]
    assert ax.get_xlabel() == "time (days)"


def listed_in(folder):
    entries = ElementTree.parse(folder / "fields.pvd").iter("DataSet")
    return {float(each.get("timestep")): folder / each.get("file") for each in entries}


def test_paraview_gets_each_time_with_its_parts_apart(clay, tmp_path):
    last = write_paraview(tmp_path, clay.portrait, clay.maps)
    files = listed_in(tmp_path)
    third = meshio.read(files[3 * DAY])
    x, y, _ = third.points.T

    assert list(files) == [DAY * day for day in range(1, 10)]
    assert third.point_data["displacement: nominal"] == pytest.approx(np.outer(x, [0, 3, 0]))
    assert third.point_data["pore pressure: standard deviation"] == pytest.approx(30 * y)
    assert last.read_bytes() == files[9 * DAY].read_bytes()


def test_paraview_gets_the_sliding_mass_of_each_time_under_one_name(bank, tmp_path):
    write_paraview(tmp_path, bank.portrait, bank.maps)
    cells = meshio.read(listed_in(tmp_path)[10 * DAY]).cell_data

    assert list(cells) == ["cell", "safety: share that slides"]
    assert cells["safety: share that slides"][0] == pytest.approx(0.1)


def test_stale_frames_are_removed_and_a_users_file_is_not(clay, floor, lattice, run_on, tmp_path):
    write_paraview(tmp_path, clay.portrait)
    first = write_paraview(tmp_path, floor.portrait)
    files = listed_in(tmp_path)

    assert list(files) == [1, 3]
    assert set((tmp_path / "frames").iterdir()) == set(files.values())
    assert first.read_bytes() == files[1].read_bytes()

    (tmp_path / "frames" / "mine.vtu").touch()
    write_paraview(tmp_path, run_on(lattice([1, 1])).portrait)

    assert {path.name for path in tmp_path.rglob("*.*")} == {"fields.vtu", "mine.vtu"}
