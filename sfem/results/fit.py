"""The statistics of soil that were fitted to a site's readings. The attributes mirror the JSON."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from html import escape
from typing import Any

from estimators import Estimate
from sfem.core.arrays import Array
from sfem.results.base import AnalysisResult
from sfem.results.formatting.html import encodable
from sfem.results.formatting.numbers import short, stated, with_interval
from sfem.results.formatting.table import INTERVAL, Row, Table
from sfem.results.formatting.words import counted, with_unit
from sfem.results.parts import plain

type Bounds = tuple[float | None, float | None]  # None where the data set none

# With one layer, these stand at the top level too.
SHARED = (
    *("distribution", "mean", "cov", "standard_deviation"),
    *("trend", "noise", "scale_of_fluctuation"),
)


@dataclass(frozen=True)
class Scales:
    """The scales of fluctuation. One is None if the data cannot tell it."""

    vertical: Estimate | None
    horizontal: Estimate | None
    bounds: Mapping[str, Bounds]


@dataclass(frozen=True)
class Trend:
    elevation: float  # at which the layer's `mean` holds
    gradient: Estimate  # the mean's rise for each unit of elevation


@dataclass(frozen=True, eq=False)
class Correlogram:
    """The sample correlation along one axis, and the fitted one with its interval."""

    lags: Array
    correlations: Array
    curves: Array  # rows of a lag, the fit there, and the fits of the least and greatest scale


@dataclass(frozen=True, eq=False)
class LayerPlotData:
    soundings: list[Array]  # some of them, each with rows of an elevation and a value
    trend: Array  # rows of an elevation, the mean, and the soil's 5% and 95% quantiles
    correlograms: Mapping[str, Correlogram]


@dataclass(frozen=True, kw_only=True)
class LayerFit:
    name: str
    top: float  # the elevation of its highest reading
    bottom: float
    readings: int
    readings_used: int
    soundings: int
    distribution: str
    lognormal_lead: float | None  # over a normal in log-likelihood, if both were tried
    mean: Estimate  # at mid-height
    cov: Estimate | None  # None for a normal whose mean may be 0
    standard_deviation: Estimate | None  # of a normal
    trend: Trend | None
    noise: Estimate | None  # a lognormal's `error_cov`, or a normal's `error`
    scale_of_fluctuation: Scales
    field: Mapping[str, Any]  # the keys of a study's field that state the fitted model
    plot_data: LayerPlotData

    @property
    def is_lognormal(self) -> bool:
        return self.distribution == "lognormal"

    def rows(self, unit: str) -> Iterator[Row]:
        at = f" at elevation {short(self.trend.elevation, 5)}" if self.trend else ""
        yield f"mean{at}", *with_interval(self.mean)
        if self.trend:
            yield "its rise with elevation", *with_interval(self.trend.gradient)
        if self.standard_deviation:
            yield "std. dev.", *with_interval(self.standard_deviation)
        yield "cov", *(with_interval(self.cov) if self.cov else ("unknown", ""))
        if self.noise:
            label = "noise, as a cov" if self.is_lognormal else with_unit("noise", unit)
            yield label, *with_interval(self.noise)
        for axis, bounds in self.scale_of_fluctuation.bounds.items():
            found = getattr(self.scale_of_fluctuation, axis)
            cells = with_interval(found) if found else ("unknown", bound_in_words(bounds))
            yield f"{axis} scale of fluctuation", *cells

    def summary(self) -> str:
        used = f", of which {self.readings_used:,} are used" * (self.readings_used < self.readings)
        return (
            f"{self.distribution}, {'with a linear' if self.trend else 'with no'} trend; "
            f"{counted(self.readings, 'reading')} at {counted(self.soundings, 'place')}{used}; "
            f"elevations {short(self.top, 5)} to {short(self.bottom, 5)}"
        )


@dataclass(frozen=True, kw_only=True)
class FitResult(AnalysisResult):
    title = "Fit to measurements"

    format: int = 1
    column: str
    unit: str
    kernel: str
    layers: tuple[LayerFit, ...]  # from the top down
    study: str = ""  # the lines to paste into a study
    seconds: float = field(default=0.0, compare=False)
    warnings: tuple[str, ...]

    def __getattr__(self, name: str) -> Any:
        if name not in SHARED:
            raise AttributeError(f"FitResult has no attribute {name!r}")
        if len(self.layers) > 1:
            raise AttributeError(f"each layer has its own {name}: use layers[0].{name}, and so on.")
        return getattr(self.layers[0], name)

    def to_dict(self) -> dict[str, Any]:
        layers = [
            {key: plain(value) for key, value in vars(layer).items() if key != "plot_data"}
            for layer in self.layers
        ]
        shared = {key: layers[0][key] for key in SHARED} if len(layers) == 1 else {}
        head = {key: getattr(self, key) for key in ("format", "column", "unit", "kernel")}
        tail = {"study": self.study, "seconds": self.seconds, "warnings": list(self.warnings)}
        return head | shared | {"layers": layers} | tail

    def sentences(self) -> Iterator[str]:
        for layer in self.layers:
            yield f"The mean of {self.column} in {layer.name} is {stated(layer.mean, self.unit)}."

    def tables(self) -> Iterator[Table]:
        for layer in self.layers:
            title = with_unit(self.column, self.unit * (self.unit not in self.column))
            title += f" in {layer.name}" * (len(self.layers) > 1)
            yield Table((title, "estimate", INTERVAL), list(layer.rows(self.unit)))

    def model_notes(self) -> list[Row]:
        return [(layer.name, layer.summary()) for layer in self.layers]

    def text(self) -> str:
        return f"{super().text()}\n\nFor a study:\n\n{self.study}".rstrip()

    def _repr_html_(self) -> str:
        return f"{super()._repr_html_()}\n{encodable(f'<pre>{escape(self.study)}</pre>')}"

    def _notes(self) -> Table:
        method = f"restricted maximum likelihood, {self.kernel} kernel, in {self.seconds:.2g} s"
        return Table((), [*self.model_notes(), ("method", method)], kind="words")


def bound_in_words(bounds: Bounds) -> str:
    """The one bound of a scale that the data cannot tell, if they give any."""
    low, high = bounds
    return f"at least {short(low, 2)}" if low else f"at most {short(high, 2)}" if high else ""
