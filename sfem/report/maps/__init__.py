"""The figures that show where things are: the model, its fields and its solution."""

from sfem.report.maps.functions import (
    drilling_map,
    flow_net,
    mean_map,
    mesh,
    nominal_solution,
    realisation,
    sensitivity_map,
    standard_deviation_map,
)
from sfem.report.maps.panels import map_panels as map_panels
from sfem.report.maps.panels import model_panels as model_panels
from sfem.report.maps.panels import realisation_panels as realisation_panels

__all__ = [
    "drilling_map",
    "flow_net",
    "mean_map",
    "mesh",
    "nominal_solution",
    "realisation",
    "sensitivity_map",
    "standard_deviation_map",
]
