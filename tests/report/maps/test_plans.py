from dataclasses import replace
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from equations import EVERY_EQUATION, reduction_of
from shapes import meshed

import sfem
from sfem import figures
from sfem.core.plot_data import FieldPlotData, InputPlotData, Solution
from sfem.report.maps.selection import model_panels, realisation_panels
from sfem.report.plotting.files import new_figure

SHARES = np.array([(0.07, 0.11), (0.33, 0.83), (0.52, 0.45), (0.93, 0.21)])
# A wall from the top to half depth, whose two faces have 3 and 7 edges.
UNEVEN_WALL = """
Geometry.AutoCoherence = 0;
x() = {0, 2, 2, 1, 1, 1, 0}; y() = {0, 0, 1, 1, 0.5, 1, 1};
For i In {1:7}
  Point(i) = {x(i - 1), y(i - 1), 0, 0.3};
EndFor
For i In {1:7}
  Line(i) = {i, i % 7 + 1};
EndFor
Point(8) = {1, 0, 0, 0.3};
Delete { Curve{1}; }
Line(1) = {1, 8}; Line(8) = {8, 2}; Line(9) = {8, 5};
Curve Loop(1) = {1, 9, 5, 6, 7}; Plane Surface(1) = {1};
Curve Loop(2) = {8, 2, 3, 4, -9}; Plane Surface(2) = {2};
Transfinite Curve{4} = 4; Transfinite Curve{5} = 8;
Physical Surface("soil") = {1, 2};
Physical Curve("wall") = {4, 5};
"""


def plot_data_of(name):
    return reduction_of(name).model.plot_data()


def middles(grid):
    return grid.points[grid.simplices].mean(axis=1)


@pytest.mark.parametrize("origin", [(0, 0), (512_345, 6_123_456)])
def test_a_map_shows_each_value_at_its_place_and_to_scale(lattice, run_on, ax, read, origin):
    grid = lattice((40, 10), steps=2, origin=origin)
    figures.nominal_solution(run_on(grid, (grid.points - origin) @ [1, 3]), ax)

    places = SHARES * (40, 10)
    assert read(ax, origin + places) == pytest.approx(places @ [1, 3], abs=0.7)
    steps = np.diff(ax.transData.transform(origin + np.array([(0, 0), (1, 1)])), axis=0)[0]
    assert steps[0] == pytest.approx(steps[1])
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x (m)", "y (m)")
    assert ax.xaxis.get_offset_text().get_text() == ""


def test_a_zoom_shows_cells_that_were_smaller_than_a_pixel(lattice, run_on, ax, read):
    grid = lattice((1, 1))
    grid = replace(grid, points=grid.points**6)  # the first cells are 4e-6 wide
    values = np.ones(len(grid.parents))
    values[(middles(grid) < 8.0**-6).all(axis=1)] = 2
    field = FieldPlotData(grid.parents, values[None], np.ones(1))
    figures.realisation(run_on(grid, inputs={"k": InputPlotData("", "", field)}), ax)
    ax.set(xlim=(0, 1e-5), ylim=(0, 1e-5))

    assert read(ax, [(2e-6, 2e-6), (6e-6, 2e-6)]) == pytest.approx([2, 1], abs=0.01)


def test_an_input_by_regions_is_one_map_on_the_scale_of_all(lattice, run_on, ax, read):
    grid = lattice((4, 1))
    clay, sand, rock = (np.flatnonzero(middles(grid)[:, 0] // 1.5 == k) for k in range(3))
    field = FieldPlotData(clay, np.outer([1e-3, 1e-1], np.ones(len(clay))), np.ones(1))
    laws = {
        "k[clay]": InputPlotData("", "m/s", field),
        "k[sand]": InputPlotData("10", draws=(10, 10)),
    }
    grid = replace(grid, regions={"clay": clay, "sand": sand, "rock": rock})
    run = run_on(grid, inputs=laws | {"k[rock]": InputPlotData("lognormal", draws=(3, 0.5))})
    figures.realisation(run, ax, input="k", number=1)

    seen = read(ax, [(0.7, 0.5), (2.2, 0.5), (3.5, 0.5)])
    assert seen == pytest.approx([0.1, 10, 0.5], rel=0.05)
    assert ax.images[-1].get_clim() == (1e-3, 10)
    first, _ = realisation_panels(run.portrait)
    assert first.caption == "It is 10 in sand and 3 in rock."


def test_a_far_stiffer_layer_does_not_wash_out_a_field(lattice, run_on, ax):
    grid = lattice((4, 1))
    clay, rock = (np.flatnonzero(middles(grid)[:, 0] // 2 == k) for k in range(2))
    field = FieldPlotData(clay, np.linspace(1, 2, len(clay))[None], np.ones(1))
    laws = {"E[clay]": InputPlotData("", "", field), "E[rock]": InputPlotData("", draws=(900,))}
    figures.realisation(
        run_on(replace(grid, regions={"clay": clay, "rock": rock}), inputs=laws), ax
    )

    assert ax.images[-1].get_clim() == (1, 2)
    assert "the values reach 900" in ax.images[-1].colorbar.ax.get_xlabel()


def test_a_slender_model_states_its_width(lattice, run_on, ax):
    assert figures.mesh(run_on(lattice((1.5, 30))), ax).get_xlabel() == "x (m); width 1.5"


def test_signed_values_get_a_scale_centred_on_zero(lattice, run_on, ax):
    grid = lattice((4, 1))
    image = figures.nominal_solution(run_on(grid, grid.points[:, 0] - 1), ax).images[-1]

    assert image.get_clim() == (-3, 3)
    assert min(image.cmap(0.5)[:3]) > 0.9


@pytest.mark.parametrize(("power", "is_clipped"), [(-2, True), (2, False)])
def test_only_a_singular_peak_is_clipped_and_the_bar_says_so(
    lattice, run_on, ax, power, is_clipped
):
    grid = lattice((1, 1), steps=60)
    values = np.linalg.norm(middles(grid), axis=1) ** power
    run = run_on(grid, maps={"sensitivities": {"flow": {"k": values}}})
    image = figures.sensitivity_map(run, ax).images[-1]

    # A hundredth of the square lies within r of its corner, where π r² / 4 = 0.01.
    top = np.pi / 0.04 if is_clipped else values.max()
    assert image.get_clim() == pytest.approx((0, top), rel=0.1)
    assert ("clipped" in image.colorbar.ax.get_xlabel()) == is_clipped


def test_the_star_marks_the_best_place_over_all_regions(lattice, run_on, ax):
    grid = lattice((4, 1), steps=40)
    is_clay = middles(grid)[:, 0] < 2
    shares = 0.5 * np.exp(-np.sum((middles(grid) - (3, 0.3)) ** 2, axis=1))
    regions = {"clay": np.flatnonzero(is_clay), "sand": np.flatnonzero(~is_clay)}
    worth = {"k[clay]": shares * is_clay, "k[sand]": shares * ~is_clay}
    run = run_on(
        replace(grid, regions=regions),
        maps={"worth_of_drilling": {"flow": worth}},
        inputs=dict.fromkeys(worth, InputPlotData("")),
    )
    figures.drilling_map(run, ax, input="k")

    (star,) = (line for line in ax.lines if line.get_gid() == "best")
    assert star.get_xydata()[0] == pytest.approx((3, 0.3), abs=0.05)
    assert ax.images[-1].get_clim() == pytest.approx((0, 50), abs=0.2)


@pytest.mark.parametrize("element", [("Lagrange", 2), ("DG", 1)])
def test_a_wall_is_found_though_its_faces_have_different_nodes(run_on, ax, segments, element):
    mesh = meshed(UNEVEN_WALL)
    problem = sfem.Problem(
        mesh,
        element=element,
        inputs={"k": sfem.Uniform(1, 2)},
        residual=lambda u, v, inputs: (u - inputs["k"]) * v * mesh.dx(),
        responses={"total": lambda u, inputs: u * mesh.dx()},
    )
    grid = problem._model.plot_data().grid
    wall = segments(figures.nominal_solution(run_on(grid), ax), "wall")

    assert wall[..., 0] == pytest.approx(1)
    assert np.abs(np.diff(wall[..., 1])).sum() == pytest.approx(2 * 0.5)


def test_a_thin_strip_is_no_wall_and_says_that_it_is_stretched(lattice, run_on, ax, segments):
    figures.nominal_solution(run_on(lattice((1000, 1))), ax)

    assert len(segments(ax, "wall")) == 0
    assert ax.get_xlabel() == f"x (m); y is stretched {ax.get_aspect():.0f}×"


def test_a_net_of_uniform_flow_is_made_of_equal_squares(lattice, run_on, ax, segments):
    grid = lattice((30, 10), steps=7)
    x, y = grid.points.T
    run = run_on(grid, solution=Solution("head", "m", (7 - 0.2 * x)[:, None], 3e-6 * y))
    figures.flow_net(run, ax)

    across = np.unique(segments(ax, "equipotentials")[..., 0].round(9))
    along = np.unique(segments(ax, "flow lines")[..., 1].round(9))
    sides = np.concatenate([np.diff([0, *across, 30]), np.diff([0, *along, 10])])
    assert sides == pytest.approx(sides[0])


def test_the_sheet_piles_net_gives_its_flow_as_by_hand(run_on, ax, segments):
    plot_data = plot_data_of("sheet_pile")
    figures.flow_net(replace(run_on(None), portrait=plot_data), ax)

    def meeting(gid, where):
        ends = segments(ax, gid).reshape(-1, 2)
        return ends[where(*ends.T)]

    channels = 1 + len(meeting("flow lines", lambda x, y: (np.abs(y) < 1e-9) & (x < 0)))
    (panel,) = (each for each in model_panels(plot_data) if "flow net" in each.title)
    drops = int(panel.caption.split(" equal drops")[0].split()[-1])
    median = 5e-6 / np.sqrt(2)
    assert f"{channels} channels" in panel.caption
    assert median * 7 * channels / drops == pytest.approx(
        reduction_of("sheet_pile").nominal[0], rel=0.1
    )


def test_names_stay_text(lattice, run_on, tmp_path):
    grid, names = lattice((2, 1)), [r"$\frac{$", "_hidden", "<script>", "$x^2$"]
    run = run_on(
        replace(grid, regions={names[0]: grid.parents}, boundaries={names[1]: np.array([[0, 1]])}),
        probes={names[2]: np.array([1, 0.5])},
        solution=Solution(names[3], "", grid.points[:, :1]),
    )
    figure = new_figure(10, 4)
    for draw, ax in zip(
        (figures.mesh, figures.nominal_solution), figure.subplots(1, 2), strict=True
    ):
        draw(run, ax)
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(tmp_path / "names.svg")

    texts = set(ElementTree.parse(tmp_path / "names.svg").getroot().itertext())
    assert {*names[:3], f"nominal {names[3]}"} <= texts


def test_many_long_names_fit_and_each_number_lies_in_its_region(lattice, run_on):
    grid = lattice((10, 10), steps=10, origin=(512_340, 6_123_450))
    layers = (middles(grid)[:, 1] - 6_123_450) // 1
    regions = {f"{'weathered ' * 9}till {k + 1}": np.flatnonzero(layers == k) for k in range(10)}
    panel = model_panels(run_on(replace(grid, regions=regions)).portrait)[0]
    panel.draw(ax := new_figure(*panel.size).add_subplot())

    assert_fits(ax.figure)
    tags = {int(text.get_text()): text.get_position()[1] for text in ax.texts}
    assert {number: 1 + (y - 6_123_450) // 1 for number, y in tags.items()} == {
        number: number for number in range(1, 11)
    }
    assert ax.get_legend().get_texts()[9].get_text().endswith("till 10")


@pytest.mark.parametrize("name", sorted({*EVERY_EQUATION} - {"plate_with_random_modulus"}))
def test_every_kind_of_model_has_panels_that_hold_all_their_text(name):
    plot_data = plot_data_of(name)
    panels = model_panels(plot_data) + realisation_panels(plot_data)[:1]

    assert len(panels) == 3
    for panel in panels:
        figure = new_figure(*panel.size)
        panel.draw(figure.add_subplot())
        assert_fits(figure)


def assert_fits(figure):
    figure.draw_without_rendering()
    boxes = [ax.get_tightbbox() for ax in figure.axes]
    for box in boxes:
        assert (box.min >= -1).all()
        assert (box.max <= figure.bbox.max + 1).all()
    assert len(boxes) == 1 or not boxes[0].overlaps(boxes[1])
