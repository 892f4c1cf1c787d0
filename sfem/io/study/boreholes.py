"""A field's measurements, with remedies that a study file can follow."""

import warnings

import sfem
from sfem.errors import InputError
from sfem.inputs.measurements import Measurements
from sfem.io.study.table import Table, at

# The reader's remedies name its keywords, which are not a study's keys.
_REMEDIES = {
    "Name one as value": 'Name one with column = "..."',
    ", or name them in coordinates": "",
    "Choose one with sheet": "Save the right one as a file of its own",
    "name its encoding": "save it as UTF-8",
    'Say which mark is the decimal one with decimal = "point" or decimal = "comma"': (
        "Write the numbers with a decimal point and no commas"
    ),
}


def read_boreholes(field: Table) -> Measurements:
    path = field.file("measurements")
    column = field.text("column") if "column" in field else None
    with at(field.path("measurements")), warnings.catch_warnings(record=True) as doubts:
        warnings.simplefilter("always")
        try:
            measurements = sfem.read_measurements(path, value=column)
        except InputError as error:
            raise InputError(_for_a_study(error)) from None
    for doubt in doubts:
        warnings.warn(_for_a_study(doubt.message), stacklevel=2)
    return measurements


def _for_a_study(cause: object) -> str:
    message = str(cause)
    for keyword, remedy in _REMEDIES.items():
        message = message.replace(keyword, remedy)
    return message
