import json

import pytest

from sfem.cli import command

BOX = """
import numpy as np
import sfem

def problem(both=False):
    def respond(z):
        return {"r": np.exp(z / 2)} | ({r"$cost_{$": 3 * z} if both else {})

    return sfem.BlackBox(respond, {"z": sfem.Normal(mean=0, sd=1)}, units={"r": "m2/s"})
"""


@pytest.fixture(autouse=True)
def _in_a_folder_with_a_black_box(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "box.py").write_text(BOX)


@pytest.fixture
def sfem_json(capsys):
    def sfem_json(words):
        assert command([*words.split(), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return sfem_json
