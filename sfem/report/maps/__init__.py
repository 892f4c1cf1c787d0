"""The figures that show where things are: the model, its fields and its solution."""

from collections.abc import Mapping

from sfem.portrait import Maps, Portrait
from sfem.report.panel import Panel

__all__: list[str] = []


def model_panels(portrait: Portrait) -> list[Panel]:
    return []


def realisation_panels(portrait: Portrait) -> list[Panel]:
    return []


def map_panels(
    portrait: Portrait, maps: Maps, units_of_responses: Mapping[str, str]
) -> list[Panel]:
    return []
