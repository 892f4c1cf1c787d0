"""The figures of a report, each as a function that draws on a Matplotlib axis and returns it."""

from sfem.report.charts.control import control
from sfem.report.charts.convergence import convergence
from sfem.report.charts.distribution import distribution
from sfem.report.charts.eigenvalues import eigenvalues
from sfem.report.charts.indices import sobol_indices
from sfem.report.charts.tail import tail

__all__ = ["control", "convergence", "distribution", "eigenvalues", "sobol_indices", "tail"]
