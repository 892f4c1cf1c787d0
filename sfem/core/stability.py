"""What limit analysis needs to know of a study. Inputs and boundaries go by their names."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Stability:
    cohesion: str
    friction_angle: str  # in degrees
    unit_weight: str
    seismic_coefficient: str | None
    supports: Mapping[str, str]  # "fixed" or "roller"; for a rigid footing "rough" or "smooth"
    pressures: Mapping[str, str]
    # Free water stands on these boundaries: to a level, or with None as high as the seepage's head.
    ponds: Mapping[str, str | None]
    water_table: Sequence[tuple[float, float]] | str  # a line, or the input that is its level
    water_unit_weight: float
    grading_tolerance: float

    @property
    def level_table(self) -> str | None:
        return self.water_table if isinstance(self.water_table, str) else None


@dataclass(frozen=True)
class Limit:
    """A response: the collapse pressure on a boundary, or with none the factor of safety."""

    boundary: str | None = None
