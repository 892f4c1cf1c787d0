"""The readings for a fit. No mesh says which axes they have, so usual headings are looked for."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import Measurements
from sfem.io.measurements.choice import usual_column
from sfem.io.measurements.files import files_named, sheets_of
from sfem.io.measurements.reader import read_measurements
from sfem.io.measurements.request import MAP_AXES, Request
from sfem.io.measurements.sheet import Sheet

_NOTATION = ("formula", "sheet", "decimal", "encoding")


@dataclass(frozen=True)
class SiteFiles:
    """Measurements, with the files and the keywords that read them."""

    measurements: Measurements
    files: Any = None
    keywords: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    has_depths: bool = False

    def depths(self) -> Array:
        """Each reading's depth below the ground."""
        elevations, surface = self.measurements.points[:, -1], self.keywords.get("surface")
        if isinstance(surface, Real):
            return float(surface) - elevations
        if self.has_depths:
            return -_read(self.files, {**self.keywords, "surface": 0.0})[0].points[:, -1]
        raise InputError(
            "--layer-depths needs readings by depth. Name their column with --depth, or give the "
            "interfaces' elevations with --layers."
        )


def read_site(files: Any, keywords: dict[str, Any], wants_depths: bool) -> SiteFiles:
    """`keywords` holds those of `read_measurements` that are given."""
    found, remarks, has_depths = {}, [], False
    if "coordinates" not in keywords:
        sheet = _first_sheet(files, keywords)
        found = _usual_places(sheet, keywords, wants_depths)
        has_depths = "depth" in {*keywords, *found, *sheet.places}
        del sheet  # it holds the whole file
    measurements, doubts = _read(files, keywords | found)
    if "y" in found and _has_two_elevations(measurements.points):
        del found["y"]
        found |= {"y": found.pop("z")} if "z" in found else {}
        measurements, doubts = _read(files, keywords | found)
    if found.get("surface") == 0:
        remarks.append(
            "The ground is taken to be at elevation 0. If it is not, give its elevation, or the "
            "column that holds it, with --surface."
        )
    if measurements.points.shape[1] == 1 and "x" in keywords | found:
        remarks.append(
            "The readings have only x, which is taken as the elevation. If they have a depth or "
            "an elevation too, name it with --depth or --y."
        )
    return SiteFiles(measurements, files, keywords | found, (*doubts, *remarks), has_depths)


def _read(files: Any, keywords: Mapping[str, Any]) -> tuple[Measurements, list[str]]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        measurements = read_measurements(files, **{**keywords, "to": keywords.get("to", "SI")})
    return measurements, [str(each.message) for each in caught]


def _first_sheet(files: Any, keywords: Mapping[str, Any]) -> Sheet:
    request = Request({}, **{k: keywords[k] for k in ("value", *_NOTATION) if k in keywords})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the reading itself gives them
        return next(sheets_of(files_named(files)[0], request))


def _usual_places(sheet: Sheet, given: Mapping[str, Any], wants_depths: bool) -> dict[str, Any]:
    """The places that are not given, as far as the format or the headings tell them."""
    named = [given.get(key) for key in ("value", "x", "y", "z", "depth", "surface", *MAP_AXES)]
    taken: set[int | None] = {sheet.column(name) for name in named if isinstance(name, str)}

    def heading(kind: str) -> str | None:
        column = usual_column(sheet, kind, taken)
        return None if column is None else sheet.headings[column].text

    if sheet.places:
        needs_surface = "depth" in sheet.places and "surface" not in sheet.places
        return (
            {"surface": 0.0} if needs_surface and not given.keys() & {"surface", "y", "z"} else {}
        )

    found: dict[str, Any] = {}
    has_depth = "depth" in given or "surface" in given
    level = None if has_depth or given.keys() & {"y", "z"} else heading("elevation")
    if not (has_depth or given.keys() & {"y", "z"}) and heading("depth"):
        has_depth = wants_depths or not level
    if has_depth:
        level, found = None, {"depth": heading("depth"), "surface": heading("surface") or 0.0}
    has_level = has_depth or bool(level) or "z" in given

    is_on_map = given.keys() & {*MAP_AXES, "section"}
    if not is_on_map:
        along, across = heading("x"), heading("northing")
        if along or "x" in given:
            found |= {"x": along, "y": across}
        elif has_level and heading("easting") and across:
            found |= {"easting": heading("easting"), "northing": across}
    if level:
        found["z" if found.get("y") or is_on_map or "easting" in found else "y"] = level
    return {key: each for key, each in found.items() if each is not None and key not in given}


def _has_two_elevations(points: Array) -> bool:
    """Whether y was an elevation beside a depth, and no place in plan."""
    if points.shape[1] < 3 or len(points) < 3:
        return False
    across, up = np.diff(points[:, 1:], axis=0).T
    return bool(np.mean((up != 0) & np.isclose(across, up, rtol=0.2, atol=0)) > 0.5)
