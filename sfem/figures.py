"""The figures of a report, each as a function that draws on a Matplotlib axis and returns it."""

from sfem.report.charts.budget import error_budget
from sfem.report.charts.control import control
from sfem.report.charts.convergence import convergence
from sfem.report.charts.cost import cost
from sfem.report.charts.distribution import distribution
from sfem.report.charts.eigenvalues import eigenvalues
from sfem.report.charts.indices import sobol_indices
from sfem.report.charts.tail import tail
from sfem.report.maps import (
    drilling_map,
    flow_net,
    mean_map,
    mesh,
    nominal_solution,
    realisation,
    sensitivity_map,
    standard_deviation_map,
)

__all__ = [
    "control",
    "convergence",
    "cost",
    "distribution",
    "drilling_map",
    "eigenvalues",
    "error_budget",
    "flow_net",
    "mean_map",
    "mesh",
    "nominal_solution",
    "realisation",
    "sensitivity_map",
    "sobol_indices",
    "standard_deviation_map",
    "tail",
]
