"""Charts and tables of responses in time."""

from types import SimpleNamespace

import numpy as np
import pytest
from time_cases import lognormal, terzaghi

import sfem
from estimators import Estimate
from sfem import figures
from sfem.core.outputs import Axis
from sfem.report.page.model import model_blocks
from sfem.report.page.pictures import picture_of
from sfem.report.page.samples import profile_blocks
from sfem.report.plotting.files import new_figure
from sfem.results.formatting.table import Table
from sfem.results.moments import ResponseResult
from sfem.runs.saved import Run

DAY = 86_400.0


def array(axis, means):
    mean, spread = (
        Estimate(x, 0 * x, np.column_stack([x - 0.1, x + 0.1])) for x in (means, 0 * means + 1)
    )
    return ResponseResult("mm", means, mean, spread, spread, None, None, axis=axis)


def run_of(responses):
    return Run(SimpleNamespace(responses=responses), {}, "run", True, "", {}, ())


def history(times):
    means = np.random.default_rng(0).standard_normal(len(times))
    return run_of({"sway": array(Axis("time", "s", tuple(times)), means)})


@pytest.fixture
def ax():
    return new_figure(4.4, 3.2).add_subplot()


@pytest.mark.parametrize(
    ("days", "scale"),
    [
        ([5], "linear"),
        ([0, 10, 60], "linear"),
        (range(1, 401), "linear"),
        (np.geomspace(1, 1000, 12), "log"),
        ([0, 1, 10, 100], "symlog"),
    ],
)
def test_the_time_axis_follows_the_spacing_and_shows_every_time(ax, days, scale):
    figures.profile(history(DAY * np.array(days)), ax)
    low, high = ax.get_xlim()

    assert (ax.get_xscale(), ax.get_xlabel()) == (scale, "time (days)")
    assert ax.lines[-1].get_xdata() == pytest.approx(list(days))
    assert low < days[0] <= days[-1] < high


def test_a_single_time_still_shows_its_band(ax):
    figures.profile(history([DAY]), ax)

    assert np.ptp(ax.collections[0].get_segments()[0], axis=0) == pytest.approx([0, 2])


def test_the_longest_history_takes_little_of_a_page():
    (chart,) = profile_blocks(history(np.linspace(0.01, 50, 5000)))

    assert len(picture_of(chart).source) < 600_000


def test_a_profile_in_time_is_chosen_by_its_time_and_a_page_shows_a_few(ax):
    line = Axis("distance", "m", (0, 1))
    run = run_of({f"heads at {3600 * k} s": array(line, np.full(2, k)) for k in range(1, 11)})
    figures.profile(run, ax, response="heads", time="2 h")
    remark, *charts = profile_blocks(run)

    assert list(ax.lines[-1].get_ydata()) == [2, 2]
    assert ax.get_ylim()[1] > 11
    assert remark == "heads is drawn at 4 of its 10 times."
    assert charts[-1].title == "heads at 10 h along its distance"


def test_a_consolidation_reads_in_days_and_names_what_each_boundary_fixes(tmp_path):
    clay = terzaghi(cells=2, region__soil__young_modulus=lognormal(1e7, 0.1))
    result = sfem.run(clay, method="mc", samples=8, out=tmp_path / "run")
    blocks = model_blocks(sfem.load(tmp_path / "run"))
    facts = dict(row for each in blocks if isinstance(each, Table) for row in each.rows)

    assert "by time (days)" in str(result)
    assert f"\n{0.197e6 / DAY:.4f} " in str(result)
    assert result.to_dict()["responses"]["settlement"]["axis"]["values"][0] == 0.197e6
    assert facts["fixed on top"] == "pore pressure = 0 Pa"
    assert facts["fixed on base"] == "displacement = (0 m, 0 m)"
