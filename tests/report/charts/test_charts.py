"""The charts, against the law that their samples come from."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from report_runs import LAW, moments_run, probability_run, sensitivity_run

from sfem import InputError, figures
from sfem.core.plot_data import FieldPlotData, InputPlotData, PlotData
from sfem.report.plotting.axes import PlainTicks


def drawn(function, run, **choices):
    ax = Figure().add_subplot()
    assert function(run, ax, **choices) is ax
    ax.figure.draw_without_rendering()
    return ax


def labelled(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


def with_field(run, name="k"):
    field = FieldPlotData(np.arange(2), np.ones((1, 2)), 0.5 ** np.arange(1, 9))
    return replace(run, portrait=PlotData({name: InputPlotData("a law", "", field)}))


def test_the_histogram_of_weighted_samples_is_the_true_density():
    run = replace(moments_run(count=100_000), evidence=None)  # a surrogate would add empty bars
    ax = drawn(figures.distribution, run)
    heights, edges, _ = labelled(ax, "full solves, weighted").get_data()

    values, weights = run.samples["flow"], run.samples.weights
    errors = np.sqrt(np.histogram(values, edges, weights=weights**2)[0]) / len(values)
    truth = np.diff(LAW.cdf(edges))
    assert (np.abs(heights * np.diff(edges) - truth) < 5 * errors).all()
    assert (np.abs(np.histogram(values, edges)[0] / len(values) - truth) > 20 * errors).any()


def test_the_marked_quantiles_are_the_true_ones():
    ax = drawn(figures.distribution, moments_run(count=100_000))
    marked = [line[0, 0] for line in labelled(ax, "5%, 50%, 95% quantiles").get_segments()]

    # The weights stay below 3, so each probability has a standard error below 0.003.
    assert LAW.cdf(marked) == pytest.approx([0.05, 0.5, 0.95], abs=0.012)


def test_the_surrogates_histogram_says_what_it_is():
    run = moments_run()
    legends = [
        [text.get_text() for text in drawn(figures.distribution, each).get_legend().get_texts()]
        for each in (run, replace(run, evidence=None))
    ]
    assert ["surrogate alone" in legend for legend in legends] == [True, False]


@pytest.mark.parametrize("side", ["above", "below"])
def test_the_tail_follows_the_true_probability_past_the_limit(side):
    run, sign = probability_run(count=20_000), 1 if side == "above" else -1
    samples = replace(run.samples, responses={"flow": sign * run.samples["flow"]})
    result = replace(run.result, side=side, threshold=sign * 4.5)
    ax = drawn(figures.tail, replace(run, samples=samples, result=result))
    levels, shares = labelled(ax, "full solves, weighted").get_data()

    near = (sign * levels > 2) & (sign * levels < 10)
    assert near.sum() > 50
    assert shares[near] == pytest.approx(LAW.sf(sign * levels[near]), rel=0.12)  # 4 errors
    assert list(labelled(ax, "limit").get_xdata()) == [sign * 4.5] * 2


def test_a_points_area_is_in_proportion_to_its_weight():
    run = moments_run()
    points = labelled(drawn(figures.control, run), "samples, area by weight")
    is_visible = points.get_sizes() > points.get_sizes().min()

    assert np.array_equal(points.get_offsets()[:, 1], run.samples["flow"])
    assert np.ptp((points.get_sizes() / run.samples.weights)[is_visible]) < 1e-9


def test_the_bars_are_the_indices_from_the_largest_down():
    ax = drawn(figures.sobol_indices, sensitivity_run())
    first, total = ([bar.get_width() for bar in bars] for bars in ax.containers)

    assert [label.get_text() for label in ax.get_yticklabels()] == ["flow", "load", "idle"]
    assert (first, total) == (pytest.approx([0.7, 0.2, 0]), pytest.approx([0.8, 0.3, 0]))


@pytest.mark.parametrize(
    ("function", "run"),
    [
        (figures.distribution, lambda name: moments_run([name])),
        (figures.control, lambda name: moments_run([name])),
        (figures.convergence, lambda name: moments_run([name])),
        (figures.eigenvalues, lambda name: with_field(moments_run(), name)),
        (figures.tail, probability_run),
        (figures.sobol_indices, sensitivity_run),
    ],
)
def test_a_name_is_not_read_as_mathematics(function, run):
    name = r"_$\nonsense{$"  # which Matplotlib could not draw as such
    texts = drawn(function, run(name)).findobj(Text)
    assert any(name in text.get_text() for text in texts)


def test_axes_carry_their_units():
    ax = drawn(figures.convergence, moments_run(), statistic="standard_deviation")
    assert ax.get_ylabel() == "standard deviation of flow (m²/s)"
    assert drawn(figures.distribution, moments_run()).get_xlabel() == "flow (m²/s)"


@pytest.mark.parametrize(
    "ticks",
    [
        [0, 2.5e-6, 5e-6],
        [1e9, 1e9 + 0.25, 1e9 + 0.5],
        [-0.1, 0, 0.1],
        [1e-8, 1e-4, 1],
        [0, 3e-90],
        [1e60, 1.5e60],
    ],
)
def test_each_tick_reads_as_its_whole_value(ticks):
    labels = PlainTicks().format_ticks(ticks)
    assert [float(label.replace("−", "-")) for label in labels] == ticks


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda run: figures.distribution(run, response="flwo"), 'Did you mean "flow"'),
        (lambda run: figures.distribution(run.result), r"sfem\.load"),
        (lambda run: figures.convergence(run, statistic="median"), "unknown statistic"),
        (lambda run: figures.control(replace(run, evidence=None)), "no control"),
        (figures.eigenvalues, "no random field"),
        (figures.sobol_indices, "no Sobol indices"),
    ],
)
def test_a_figure_that_cannot_be_drawn_says_why(call, message):
    with pytest.raises(InputError, match=message):
        call(moments_run())


def test_the_bars_of_the_cost_are_as_long_as_the_times():
    run = probability_run()
    chance = LAW.sf(4.5)
    plain = 0.01 * (1 - chance) / chance * (1.96 / 0.1) ** 2

    widths = [bar.get_width() for bar in drawn(figures.cost, run).patches]
    assert widths == pytest.approx([2 * 4.0, plain], rel=1e-3)
    with pytest.raises(InputError, match="no cost to compare"):
        figures.cost(sensitivity_run())


def test_the_bars_of_the_budget_are_shares_of_the_estimates():
    widths = [bar.get_width() for bar in drawn(figures.error_budget, moments_run()).patches]

    shares = [0.002 / LAW.mean(), 0.03 / LAW.mean(), 0.006 / LAW.std(), 0.03 / LAW.std()]
    assert widths == pytest.approx(100 * np.array(shares))
    with pytest.raises(InputError, match="--check"):
        figures.error_budget(probability_run())


def test_far_samples_do_not_crowd_the_rest_into_a_corner():
    run = moments_run()
    wide = run.samples["flow"] ** 3
    samples = replace(run.samples, responses={"flow": wide})
    exact = replace(run, samples=samples, evidence=replace(run.evidence, control=wide[None]))

    assert drawn(figures.control, exact).get_xscale() == "log"
    assert drawn(figures.control, run).get_xscale() == "linear"  # its control goes below zero


def test_a_long_input_keeps_its_region_among_the_indices():
    ax = drawn(figures.sobol_indices, sensitivity_run("permeability[silty clay]"))
    assert ax.get_yticklabels()[0].get_text() == "permeability\n[silty clay]"
