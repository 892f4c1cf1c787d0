"""The unit of a drawing's coordinates."""

from sfem.core.errors import InputError
from sfem.fem.mesh.dxf.options import METRES

# By $INSUNITS. The last is the US survey foot.
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 7: "km", 14: "dm", 21: "ft"}
_SURVEY_FOOT = 1200 / 3937


def unit_of(source: str, code: int, given: str | None, extent: float) -> tuple[float, list[str]]:
    """Returns the metres in one unit, and a warning if the drawing may well be in another.

    CAD templates come set to millimetres or inches, and many users draw metres in them.
    """
    if given:
        return METRES[given], []
    if code and code not in _UNITS:
        raise InputError(
            f"{source} has an unusual unit ($INSUNITS is {code}). "
            f"Give unit as one of: {', '.join(METRES)}."
        )
    unit = _UNITS.get(code, "m")
    scale = _SURVEY_FOOT if code == 21 else METRES[unit]
    is_doubtful = {"m": extent >= (5000 if code else 1000), "mm": extent < 1000, "in": True}
    if not is_doubtful.get(unit, False):
        return scale, []
    stated = f"says that it is in {unit}" if code else "names no unit and is read in m"
    other = "mm" if unit == "m" else "m"
    return scale, [
        f"{source} {stated}, so its longest outline spans {extent * scale:.4g} m. "
        f'Give unit = "{unit}" if that is right, or another such as unit = "{other}".'
    ]
