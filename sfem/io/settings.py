"""A setting with several values, as the user types it."""

import re
from contextlib import suppress

from sfem.core.errors import InputError
from sfem.engine.limits import is_number
from sfem.io.study.document import setting_value
from sfem.io.study.units import read_measure
from sfem.results.series import Setting


def setting_of(text: str, separator: str) -> Setting:
    """Parses NAME=A,B,C or NAME=LOW:HIGH. A comma within brackets belongs to its value."""
    name, equals, rest = text.partition("=")
    texts = [each.strip() for each in re.split(rf"{separator}(?![^\[\]]*\])", rest)]
    is_range = separator == "," and re.fullmatch(r"[\d.eE+\s-]+(:[\d.eE+\s-]+)+", rest)
    if not equals or not name.strip() or not all(texts) or is_range:
        form = "NAME=A,B,C" if separator == "," else "NAME=LOW:HIGH"
        raise InputError(f'--vary: "{text}" is not of the form {form}.')
    return Setting(name.strip(), tuple(map(setting_value, texts)))


def range_of(setting: Setting) -> tuple[Setting, str]:
    """The two ends as numbers, and the unit that the first was given in, if any."""
    ends, unit = setting.values, ""
    if all(isinstance(end, str) for end in ends):
        with suppress(InputError, IndexError):
            symbol = read_measure(ends[0]).symbol
            ends, unit = tuple(read_measure(end).to(symbol) for end in ends), symbol
    if len(ends) != 2 or not all(map(is_number, ends)) or not ends[0] < ends[1]:
        raise InputError(
            f"{setting.name} needs a range of two plain numbers, or two with like units, the lower "
            f"first, as in {setting.name}=2:12, not {':'.join(map(str, setting.values))}."
        )
    return Setting(setting.name, ends), unit
