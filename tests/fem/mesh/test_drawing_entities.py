"""The entities, units and encodings in which CAD programs save a section."""

import numpy as np
import pytest
from drawings import Sheet, areas, box, centroid, lengths, on
from ezdxf.math import Matrix44

import sfem
from sfem.fem.mesh.dxf.drawing import read_drawing
from sfem.fem.mesh.dxf.options import Options

CHORDS = 3e-3  # chords of 6° cut 0.2% from a circle


def test_each_kind_of_outline_has_its_area_and_its_place():
    sheet = Sheet(soil=box(0, 0, 40, 10), bulge=[(2, 5, 1), (6, 5, 0)])
    space = sheet.space
    space.add_lwpolyline([(7, 5, -1), (11, 5, 0)], format="xyb", close=True, **on("light"))
    space.add_circle((14, 5), 2, **on("circle"))
    space.add_ellipse((19, 5), (2, 0), 0.5, **on("ellipse"))
    space.add_arc((24, 5), 2, 270, 90, **on("pieces"))
    sheet.line("pieces", (24, 3), (24, 7))
    # A parabola, which by Archimedes fills two thirds of its box.
    space.add_open_spline([(27, 2), (29, 8), (31, 2)], degree=2, **on("spline"))
    sheet.line("spline", (27, 2), (31, 2))
    path = space.add_hatch(**on("hatch")).paths.add_edge_path()
    path.add_line((32, 5), (34, 7))
    path.add_arc((34, 5), 2, 0, 90, ccw=False)
    path.add_line((36, 5), (32, 5))
    space.add_polyline3d([(37, 1, 0), (39, 1, 0), (39, 3, 0), (37, 1, 0)], **on("solid"))
    space.add_text("clay", **on("soil"))
    space.add_linear_dim((0, 12), (0, 10), (40, 10), **on("soil")).render()
    sheet.document.layout().add_circle((0, 0), 100, **on("soil"))
    mesh = sheet.mesh(size=0.7)

    pi, arm = np.pi, 8 / (3 * np.pi)
    exact = {"bulge": 2 * pi, "light": 2 * pi, "circle": 4 * pi, "ellipse": 2 * pi}
    exact |= {"pieces": 2 * pi, "spline": 8, "hatch": 2 + pi, "solid": 2}
    assert areas(mesh) == pytest.approx(exact | {"soil": 400 - sum(exact.values())}, rel=CHORDS)
    for name, place in {
        "bulge": (4, 5 - arm),
        "light": (9, 5 + arm),
        "pieces": (24 + arm, 5),
    }.items():
        assert centroid(mesh, name) == pytest.approx(place, abs=0.01)
    assert not mesh.arrays.warnings
    assert not mesh.arrays.boundaries


def test_mirrored_entities_and_nested_blocks_lie_where_they_are_seen():
    sheet = Sheet(soil=box(-20, 0, 20, 10))
    arc = sheet.space.add_arc((5, 5), 2, 270, 90, **on("mirrored"))
    chord = sheet.space.add_lwpolyline([(5, 3), (5, 7)], **on("mirrored"))
    for entity in (arc, chord):
        entity.dxf.extrusion = (0, 0, -1)
    inner, outer = (sheet.document.blocks.new(name, (1, 0)) for name in ("inner", "outer"))
    inner.add_circle((1, 0), 1)  # on layer 0, so that it takes its block's layer
    outer.add_blockref("inner", (2, 0), {"xscale": 2})
    sheet.space.add_blockref("outer", (10, 4), {"layer": "lens", "rotation": 90})
    sheet.space.add_blockref("inner", (-17, 2), {"layer": "row"}).grid((1, 3), (1, 3))
    hatch = sheet.space.add_hatch(**on("hatch"))
    hatch.paths.add_polyline_path([(-16, 7, 1), (-14, 7, 0)])
    hatch.transform(Matrix44.scale(-1, 1, 1))
    mesh = sheet.mesh()

    exact = {"mirrored": 2 * np.pi, "lens": 2 * np.pi, "row": 3 * np.pi, "hatch": np.pi / 2}
    assert {name: areas(mesh)[name] for name in exact} == pytest.approx(exact, rel=CHORDS)
    arm = 4 / (3 * np.pi)
    places = {
        "mirrored": (-5 - 2 * arm, 5),
        "lens": (10, 5),
        "row": (-14, 2),
        "hatch": (15, 7 - arm),
    }
    for name, place in places.items():
        assert centroid(mesh, name) == pytest.approx(place, abs=0.01)


def test_millimetres_at_map_coordinates_become_metres():
    origin = np.array([512_345_678.0, 5_412_345_678.0])
    sheet = Sheet(units=4, clay=origin + box(0, 0, 20e3, 5e3), sand=origin + box(0, -3e3, 9e3, 0))
    sheet.line("top", *origin + np.array([(2e3, 5e3), (7e3, 5e3)])).line("stray", (0, 0), origin)
    mesh = sheet.mesh()

    assert areas(mesh) == pytest.approx({"clay": 100, "sand": 27})
    assert lengths(mesh)["top"] == pytest.approx(5)
    assert centroid(mesh, "clay") == pytest.approx(origin / 1000 + (10, 2.5), abs=1e-6)
    assert not mesh.arrays.warnings


@pytest.mark.parametrize(
    ("units", "width", "given", "metres", "warning"),
    [
        (4, 60, None, 0.06, 'spans 0.06 m. Give unit = "mm" if that is right'),
        (4, 60, "m", 60, None),
        (1, 60, None, 1.524, "says that it is in in"),
        (2, 60, None, 18.288, None),
        (0, 60, None, 60, None),
        (0, 60e3, None, 60e3, "names no unit"),
    ],
)
def test_a_unit_that_may_be_a_templates_draws_a_warning(
    tmp_path, units, width, given, metres, warning
):
    path = Sheet(units=units, soil=box(0, 0, width, 10)).save(tmp_path)
    drawing = read_drawing(path, Options(unit=given))

    assert drawing.polylines[0].points[:, 0].max() == pytest.approx(metres)
    assert warning in drawing.warnings[0] if warning else not drawing.warnings


@pytest.mark.parametrize("fmt", ["asc", "bin"])
@pytest.mark.parametrize("version", ["R12", "R2000", "R2018"])
def test_old_and_binary_files_keep_their_layers_names(tmp_path, version, fmt):
    sheet = Sheet(version, units=0, Глина=box(0, 0, 4, 2), Löss=box(0, 2, 4, 3))
    sheet.document.encoding = "cp1251"
    sheet.document.layers.add("Глина")
    sheet.line("ГЛИНА", (0, 0), (4, 0))
    drawing = read_drawing(sheet.save(tmp_path, fmt), Options())

    assert drawing.layers == ["Глина", "Löss"]
    assert drawing.polylines[1].points[:4].tolist() == np.array(box(0, 2, 4, 3)).tolist()


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig") + b"\x1a",
        lambda text: text.replace("\n", " \r").encode("utf-16"),
        lambda text: ("\n999\na comment\n" + text.rstrip()).encode(),
    ],
)
def test_an_editors_changes_to_the_text_change_nothing(tmp_path, saved):
    path = Sheet(units=4, Löss=box(0, 0, 4000, 2000)).save(tmp_path)
    path.write_bytes(saved(path.read_text(encoding="utf-8")))
    (line,) = read_drawing(path, Options()).polylines

    assert (line.layer, line.points.max(axis=0).tolist()) == ("Löss", [4, 2])


@pytest.mark.parametrize(
    ("damaged", "message"),
    [
        (lambda text: text[: text.index("77.5")], "damaged or cut short"),
        (lambda text: text.replace("77.5", "77,5"), r"damaged or cut short \(.*line"),
        (lambda text: text.replace("77.5", "nan"), 'layer "soil" is at no finite place'),
        (lambda text: "AC1032\0\0\0", "is a DWG file"),
        (lambda text: "", "is not a DXF drawing"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, damaged, message):
    path = Sheet(soil=box(0, 0, 77.5, 2)).save(tmp_path)
    path.write_text(damaged(path.read_text(encoding="utf-8")), encoding="utf-8")

    with pytest.raises(sfem.InputError, match=f"section.dxf.*{message}"):
        sfem.read_mesh(path)


def test_hidden_and_ignored_layers_are_left_out_and_say_so():
    sheet = Sheet(soil=box(0, 0, 8, 4), old=box(1, 1, 9, 2), frame_a3=box(-9, -9, 20, 20))
    sheet.document.layers.add("old").off()
    sheet.space.add_region(**on("lens"))
    sheet.space.add_3dface(box(1, 1, 2, 2), **on("lens"))
    mesh = sheet.mesh(ignore=["FRAME*"])

    assert areas(mesh) == pytest.approx({"soil": 32})
    assert 'Layer "lens" has a 3DFACE, which is not read' in mesh.arrays.warnings[0]
    with pytest.raises(sfem.InputError, match='layer "old" is switched off'):
        mesh.dx("old")


def test_blocks_that_never_end_are_refused():
    sheet = Sheet(soil=box(0, 0, 8, 4))
    sheet.document.blocks.new("loop").add_blockref("loop", (1, 0))
    insert = sheet.space.add_blockref("loop", (0, 0))
    assert 'block "loop" on layer "0" holds itself' in sheet.refusal()

    insert.grid((30_000, 30_000), (1, 1))
    assert "over 100,000 entities" in sheet.refusal()
