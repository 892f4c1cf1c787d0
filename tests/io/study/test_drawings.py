"""Studies on DXF drawings, against closed forms."""

import numpy as np
import pytest
from commands import ROOT
from drawings import Sheet, box, on
from scipy.special import ellipk
from study_files import SERIES, nominal, refusal, write

import sfem
from sfem.core.sources import noting_sources

ON_A_DRAWING = SERIES.replace('"shape.geo"', '"section.dxf"\nsize = "50 cm"')
ONE_SOIL = ON_A_DRAWING.replace("[region.sand]\npermeability = 2", "")


def read(folder, sheet, text=ON_A_DRAWING, **settings):
    sheet.save(folder)
    return sfem.read_study(write(folder, text), **settings)


def arrays(problem):
    return problem._model.equation.layout.mesh.arrays


def two_soils():
    sheet = Sheet(CLAY=box(0, 0, 0.5, 1), Sand=box(0.5, 0, 1, 1))
    return sheet.line("LEFT", (0, 0), (0, 1)).line("RIGHT", (1, 0), (1, 1))


def test_two_soils_in_series_and_a_run_keeps_the_drawing(tmp_path):
    files = []
    with noting_sources(files):
        problem = read(tmp_path, two_soils(), **{"mesh.size": 0.1})

    assert nominal(problem)["leakage"] == pytest.approx(4)
    assert len(arrays(problem).cells) == pytest.approx(4 / np.sqrt(3) / 0.1**2, rel=0.2)
    assert tmp_path / "section.dxf" in files


def test_a_slit_has_the_flow_under_a_sheet_pile_at_the_default_size(tmp_path):
    sheet = Sheet(clay=box(-50, -10, 50, 0)).line("pile", (0, 2), (0, -3))
    sheet.line("left", (-50, 0), (0, 0)).line("right", (0, 0), (50, 0))
    problem = read(tmp_path, sheet, ONE_SOIL.replace('size = "50 cm"', 'slits = ["pile"]'))

    m = np.sin(np.pi * 0.3 / 2) ** 2
    assert nominal(problem)["leakage"] == pytest.approx(3 * ellipk(1 - m) / ellipk(m) / 2, rel=2e-3)


def test_a_hole_has_the_radial_flow_to_a_well(tmp_path):
    sheet = Sheet()
    for layer, radius in (("clay", 20), ("left", 20), ("right", 0.1)):
        sheet.space.add_circle((0, 0), radius, **on(layer))
    problem = read(tmp_path, sheet, ONE_SOIL, **{"mesh.holes": ["right"], "size": 4})

    assert nominal(problem)["leakage"] == pytest.approx(2 * np.pi * 3 / np.log(200), rel=1e-3)


def test_an_inner_line_that_is_no_slit_draws_a_warning_until_it_is_listed(tmp_path):
    sheet = two_soils().line("pile", (0.2, 1), (0.2, 0.5))
    unlisted, listed = (
        read(tmp_path, sheet, ON_A_DRAWING + more) for more in ("", "[boundary.pile]")
    )

    assert 'give slits = ["pile"]' in arrays(unlisted).warnings[0]
    assert not arrays(listed).warnings


def test_a_layers_fault_is_told_under_the_key_that_uses_it(tmp_path):
    sheet = Sheet(clay=box(0, 0, 0.5, 1)).line("SAND", (0.5, 0), (1, 0), (1, 1), (0.5, 1))

    with pytest.raises(sfem.InputError, match=r'region.sand: .*"SAND" is open by 1 m between'):
        read(tmp_path, sheet)


def test_a_frame_is_named_with_the_way_to_leave_it_out(tmp_path):
    with pytest.raises(sfem.InputError, match=r'"frame" .* no material.* ignore = \["frame"\]'):
        read(tmp_path, two_soils().outline("frame", box(-1, -1, 2, 2)))


def test_a_size_is_refused_for_other_meshes():
    assert "mesh.size is for a .dxf drawing" in refusal(SERIES, **{"mesh.size": 1})


def test_the_example_is_read_without_a_warning():
    problem = sfem.read_study(ROOT / "examples" / "cofferdam.toml", size=4)

    assert set(arrays(problem).regions) == {"silt", "sand", "gravel"}
    assert not arrays(problem).warnings
