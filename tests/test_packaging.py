from zipfile import ZipFile

import pytest
from commands import ROOT, json_of, launch


def pip(*words):
    finished = launch("python", "-m", "pip", *words)
    assert finished.returncode == 0, finished.stderr


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    pip("wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    (path,) = folder.glob("*.whl")
    return path


def test_the_wheel_installs_two_names_and_carries_its_data(wheel):
    with ZipFile(wheel) as archive:
        names = {name for name in archive.namelist() if ".dist-info/" not in name}
    data = [*ROOT.glob("problems/*.py"), *ROOT.glob("meshes/*.geo"), *ROOT.glob("examples/*.*")]
    sources = list(ROOT.glob("sfem/**/*.c"))

    assert {name.split("/")[0] for name in names} == {"sfem", "estimators"}
    assert len(data) >= 6
    assert names >= {f"sfem/{path.relative_to(ROOT)}" for path in data}
    assert sources
    assert names >= {str(path.relative_to(ROOT)) for path in sources}
    assert not any("__pycache__" in name for name in names)


def test_the_installed_wheel_runs_the_sheet_pile_from_another_folder(wheel, tmp_path):
    target = tmp_path / "target"
    pip("install", "--no-deps", "--no-index", "--target", target, wheel)
    elsewhere = {"cwd": tmp_path, "env": {"PYTHONPATH": target}}
    where = "from sfem.io.problems import BUNDLED; print(BUNDLED)"
    options = ("--method", "split", "-n", 24, "--json")

    found = launch("python", "-c", where, **elsewhere).stdout.strip()
    result = json_of(launch(target / "bin" / "sfem", "run", "sheet_pile", *options, **elsewhere))
    copied = launch(target / "bin" / "sfem", "examples", "dam", "mine", **elsewhere)

    assert copied.returncode == 0, copied.stderr
    assert sorted(path.name for path in (tmp_path / "mine").iterdir()) == ["dam.geo", "dam.toml"]
    assert found == str(target / "sfem" / "problems")
    assert result["responses"]["flow"]["nominal"] == pytest.approx(1.2947e-5, rel=0.003)
