"""Sections with a published factor of safety or collapse load, as study files."""

import math
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import sfem

SUPPORTS = 'boundary.base.support = "fixed"\nboundary.ends.support = "roller"\n'
SAFETY = 'response.safety.kind = "factor_of_safety"\n'
COLLAPSE = 'response.capacity = { kind = "collapse_pressure", boundary = "footing" }\n'


def drawing(regions, size, **lines):
    """Polygons by region, and polylines by name. `base` and `ends` are found unless given."""
    corners = list(dict.fromkeys(point for polygon in regions.values() for point in polygon))
    text = [f"Point({k}) = {{{x}, {y}, 0, {size}}};" for k, (x, y) in enumerate(corners, 1)]
    edges = {}

    def numbers(points):
        for a, b in pairwise(points):
            if (a, b) not in edges:
                edges[a, b] = number = len(edges) // 2 + 1
                edges[b, a] = -number
                text.append(f"Line({number}) = {{{corners.index(a) + 1}, {corners.index(b) + 1}}};")
        return str([edges[pair] for pair in pairwise(points)])[1:-1]

    for k, (name, polygon) in enumerate(regions.items(), 1):
        text.append(f"Curve Loop({k}) = {{{numbers([*polygon, polygon[0]])}}};")
        text.append(f'Plane Surface({k}) = {{{k}}}; Physical Surface("{name}") = {{{k}}};')
    xs, ys = zip(*corners, strict=True)
    own = [(a, b) for (a, b), number in edges.items() if number > 0]
    groups = {
        "base": [edges[a, b] for a, b in own if a[1] == b[1] == min(ys)],
        "ends": [edges[a, b] for a, b in own if a[0] == b[0] in (min(xs), max(xs))],
    } | {name: [abs(edges[pair]) for pair in pairwise(line)] for name, line in lines.items()}
    text += [f'Physical Curve("{x}") = {{{str(own)[1:-1]}}};' for x, own in groups.items() if own]
    return "\n".join(text) + "\n"


def write_study(folder, geo, text):
    (folder / "section.geo").write_text(geo)
    (folder / "study.toml").write_text(f'mesh.file = "section.geo"\n{text}')
    return folder / "study.toml"


def study_of(geo, text, **settings):
    with TemporaryDirectory() as folder:
        return sfem.read_study(write_study(Path(folder), geo, text), **settings)


def slope(height, run, depth=5, ground=10, size=1.5):
    """It faces right, and its toe is at elevation 0."""
    toe, crest, end = (ground + run, 0), (ground, height), (2 * ground + run, 0)
    below = [(0, -depth), (end[0], -depth), end] if depth else [(0, 0)]
    wet = [crest, toe, end] if depth else [crest, toe]
    return drawing({"soil": [*below, toe, crest, (0, height)]}, size, face=wet)


def footing(size=0.8):
    """Half of one that is 2 m wide."""
    return drawing(
        {"soil": [(0, -5), (12, -5), (12, 0), (1, 0), (0, 0)]},
        size,
        footing=[(1, 0), (0, 0)],
        ground=[(12, 0), (1, 0)],
    )


def soil(cohesion, friction, weight=20, name="soil"):
    """In kilopascals, degrees and kN/m³."""
    keys = f"cohesion = {1e3 * cohesion}, friction_angle = {friction}, unit_weight = {1e3 * weight}"
    return f"region.{name} = {{ {keys} }}\n"


@dataclass(frozen=True)
class Case:
    geo: str
    text: str
    published: tuple[float, float]
    response: str = SAFETY

    def problem(self, **settings):
        text = f'physics = "stability"\n{SUPPORTS}{self.text}{self.response}'
        return study_of(self.geo, text, **settings)


_LAYERS = {
    "top": [(30, 25), (40, 27), (50, 29), (54, 31), (90, 31), (90, 35), (50, 35)],
    "middle": [(40, 27), (52, 24), (90, 24), (90, 31), (54, 31), (50, 29)],
    "bottom": [(0, 20), (90, 20), (90, 24), (52, 24), (40, 27), (30, 25), (0, 25)],
}
_DRY_SAND = math.tan(math.radians(35)) / 0.5
CASES = {
    "Griffiths and Lane 1999, example 1": Case(slope(10, 20, 0, 12), soil(10, 20), (1.35, 1.40)),
    "ACADS 1(a)": Case(slope(10, 20), soil(3, 19.6), (0.987, 1.0)),
    "ACADS 1(c)": Case(
        drawing(_LAYERS, 2.5),
        soil(0, 38, 19.5, "top") + soil(5.3, 23, 19.5, "middle") + soil(7.2, 20, 19.5, "bottom"),
        (1.375, 1.39),
    ),
    "Chen's logarithmic spiral": Case(slope(10, 10), soil(12.38, 20), (1.0, 1.0)),
    "dry sand": Case(slope(10, 20), soil(0, 35), (_DRY_SAND, _DRY_SAND)),
    "Prandtl, φ = 0": Case(footing(), soil(1, 0, 0), (1e3 * (2 + math.pi),) * 2, COLLAPSE),
    "Prandtl, φ = 30°": Case(footing(), soil(1, 30, 0), (30.14e3, 30.14e3), COLLAPSE),
    "Cho 2010, undrained": Case(slope(5, 10), soil(23, 0), (1.32, 1.356)),
    "Cho 2010, c–φ": Case(slope(10, 10), soil(10, 30), (1.204, 1.204)),
}
