"""Runs made by hand, whose true distribution is known: each response is exp(ξ/2)."""

import re
from dataclasses import replace
from html.parser import HTMLParser

import numpy as np
from scipy import stats

from estimators import Estimate
from sfem.core.plot_data import InputPlotData, PlotData
from sfem.results.difference import DifferenceResult, ResponseDifference
from sfem.results.evidence import Evidence
from sfem.results.moments import ErrorBudget, ResponseResult, Result, Shift
from sfem.results.multilevel import MultilevelResult, ResponseLevels
from sfem.results.parts import Cost, ModelSummary
from sfem.results.probability import DesignPoint, InputAtPoint, ProbabilityResult, Quantile
from sfem.results.sensitivity import ResponseIndices, SensitivityResult
from sfem.runs.saved import Command, Run, Samples

LAW = stats.lognorm(0.5)
MODEL = ModelSummary(0, 0, 1, {})
COMMON = {"seed": 7, "plan": "a plan", "model": MODEL, "cost": Cost(200, 5000, 4.0, 0.01, 400.0)}


def about(value, reach):
    return Estimate(value, reach / 1.96, (value - reach, value + reach))


def samples_of(names, count, shift=1.0):
    """Drawn off centre, so that whatever forgets the weights is far out."""
    xi = np.random.default_rng(0).normal(shift, 1 + 0.3 * (shift != 0), (count, 1))
    weights = stats.norm.pdf(xi[:, 0]) / stats.norm.pdf(xi[:, 0], shift, 1 + 0.3 * (shift != 0))
    values = dict.fromkeys(names, np.exp(xi[:, 0] / 2))
    return Samples(values, {"load": 10 + xi[:, 0]}, xi, weights, np.arange(count))


def moments_run(names=("flow",), count=200, unit="m2/s", warnings=()):
    samples = samples_of(names, count)
    budget = ErrorBudget(
        Shift(about(0, 0.002), about(0, 0.006)), None, Shift(*[about(0.03, 0.004)] * 2), "mesh"
    )
    moments = about(LAW.mean(), 0.002), about(LAW.var(), 0.007), about(LAW.std(), 0.006)
    responses = dict.fromkeys(names, ResponseResult(unit, 1.0, *moments, None, budget))
    steps = np.array([[n, 1.13, 1.13 - 0.03 / n**0.5, 1.13 + 0.03 / n**0.5] for n in (12, 50, 200)])
    alone = 1 + np.random.default_rng(1).normal(size=5000) / 2
    evidence = Evidence(
        {name: {"mean": steps, "standard_deviation": steps - [0, 0.5, 0.5, 0.5]} for name in names},
        "linear",
        np.tile(1 + samples.xi[:1000, 0] / 2, (len(names), 1)),
        np.tile(alone, (len(names), 1)),
    )
    result = Result(method="auto", accuracy=0.01, responses=responses, warnings=warnings, **COMMON)
    command = Command({"seed": 7}, "sfem run box.py", "2026-01-02T03:04:05", 2, {"sfem": "0.1.0"})
    portrait = PlotData({"load": InputPlotData("normal, mean 10, sd 1", "kN")})
    return Run(result, samples, "run", True, "box.py", {}, (command,), portrait, evidence)


def probability_run(name="flow", count=400):
    point = DesignPoint(3.0, 1.0, {name: InputAtPoint(13.0, 13.0, 13.0, 1.0)}, (3.0,))
    result = ProbabilityResult(
        response=name,
        unit="m2/s",
        side="above",
        threshold=4.5,
        probability=about(LAW.sf(4.5), 0.1 * LAW.sf(4.5)),
        reliability_index=about(3.008, 0.03),
        accuracy=0.1,
        events_seen=count // 2,
        design_points=(point,),
        nominal=1.0,
        quantiles=(Quantile(0.5, about(1.0, 0.1)), Quantile(0.999, None)),
        skewness=about(1.75, 0.3),
        kurtosis=None,
        warnings=(),
        **COMMON,
    )
    samples = samples_of(["other", name], count, shift=3.0)
    run = moments_run([name])
    return replace(run, result=result, samples=samples, analysis="probability", evidence=None)


def sensitivity_run(name="flow"):
    first = {"load": about(0.2, 0.02), name: about(0.7, 0.02), "idle": about(0.0, 0.01)}
    total = {"load": about(0.3, 0.02), name: about(0.8, 0.02), "idle": about(0.0, 0.01)}
    responses = {name: ResponseIndices("m", 1.0, first, total)}
    result = SensitivityResult(accuracy=0.02, responses=responses, warnings=(), **COMMON)
    return replace(moments_run([name]), result=result, analysis="sensitivity", evidence=None)


def difference_run(name="flow", change=-0.25):
    means = about(change, 0.01), about(1.13, 0.05), about(1.13 + change, 0.05)
    responses = {name: ResponseDifference("m", change, *means)}
    result = DifferenceResult(
        accuracy=0.01, responses=responses, second_model=MODEL, warnings=(), **COMMON
    )
    names = [f"change in {name}", f"{name} (first design)", f"{name} (second design)"]
    return replace(moments_run(names), result=result, analysis="difference", evidence=None)


def multilevel_run(name="flow"):
    levels = about(1.0, 0.008), about(0.1, 0.004), about(0.03, 0.002)
    responses = {name: ResponseLevels("m", about(1.13, 0.009), levels)}
    result = MultilevelResult(
        accuracy=0.01, responses=responses, samples=(9000, 800, 200), warnings=(), **COMMON
    )
    samples = samples_of([name], 200, shift=0)
    finest = samples[name]
    columns = {
        f"change in {name}": 0.03 * finest,
        f"{name} (first design)": 0.97 * finest,
        f"{name} (second design)": finest,
    }
    run = moments_run([name])
    return replace(
        run,
        result=result,
        samples=replace(samples, responses=columns),
        analysis="multilevel",
        commands=(replace(run.commands[0], line=None, options={"tolerance": 0.01}),),
        evidence=Evidence({name: {"mean": run.evidence.history[name]["mean"]}}),
    )


class Page(HTMLParser):
    """What a reader sees of some HTML."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.pieces, self.rows = [], [], []
        self.feed(re.sub(r"</?span[^>]*>", "", html))
        self.text = " ".join(" ".join(piece for _, piece in self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)
        if tag == "tr":
            self.rows.append([])

    def handle_data(self, data):
        if data.strip() and self.tags[-1] != "style":
            self.pieces.append((self.tags[-1], " ".join(data.split())))
            if self.tags[-1] in ("th", "td"):
                self.rows[-1].append(self.pieces[-1][1])

    def within(self, tag):
        return [piece for own, piece in self.pieces if own == tag]
