"""The fit of a site: its readings are parted into layers, and each is fitted alone."""

from collections.abc import Sequence

import numpy as np

from sfem.analyses.site.layer import fit_layer
from sfem.analyses.site.options import FitOptions
from sfem.analyses.site.readings import VERTICAL, Readings
from sfem.core.arrays import Array, Indices
from sfem.core.errors import InputError, position
from sfem.inputs.fields.measurements import Measurements
from sfem.results.fit import LayerFit
from sfem.results.formatting.words import counted

FEWEST_READINGS = 8


def layer_numbers(levels: Array, interfaces: Sequence[float], are_depths: bool) -> Indices:
    """Each reading's layer, from 0 at the top. One on an interface belongs to the layer below."""
    sign = 1 if are_depths else -1
    slack = 1e-9 * np.ptp(levels)  # for the rounding of a surface less a depth
    numbers = np.searchsorted(np.sort(sign * np.array(interfaces)), sign * levels + slack, "right")
    if not (counts := np.bincount(numbers, minlength=len(interfaces) + 1)).all():
        kind, option = ("depths", "--layer-depths") if are_depths else ("elevations", "--layers")
        other = "--layers takes elevations" if are_depths else "--layer-depths takes depths"
        raise InputError(
            f"{option} leaves layer {counts.argmin() + 1} from the top with no readings. Their "
            f"{kind} run from {levels.min():g} to {levels.max():g}: give only the interfaces "
            f"between those. {other}."
        )
    return numbers


def fit_layers(
    measurements: Measurements, numbers: Indices, names: Sequence[str], options: FitOptions
) -> tuple[tuple[LayerFit, ...], list[str]]:
    """Returns each layer's statistics, and the warnings. `numbers` gives each reading's layer."""
    errors = None
    if options.is_exact or not measurements.are_exact:
        errors = measurements.error + measurements.error_cov * np.abs(measurements.values)
    whole = Readings(measurements.points, measurements.values, errors)
    parts = [whole.taken(np.flatnonzero(numbers == k)) for k in range(len(names))]
    places = [f" in {name}" * (len(names) > 1) for name in names]
    # All are checked before any is fitted, which may take a while.
    prepared = [_prepared(*each, options) for each in zip(parts, places, strict=True)]
    layers, warnings = [], []
    for name, (readings, remarks) in zip(names, prepared, strict=True):
        layer, cautions = fit_layer(name, readings, options)
        layers.append(layer)
        warnings += [f"{name}: " * (len(names) > 1) + each for each in (*remarks, *cautions)]
    return tuple(layers), warnings


def _prepared(given: Readings, where: str, options: FitOptions) -> tuple[Readings, list[str]]:
    readings, remarks = given.sorted(), []
    if repeats := len(given) - len(readings):
        remarks.append(f"Left out: {counted(repeats, 'exact repeat')} of another reading.")
    if options.spacing is not None:
        readings = readings.thinned(options.spacing)
    _check(readings, where, options)
    if readings.soundings == 1 and 2 * len(np.unique(readings.elevations)) <= len(readings):
        remarks.append(
            "Most readings share their point with another, so their differences count as noise. "
            "If they are from several soundings, give each one's place with --x."
        )
    count = int((readings.values <= 0).sum())
    if options.distribution is None and 0 < count <= len(readings) // 100:
        remarks.append(
            f"No lognormal was tried, because of {counted(count, 'reading')} of 0 or less. If "
            "those mark gaps, name them with --missing."
        )
    return readings, remarks


def _check(readings: Readings, where: str, options: FitOptions) -> None:
    values = readings.values
    if len(readings) < FEWEST_READINGS:
        remedy = "Use a smaller --spacing" if options.spacing else "Add readings"
        raise InputError(
            f"a fit needs at least {FEWEST_READINGS} different readings, and has {len(readings)}"
            f"{where}. {remedy}{', or join it to the next layer' * bool(where)}."
        )
    if not readings.axes:
        raise InputError(
            f"all readings{where} are at {position(readings.points[0])}. Check the columns that "
            "give their positions."
        )
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        raise InputError(
            f"all readings{where} are {values[0]:g}, so there is no variation to fit. Check "
            "--column, or state that value as a constant."
        )
    if not 1e-100 < np.abs(values).max() < 1e100:
        raise InputError(
            f"the readings{where} reach {np.abs(values).max():g}. Give them in another unit, or "
            "name that value with --missing if it marks a gap."
        )
    line = np.vander(readings.heights, 2)
    if np.std(values - line @ np.linalg.lstsq(line, values)[0]) <= 1e-9 * values.std():
        raise InputError(
            f"the readings{where} are a straight line in elevation, with no scatter to fit. Check "
            "that --column is a measured one."
        )
    if options.distribution == "lognormal" and values.min() <= 0:
        raise InputError(
            f"a lognormal needs positive values, but the reading at "
            f"{position(readings.points[values.argmin()])} is {values.min():g}. Name it with "
            "--missing if it marks a gap, or use --distribution normal."
        )
    if options.trend and VERTICAL not in readings.axes:
        raise InputError(f"all readings{where} are at one elevation, so remove --trend.")
    if options.is_exact and readings.has_shared_points:
        raise InputError(
            f"readings{where} at one point differ, so their error is not 0. Give their error, or "
            "leave it to be fitted."
        )
