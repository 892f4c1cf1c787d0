"""Colour scales that the colour-blind can read, and that a singular peak does not wash out."""

import textwrap
from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import Colormap, ListedColormap, LogNorm, Normalize
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from sfem.core.arrays import Array
from sfem.report.plotting.labels import numerals
from sfem.results.formatting.numbers import short

TAIL = 0.01  # the share of the picture that may lie beyond each end of a scale
PEAKED = 2.5  # how much longer than the rest of the scale the tails must make it, to be cut
SIGNED = 0.05  # the lesser sign's share of the greater one's reach, for values to count as signed
LOGARITHMIC = 4  # the ratio of the ends from which an input's scale is logarithmic


def _part(name: str, start: float, end: float) -> Colormap:
    return ListedColormap(colormaps[name](np.linspace(start, end, 256)), f"{name} {start} {end}")


# Those that lines are drawn on stop short of their darkest.
SOLUTION = _part("YlGnBu", 0.02, 0.72)
UNDER_NET = _part("YlGnBu", 0.02, 0.62)  # whatever the sign: a head's zero is only a datum
SPREAD = _part("YlOrBr", 0.0, 0.85)
ERROR = _part("Purples", 0.0, 0.85)
INPUT = colormaps["viridis"]
WORTH = _part("magma_r", 0.0, 0.85)
DIVERGING = _part("RdBu_r", 0.06, 0.94)
RISING, FALLING = _part("RdBu_r", 0.5, 0.97), _part("RdBu_r", 0.03, 0.5)


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    colours: Colormap
    beyond: tuple[float | None, float | None] = (None, None)  # the extremes that are cut off
    is_logarithmic: bool = False

    def norm(self) -> Normalize:
        return (LogNorm if self.is_logarithmic else Normalize)(self.low, self.high)

    def ticks(self) -> Array:
        if self.is_logarithmic:
            decades = np.log10(self.high / self.low)
            steps = (1, 2, 3, 5) if decades < 1 else (1, 2, 5) if decades < 2 else (1,)
            locator = LogLocator(subs=steps, numticks=6)
            ticks = np.array(locator.tick_values(self.low, self.high))
        else:
            ticks = np.array(MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(self.low, self.high))
            if len(ticks) * max(map(len, numerals(ticks))) > 44:
                ticks = np.array(
                    MaxNLocator(4, steps=[1, 2, 2.5, 5, 10]).tick_values(self.low, self.high)
                )
        slack = 0 if self.is_logarithmic else 1e-6 * (self.high - self.low)
        return ticks[(ticks >= self.low - slack) & (ticks <= self.high + slack)]


def scale_of(
    values: Array, shown: Array, colours: Colormap | None, may_be_logarithmic: bool = False
) -> Scale:
    """A scale for `values`, of which `shown` are the pixels. Without `colours`, signs decide."""
    least, most = float(np.nanmin(values)), float(np.nanmax(values))
    if may_be_logarithmic and colours and 0 < LOGARITHMIC * least < most:
        return Scale(least, most, colours, is_logarithmic=True)
    if most - least <= 1e-9 * max(-least, most):  # constant, but for rounding
        reach = abs(most) / 10 or 1.0
        return Scale(most - reach * (most != 0), most + reach, colours or DIVERGING)
    low, high = _without_peaks(least, most, shown[np.isfinite(shown) & (shown != 0)])
    if colours is not UNDER_NET and min(-low, high) > SIGNED * max(-low, high):
        high = max(-low, high)
        low, colours = -high, DIVERGING
    elif colours is WORTH:
        low = 0
    elif colours is None:
        low, high, colours = (0, high, RISING) if high > -low else (low, 0, FALLING)
    return Scale(low, high, colours, cut_off(values, low, high))


def ratio_scale(ratios: Array) -> Scale:
    """A scale with 1 in its middle, which is logarithmic where the ratios are far from that."""
    least, most = float(np.nanmin(ratios)), float(np.nanmax(ratios))
    if (factor := max(most, 1 / least)) ** 2 > LOGARITHMIC:
        return Scale(1 / factor, factor, DIVERGING, is_logarithmic=True)
    reach = max(most - 1, 1 - least, 0.01)
    return Scale(1 - reach, 1 + reach, DIVERGING)


def cut_off(values: Array, low: float, high: float) -> tuple[float | None, float | None]:
    """The least and the greatest value, each where it lies beyond its end of a scale."""
    least, most, slack = float(np.nanmin(values)), float(np.nanmax(values)), 0.01 * (high - low)
    is_below = least < low - slack or 0 < least < low / 2
    return least if is_below else None, most if most > high + slack else None


def _without_peaks(least: float, most: float, shown: Array) -> tuple[float, float]:
    low, high = np.quantile(shown, [TAIL, 1 - TAIL]) if len(shown) else (least, most)
    longest = PEAKED * (high - low)
    if longest <= 1e-9 * (most - least):
        return least, most
    return low if high - least > longest else least, high if most - low > longest else most


def label_lines(label: str) -> list[str]:
    return textwrap.wrap(label, 60)


def draw_colour_bar(image: AxesImage, scale: Scale, label: str) -> None:
    ax = image.axes
    assert ax is not None
    extremes = [short(extreme, 3) for extreme in scale.beyond if extreme is not None]
    extend = ("neither", "min", "max", "both")[
        (scale.beyond[0] is not None) + 2 * (scale.beyond[1] is not None)
    ]
    bar = ax.figure.colorbar(
        image, ax=ax, location="bottom", fraction=0.25, aspect=32, shrink=0.9, extend=extend
    )
    ticks = scale.ticks()
    bar.set_ticks(ticks.tolist(), labels=numerals(ticks))
    bar.ax.xaxis.set_minor_locator(NullLocator())
    lines = label_lines(label)
    if extremes:
        lines.append(f"colours clipped: the values reach {' and '.join(extremes)}")
    bar.set_label("\n".join(lines), parse_math=False)
    bar.outline.set_linewidth(0.5)
