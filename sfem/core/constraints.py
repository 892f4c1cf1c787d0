"""Conditions on a boundary that stand in place of a fixed value."""

from enum import Enum


class Constraint(Enum):
    """Each value says the condition in words."""

    ROLLER = "zero along the normal"  # in place of a whole vector
    TIED = "one unknown value"  # in place of a scalar, or of one component
