"""The figures of a report, each as a function that draws on a Matplotlib axis and returns it."""

from sfem.report.charts.budget import error_budget
from sfem.report.charts.control import control
from sfem.report.charts.convergence import convergence
from sfem.report.charts.cost import cost
from sfem.report.charts.curve import curve
from sfem.report.charts.distribution import distribution, distribution_function
from sfem.report.charts.eigenvalues import eigenvalues
from sfem.report.charts.history import input_history
from sfem.report.charts.indices import sobol_indices
from sfem.report.charts.profile import profile
from sfem.report.charts.readings import readings
from sfem.report.charts.tail import tail
from sfem.report.maps.functions import (
    design_point,
    drilling_map,
    flow_net,
    mean_map,
    mechanism,
    mesh,
    nominal_solution,
    phreatic_surface,
    realisation,
    sensitivity_map,
    sliding_map,
    standard_deviation_map,
    updated_soil,
)

__all__ = [
    "control",
    "convergence",
    "cost",
    "curve",
    "design_point",
    "distribution",
    "distribution_function",
    "drilling_map",
    "eigenvalues",
    "error_budget",
    "flow_net",
    "input_history",
    "mean_map",
    "mechanism",
    "mesh",
    "nominal_solution",
    "phreatic_surface",
    "profile",
    "readings",
    "realisation",
    "sensitivity_map",
    "sliding_map",
    "sobol_indices",
    "standard_deviation_map",
    "tail",
    "updated_soil",
]
