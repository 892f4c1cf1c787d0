"""The mean and standard deviation of the whole solution, and maps of where the inputs matter."""

from sfem.analyses.fields.run import estimate_maps, require_solution

__all__ = ["estimate_maps", "require_solution"]
