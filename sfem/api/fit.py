"""`sfem.fit`."""

import json
import os
import re
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sfem.analyses.site.options import FitOptions, interfaces
from sfem.analyses.site.run import fit_layers, layer_numbers
from sfem.api.site_files import SiteFiles, read_site
from sfem.core.errors import InputError
from sfem.execution import ranks
from sfem.inputs.checks import shown
from sfem.inputs.fields.measurements import Measurements
from sfem.io.measurements.request import AXES, Place
from sfem.report.plotting.files import check_plot_file, save
from sfem.results.fit import FitResult
from sfem.results.fit_study import study_lines

type File = str | os.PathLike[str]


def fit(
    files: File | Sequence[File] | Measurements,
    column: str | None = None,
    *,
    layers: float | Sequence[float] | None = None,
    layer_depths: float | Sequence[float] | None = None,
    distribution: str | None = None,
    trend: bool | None = None,
    kernel: str = "exponential",
    smoothness: float | None = None,
    spacing: float | None = None,
    error: float | None = None,
    error_cov: float | None = None,
    regions: str | Sequence[str] | None = None,
    quantity: str | None = None,
    out: File | None = None,
    coordinates: Sequence[str] | None = None,
    x: Place | None = None,
    y: Place | None = None,
    z: Place | None = None,
    depth: Place | None = None,
    surface: Place | None = None,
    easting: Place | None = None,
    northing: Place | None = None,
    section: Sequence[Sequence[float]] | None = None,
    within: float | None = None,
    formula: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    unit: str | None = None,
    to: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> FitResult:
    """Estimate each layer's trend, distribution, cov, noise and scales of fluctuation.

    The arguments from `coordinates` on are those of `read_measurements`.

    Args:
        files: what `read_measurements` reads, or `Measurements` with the elevation last.
        column: the heading of the values.
        layers, layer_depths: the elevations, or the depths, of the interfaces between layers.
        distribution: "normal" or "lognormal". By default the likelihood chooses.
        trend: whether the mean is linear in elevation. By default it is if the data show it.
        kernel: "exponential", "matern" with its `smoothness`, or "squared-exponential".
        spacing: thins each sounding to one reading in this length.
        error, error_cov: the readings' noise, if it is known. By default it is fitted.
        regions, quantity: the study's names for the layers, from the top, and for the property.
        out: a picture, or a folder for fit.png, fit.json and fit.toml.

    Raises:
        InputError: if a file or an option is wrong, or a layer has too few readings.
    """
    started = time.perf_counter()
    reading = {
        **{"value": column, "formula": formula, "unit": unit, "to": to, "missing": missing},
        **{"coordinates": coordinates, "x": x, "y": y, "z": z, "depth": depth, "surface": surface},
        **{"easting": easting, "northing": northing, "section": section, "within": within},
        **{"sheet": sheet, "decimal": decimal, "encoding": encoding},
    }
    if error is not None and error_cov is not None:
        raise InputError("give --error or --error-cov, not both.")
    if layers is not None and layer_depths is not None:
        raise InputError("give --layers or --layer-depths, not both.")
    noise = {k: v for k, v in (("error", error), ("error_cov", error_cov)) if v is not None}
    is_exact = bool(noise) and not any(map(np.any, noise.values()))
    options = FitOptions(distribution, trend, kernel, smoothness, spacing, is_exact)
    levels, are_depths = interfaces("--layers", [] if layers is None else layers), False
    if layer_depths is not None:
        levels, are_depths = interfaces("--layer-depths", layer_depths), True
    names = _names(regions, quantity, len(levels) + 1)
    picture = None if out is None else _picture_for(out)

    site = _site(files, {k: v for k, v in reading.items() if v is not None}, noise, are_depths)
    measurements = site.measurements
    places = site.depths() if are_depths else measurements.points[:, -1]
    with threadpool_limits(1):  # the matrices are too small to share
        fitted, cautions = fit_layers(
            measurements, layer_numbers(places, levels, are_depths), names, options
        )

    key, source = quantity or _key_for(column), _source(site)
    tables = [study_lines(layer, key, measurements.unit, source) for layer in fitted]
    if regions is None or quantity is None:
        tables[0] = f"# Use the study's own names for {names[0]} and {key}.\n{tables[0]}"
    result = FitResult(
        column=column or formula or "value",
        unit=measurements.unit,
        kernel=kernel,
        layers=fitted,
        study="\n\n".join(tables) + "\n",
        seconds=time.perf_counter() - started,
        warnings=(*site.warnings, *cautions),
    )
    if out is not None and picture is not None and ranks.rank() == 0:
        _write(result, picture, is_folder=picture != Path(out))
    return result


def _site(files: Any, reading: dict[str, Any], noise: dict[str, Any], by_depth: bool) -> SiteFiles:
    if not isinstance(files, Measurements):
        return read_site(files, reading | noise, by_depth)
    if extra := [key for key in reading if key != "value"]:
        raise InputError(
            f"{extra[0]} says how to read a file, so Measurements take none. Remove it."
        )
    if noise:
        files = Measurements(files.points, files.values, unit=files.unit, **noise)
    return SiteFiles(files)


def _names(regions: Any, quantity: object, count: int) -> list[str]:
    if not (quantity is None or (isinstance(quantity, str) and quantity)):
        raise InputError(f'--quantity must be a key such as "permeability", not {shown(quantity)}.')
    if regions is None:
        return ["soil"] if count == 1 else [f"layer{k + 1}" for k in range(count)]
    names = list(regions) if isinstance(regions, list | tuple) else [regions]
    if not (
        all(isinstance(x, str) and x for x in names) and len(names) == len(set(names)) == count
    ):
        raise InputError(
            f"--regions must give each layer a name of its own, from the top: {count} in all, "
            f"not {shown(regions)}."
        )
    return names


def _key_for(column: object) -> str:
    """The heading without its unit, as a key."""
    name = re.split(r"[(\[]", column)[0] if isinstance(column, str) else ""
    return "_".join(re.findall(r"[a-z0-9]+", name.lower())) or "value"


def _source(site: SiteFiles) -> dict[str, Any]:
    """The keys of a study's `measurements` that read the same readings, with any known error."""
    keys: dict[str, Any] = {}
    if site.files is not None:
        names = site.files if isinstance(site.files, list | tuple) else [site.files]
        paths = [Path(name).as_posix() for name in names]
        keys["file"] = paths[0] if len(paths) == 1 else paths
    for key, given in site.keywords.items():
        if key == "coordinates":
            keys |= dict(zip(AXES, given, strict=False))
        elif key not in ("to", "error", "error_cov"):
            keys["column" if key == "value" else key] = (
                given.tolist() if isinstance(given, np.ndarray) else given
            )
    measurements = site.measurements
    if measurements.error_cov:
        keys["error_cov"] = measurements.error_cov
    elif isinstance(measurements.error, float) and measurements.error:
        keys["error"] = measurements.error
    return keys


def _picture_for(out: File) -> Path:
    """Checks that the picture can be written, and makes the folder if `out` names one."""
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"out must be the path of a picture or a folder, not {shown(out)}.")
    path = Path(out)
    is_folder = not path.suffix or os.path.isdir(path)  # noqa: PTH112, as it never raises
    picture = path / "fit.png" if is_folder else path
    if ranks.rank() == 0:
        try:
            if is_folder:
                path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be made a folder: {error.strerror}.") from None
        check_plot_file(picture)
    return picture


def _write(result: FitResult, picture: Path, is_folder: bool) -> None:
    from sfem.report.charts.fit import fit_figure  # Matplotlib is slow to load

    save(fit_figure(result), picture)
    texts = {".json": json.dumps(result.to_dict(), indent=2) + "\n", ".toml": result.study}
    for suffix, text in texts.items() if is_folder else ():
        try:
            picture.with_suffix(suffix).write_text(text, encoding="utf-8", errors="replace")
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be written: {error.strerror}.") from None
