"""A field's measurements, with remedies that a study file can follow."""

import warnings

import sfem
from sfem.core.errors import InputError
from sfem.inputs.fields.measurements import Measurements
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


def read_boreholes(field: Table, unit: str) -> Measurements:
    """Reads `measurements`: a path, or a table with the file, its column and their error."""
    column, error = field.text("column") if "column" in field else None, 0.0
    if isinstance(field["measurements"], dict):
        table = field.table("measurements")
        table.allow(["file", "column", "error"])
        if "column" in table and column is not None:
            raise InputError(f"{table.path('column')} is given twice.")
        path, column = table.file("file"), table.text("column") if "column" in table else column
        if "error" in table and (error := table.number("error", unit, is_difference=True)) < 0:
            raise table.wrong("error", "zero or positive")
    else:
        path = field.file("measurements")
    with at(field.path("measurements")), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            measurements = sfem.read_measurements(path, value=column, error=error)
        except InputError as fault:
            raise InputError(_for_a_study(fault)) from None
    for warning in caught:
        warnings.warn(_for_a_study(warning.message), stacklevel=2)
    return measurements


def _for_a_study(cause: object) -> str:
    message = str(cause)
    for keyword, remedy in _REMEDIES.items():
        message = message.replace(keyword, remedy)
    return message
