"""How a drawing's outlines and lines become regions and boundaries, and what is refused."""

import numpy as np
import pytest
from drawings import Sheet, areas, box, lengths, on

import sfem
from sfem.fem.mesh.gmsh import process


def rim(mesh):
    """The length of the sides that only one cell has."""
    sides = np.sort(mesh.arrays.cells[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    sides, counts = np.unique(sides, axis=0, return_counts=True)
    return np.linalg.norm(np.diff(mesh.arrays.nodes[sides[counts == 1]], axis=1), axis=2).sum()


def strata():
    return Sheet(clay=box(0, 0, 20, 5), sand=box(0, -5, 20, 0))


def test_outlines_nest_and_neighbours_share_parts_of_edges():
    sheet = strata().outline("fill", box(3, 5, 9, 7)).outline("lens", box(1, 1, 5, 4))
    sheet.outline("core", box(2, 2, 3, 3)).outline("clay", box(6, 1, 8, 2))
    sheet.outline("wall", box(10, -2, 11, 5)).outline("tunnel", box(14, -1, 16, 1))
    sheet.line("bed", (12, 5), (25, 5)).line("well", (18, 9), (18, -3))
    hatch = sheet.space.add_hatch(**on("sand"))
    hatch.paths.add_polyline_path(box(0, -5, 20, 0))
    hatch.paths.add_polyline_path(box(1, -3, 4, -2), flags=8)  # round a label
    mesh = sheet.mesh(holes=["Tunnel"])

    exact = {"clay": 100 - 12 - 2 - 5 - 2, "sand": 100 - 2 - 2, "fill": 12, "lens": 11, "core": 1}
    assert areas(mesh) == pytest.approx(exact | {"wall": 7})
    assert lengths(mesh) == pytest.approx({"tunnel": 8, "bed": 8, "well": 8})
    assert rim(mesh) == pytest.approx(60 + 4 + 6 + 8)
    assert not mesh.arrays.warnings


def test_an_outline_round_others_or_on_another_is_a_boundary():
    mesh = strata().outline("edge", box(0, -5, 20, 5)).outline("pattern", box(0, 0, 20, 5)).mesh()

    assert areas(mesh) == pytest.approx({"clay": 100, "sand": 100, "pattern": 100})
    assert lengths(mesh)["edge"] == pytest.approx(60)


def test_neighbours_may_trace_one_curve_with_different_entities():
    sheet = Sheet(dome=[(10, 0, 1), (-10, 0, 0)])
    corners = [(r * np.cos(t), r * np.sin(t)) for t in (0.3, 1.9) for r in (10, 12)]
    sheet.line("cap", *corners[:2]).line("cap", *corners[2:])
    sheet.space.add_arc((0, 0), 12, *np.degrees([0.3, 1.9]), **on("cap"))
    sheet.space.add_ellipse((0, 0), (10, 0), 1, 0.3, 1.9, **on("cap"))
    sheet.space.add_arc((0, 0), 10, 120, 171, **on("bed"))
    mesh = sheet.mesh(size=0.4)

    assert areas(mesh) == pytest.approx({"dome": 50 * np.pi, "cap": 0.8 * 44}, rel=1e-3)
    assert rim(mesh) == pytest.approx(20 + 10 * np.pi + 4 + 2 * 1.6, rel=1e-4)
    assert lengths(mesh) == pytest.approx({"bed": 10 * np.radians(51)}, rel=1e-4)
    assert mesh.volumes.min() > 0.1 * (0.4 / 8) ** 2  # no cell is far below those at the corners
    assert not mesh.arrays.warnings


def test_a_densely_surveyed_line_keeps_its_shape_and_needs_no_small_cells():
    x = np.linspace(0, 40, 2001)
    ground = np.column_stack([x, 5 + np.sin(x * np.pi / 20)])
    sheet = Sheet(soil=[*ground, (40, 0), (0, 0)])
    sheet.space.add_lwpolyline(ground[:778], **on("bed"))
    mesh = sheet.mesh()

    x, y = mesh.arrays.nodes[mesh.arrays.boundaries["bed"], :2].mean(axis=1).T
    assert y == pytest.approx(5 + np.sin(x * np.pi / 20), abs=40e-4)
    assert mesh.arrays.nodes[mesh.arrays.boundaries["bed"], 0].max() == pytest.approx(
        ground[777, 0]
    )
    assert len(mesh.volumes) < 2000


def test_small_gaps_and_overlaps_are_closed_and_the_widest_is_named():
    sheet = Sheet(clay=box(0, 0, 20, 5), fill=box(3, 4.9995, 9, 7))
    sheet.line("sand", (0, -0.0004), (0, -5), (20.0005, -5)).line("sand", (20, -5), (20, 0.0003))
    sheet.line("sand", (20, -0.0004), (0.0006, -0.0004)).line("bed", (12, 5.0015), (17, 5.001))
    mesh = sheet.mesh()

    assert areas(mesh) == pytest.approx({"clay": 100, "sand": 100, "fill": 12}, rel=1e-4)
    assert rim(mesh) == pytest.approx(64, rel=1e-4)
    assert mesh.arrays.nodes[mesh.arrays.boundaries["bed"], 1] == pytest.approx(5, abs=1e-12)
    (warning,) = mesh.arrays.warnings
    assert '0.0015 m was closed on layer "bed" at (12, 5.0015)' in warning


def test_a_shape_thinner_than_the_gap_is_kept():
    mesh = strata().outline("foil", box(5, 0, 15, 0.001)).mesh()

    assert areas(mesh)["foil"] == pytest.approx(0.01)


@pytest.mark.parametrize(
    ("sand", "message"),
    [
        (box(0, -5, 20, 0.1), r'"clay" and "sand" overlap at \(10, 0.05\), by about 0.1 m'),
        (box(0, -5, 20, -0.01), r'"clay" and "sand" leave a gap of 0.01 m at \(0, '),
        (
            [*box(0, -5, 20, 0)[:3], (8, -0.1), (0, 0)],
            r'"sand" leave a gap of about 0.05 m at \(9,',
        ),
        ([(0, 0), (20, -5), (20, 0), (0, -4)], r'layer "sand" crosses itself at \(8.88889, -2.2'),
    ],
)
def test_wider_gaps_and_overlaps_are_refused_by_layer_and_place(sand, message):
    with pytest.raises(sfem.InputError, match=message):
        Sheet(clay=box(0, 0, 20, 5), sand=sand).mesh()


def test_an_open_outline_is_named_in_the_drawings_unit_and_a_wider_gap_closes_it():
    sheet = Sheet(units=4).line("clay", *box(0, 0, 20e3, 5e3), (0, 50))

    assert 'layer "clay" is open by 0.05 m between (0, 0) and (0, 50)' in sheet.refusal()
    assert areas(sheet.mesh(gap=0.06)) == pytest.approx({"clay": 100}, rel=0.01)


def test_doubtful_shapes_draw_warnings():
    sheet = Sheet(clay=box(0, 0, 20, 5), sand=[*box(0, -5, 20, -0.3)[:3], (0, 0)])
    sheet.outline("legend", box(30, 0, 32, 2)).outline("clay", box(8, 3, 12, 5))
    sheet.outline("footing", [(14, 4), (16, 4), (14, 4.99)])
    warnings = " ".join(sheet.line("clay", (1, 1), (2, 3), (3, 1)).mesh().arrays.warnings)

    assert '"clay" and "sand" leave a gap that opens from (0, 0)' in warnings
    assert 'the part of layer "legend" at (30, 0) shares no edge' in warnings
    assert '"clay" and "footing" leave a strip of 0.01 m at (14, 5)' in warnings
    assert "round (10, 4) touches the edge" in warnings
    assert 'layer "clay" is open by 2 m between (1, 1) and (3, 1)' in warnings


def test_a_line_that_misses_its_edge_is_refused_only_when_it_is_used():
    sheet = strata().line("low", (2, 4.99), (6, 4.99)).line("high", (8, 5), (10, 5), (12, 6))
    mesh = sheet.line("rock", (0, -5), (0, -9), (20, -9), (20, -5)).mesh()

    with pytest.raises(sfem.InputError, match=r'"low" runs up to 0.01 m beside .* \(4, 4.99\)'):
        mesh.ds("low")
    with pytest.raises(sfem.InputError, match=r'"high" runs outside the section at \(11, 5.5\)'):
        mesh.ds("high")
    with pytest.raises(sfem.InputError, match=r'"rock" is open by 20 m between \(0, -5\) and'):
        mesh.dx("rock")


def test_an_exploded_pattern_is_refused_by_its_layer():
    sheet = strata()
    for t in np.linspace(0.01, 0.99, 330):
        sheet.line("pattern", (20 * t, 0), (20 * t, 5)).line("pattern", (0, 5 * t), (20, 5 * t))

    assert 'on layer "pattern". List it under ignore' in sheet.refusal()


def test_slits_have_two_faces():
    notched = [*box(0, 0, 20, 5)[:3], (15.0005, 5), (15.0005, 2), (15, 2), (15, 5), (0, 5)]
    sheet = Sheet(clay=notched, sand=box(0, -5, 20, 0)).line("pile", (5, 6), (5, -2))
    mesh = sheet.line("pile", (8, -3), (12, -3)).line("drain", (2, 1), (8, 1)).mesh(slits="pile")

    assert lengths(mesh) == pytest.approx({"pile": 22, "clay": 6, "drain": 6}, rel=1e-4)
    assert rim(mesh) == pytest.approx(60 + 22 + 6, rel=1e-4)
    assert "taken as a slit" in mesh.arrays.warnings[-1]


def test_cells_have_the_size_of_their_layer():
    mesh = strata().line("base", (0, -5), (20, -5)).mesh(size=1, sizes={"CLAY": 0.25, "base": 0.1})

    def side(cells):
        return np.sqrt(np.median(mesh.volumes[cells]) * 4 / np.sqrt(3))

    assert side(mesh.cells("clay")) == pytest.approx(0.25, rel=0.1)
    assert side(np.abs(mesh.midpoints[:, 1] + 2.5) < 0.5) > 0.6
    assert len(mesh.facets("base")) == pytest.approx(200, rel=0.1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 1e-3}, "would have some 5e+08 cells"),
        ({"size": 1e-300}, "the limit is 2,000,000 cells"),
        ({"sizes": {"clay": 1e-3}}, "would have some 2e+08 cells"),
        ({"size": -1}, "size must be a positive length"),
        ({"sise": 1}, 'Did you mean "size"?'),
        ({"sizes": {"caly": 1}}, 'Did you mean "clay"?'),
        ({"unit": "metres"}, "unit must be one of mm"),
        ({"holes": [1.5]}, "must be a list of layers"),
        ({"holes": ["clay", "sand"]}, "no closed outline is left"),
        ({"slits": ["top"]}, 'no line of the slit "top" is in a region'),
    ],
)
def test_bad_options_are_refused_before_gmsh_starts(monkeypatch, options, message):
    monkeypatch.delattr(process, "_start")

    assert message in strata().line("top", (0, 5), (20, 5)).refusal(**options)
