import re
from xml.etree import ElementTree

import numpy as np
import pytest
from commands import ROOT, error_of, launch
from equations import reduction_of
from matplotlib.image import imread

import sfem
from sfem.cli import command
from sfem.report.maps.preview import preview_figure

BARS = str(ROOT / "examples" / "three_bars.py")


def test_two_ranks_print_once_and_write_one_picture(tmp_path):
    words = "preview", "sheet_pile", "--set", "mesh_size=4"
    finished = launch("sfem", *words, ranks=2, cwd=tmp_path)

    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.count("Wrote preview.png.") == 1
    flow = float(re.search(r"flow \(m²/s\) +(\S+)", finished.stdout)[1])
    assert flow == pytest.approx(reduction_of("sheet_pile").nominal[0], rel=1e-4)
    assert [path.name for path in tmp_path.iterdir()] == ["preview.png"]
    assert (np.ptp(imread(tmp_path / "preview.png")[..., :3], axis=2) > 0.1).mean() > 0.2


def test_a_black_box_shows_its_inputs_and_its_nominal_response(tmp_path, capsys):
    assert command(["preview", BARS, "--out", str(tmp_path / "bars.svg")]) == 0

    median = 2e11 / np.sqrt(1 + 0.3**2)
    printed = float(re.search(r"elongation \(m\) +(\S+)", capsys.readouterr().out)[1])
    assert printed == pytest.approx(1e8 * 2.25 / median, rel=1e-4)
    assert ElementTree.parse(tmp_path / "bars.svg").getroot().tag.endswith("svg")
    assert (tmp_path / "bars.svg").read_text().count(f"nominal {median / 1e11:.3f}e11") == 3


def test_a_black_box_of_constants_gets_its_response_alone():
    box = sfem.BlackBox(lambda load: {"sag": 2 * load}, {"load": 1.5}, units={"sag": "m"})
    figure = preview_figure("beam", box._model)

    assert [text.get_text() for text in figure.texts] == ["beam\nNominal: sag = 3.0000 m"]


def test_scalars_by_region_are_drawn_as_realisations():
    figure = preview_figure("dam", reduction_of("dam").model)

    titles = [text.get_text() for text in figure.texts if text.get_weight() == "bold"]
    assert titles == ["Mesh", "k_x: realisation 1", "k_y: realisation 1", "Nominal flow net"]
    values = figure.subfigs[1].axes[0].images[-1].get_array().compressed()
    assert len(np.unique(values)) == 2


@pytest.mark.parametrize(
    ("name", "message"), [("a.bmp", "must end in"), ("missing/a.png", "cannot be written")]
)
def test_a_bad_file_is_refused_before_the_problem_is_built(tmp_path, name, message):
    finished = launch("sfem", "preview", "no_such_problem", "--out", name, cwd=tmp_path)

    assert message in error_of(finished, 2)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.filterwarnings("error")
def test_letters_that_the_font_lacks_raise_no_warning():
    box = sfem.BlackBox(lambda **given: {"sag": given["荷重"]}, {"荷重": sfem.Normal(1, 0.1)})
    assert preview_figure("beam", box._model).subfigs[0].axes[0].get_xlabel() == "荷重"
