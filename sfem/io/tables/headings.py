"""A column's heading, and the unit that it names, spelled as loosely as tables spell units."""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction

from sfem.core.errors import InputError
from sfem.io.study.unit_names import Unit, usual_case
from sfem.io.study.units import read_unit
from sfem.io.tables.grid import Row, plain_heading
from sfem.io.tables.marks import COMMENT

SECOND, ACCELERATION = read_unit("s"), read_unit("m/s2")
GRAVITY = Fraction("9.80665")
BRACKETS = re.compile(r"(?<!/)[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_BRACKET_FORMS = str.maketrans("（）［］【】", "()[][]")

_ACCELERATIONS = {
    **dict.fromkeys(("g", "g's", "gs"), GRAVITY),
    **dict.fromkeys(("mg", "milli-g", "millig"), GRAVITY / 1000),
    **dict.fromkeys(("gal", "gals"), Fraction(1, 100)),
    **dict.fromkeys(("ms-2", "ms^-2", "ms−2", "ms2", "mps2"), Fraction(1)),
    "%g": GRAVITY / 100,
}
_SPELLINGS = {
    **dict.fromkeys(("sec", "secs", "second", "seconds"), "s"),
    **{"hrs": "h", "mins": "min", "yrs": "year", "masl": "m", "maod": "m", "cumecs": "m3/s"},
    **{"degc": "°C", "degf": "°F", "knm": "kNm", "hpa": "hPa", "mh2o": "mH2O"},
    **dict.fromkeys(("mod", "mbgl", "mbgs", "mbsf", "mnap", "mrl", "mahd", "mamsl"), "m"),
}
# A level's datum is no part of its unit.
_DATUM = re.compile(
    r"(?:(?<=m) ?[+-] ?)?\b(?:a\.?s\.?l|a?msl|a?od|ahd|nap|navd ?(?:88)?|ngvd ?(?:29)?|above .*"
    r"|below .*|b\.?g\.?[ls]|bs[fl]|(?<=-)mv|rl|t\.?o\.?v\b.*)\b\.?",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(?:[×*]|(?<![a-z])x) ?10|\b10\^|\b1e[+-]?\d|\b1000s?\b", re.IGNORECASE)
_TIME_NAME = re.compile(
    r"(?:elapsed|relative|local)?(?:t|times?|dates?|datetime|timestamp|elapsed|zeit|datum|temps"
    r"|tiempo|tempo|fecha)(?:utc|gmt|elapsed)?"
)
_NOT_ACCELERATION = re.compile("mass|weight|volume|storage", re.IGNORECASE)
# The usual words of headings, which are not worth loading pint for.
_NO_UNIT = re.compile(r"(?i)^t$|time|date|acc|level|stage|head|load|value|water|temp")
# A ratio, or a unit that is not supported, must be refused and not pass for part of a name.
_LIKE_A_UNIT = re.compile(
    r"(?i)[ ,]([^ /]+/[^ ]+|(?:ton|fathom|furlong|fortnight|knot|count|volt)s?"
    r"|mmhg|inhg|torr|psi[ag]|mph|kph)$"
)
# These end many names that have no unit: compass points, inflows and minima.
_ALSO_WORDS = ("n", "s", "w", "a", "b", "c", "in", "min", "us")


@dataclass(frozen=True)
class Stated:
    """A unit, and how it was written."""

    text: str
    unit: Unit

    def has_dimension_of(self, other: Unit | None) -> bool:
        return other is not None and self.unit.powers == other.powers


def read_stated(text: str, wanted: Unit | None) -> Stated:
    """Parses a unit in any letter case. Unless `wanted` rules it out, g is gravity."""
    plain = " ".join(_DATUM.sub("", text).strip(" ,.").split())
    size = _ACCELERATIONS.get(unicodedata.normalize("NFKC", plain).lower().replace(" ", ""))
    if size and (wanted is None or wanted.powers in (ACCELERATION.powers, SECOND.powers)):
        return Stated(text, Unit(ACCELERATION.powers, size))
    names = r"(?<![°º˚])[A-Za-z]+(?:2[Oo])?"
    plain = re.sub(r"(?i)(?:[°º˚]|\bdeg(?:rees?)?) ?([cf])\b", lambda m: f"°{m[1].upper()}", plain)
    # A density in Mg/m3 is in tonnes, and the usual case would make it milligrams.
    plain = re.sub(r"\bMg(?= ?[/ ] ?m)", "tonne", plain)
    # Nobody means kelvins times pascals.
    plain = re.sub(r"\b([kKMG]) (Pa|N)\b", lambda m: m[1].replace("K", "k") + m[2], plain)
    plain = re.sub(names, lambda m: _SPELLINGS.get(m[0].lower()) or usual_case(m[0]), plain)
    return Stated(text, read_unit(plain))


def known_unit(text: str, wanted: Unit | None = None) -> Stated | None:
    if _NO_UNIT.search(text):
        return None
    try:
        return read_stated(text, wanted) if _DATUM.sub("", text).strip(" 1-") else None
    except InputError:
        return None


def heading_texts(row: Row) -> list[str]:
    """A row's cells as headings, without the mark that makes the row a comment."""
    texts = [f"{c:g}" if isinstance(c, float) else " ".join(c.split()) for c in row.cells]
    texts = [text.translate(_BRACKET_FORMS) for text in texts]
    if comment := COMMENT.match(texts[0]):
        texts[0] = texts[0][comment.end() :]
    return texts


def groupings_of(words: list[str]) -> list[list[str]]:
    """The ways to join words into headings, since spaces part both."""
    line = " ".join(words)
    bracket = r"[(\[][^)\]]*[)\]]+"
    return [
        [] if any(word.startswith(("(", "[")) for word in words[1:]) else words,
        re.findall(rf"{bracket}|[^\s(\[]+(?: ?{bracket})?", line),
        [each.strip() for each in re.findall(rf"[^(\[]+(?:{bracket}|$)", line)],
    ]


@dataclass(frozen=True)
class Heading:
    text: str = ""
    below: str = ""  # its cell in a row of units

    @property
    def name(self) -> str:
        """The heading without what it has in brackets."""
        return plain_heading(BRACKETS.sub(" ", self.text))

    @property
    def names_time(self) -> bool:
        """Whether it is a word for time, alone or before a unit."""
        words = re.findall(r"[^\W_]+", self.name.casefold())
        return any(
            _TIME_NAME.fullmatch("".join(words[:count]))
            and (count == len(words) or known_unit(words[-1]))
            for count in range(max(1, len(words) - 2), len(words) + 1)
        )

    @property
    def names_acceleration(self) -> bool:
        return re.search(r"(?i)(?<![a-z])acc(?:el|n?(?![a-z]))", self.name) is not None

    def units(self, wanted: Unit | None) -> list[Stated]:
        """The units in the heading and below it, which may have another dimension than `wanted`."""
        if _SCALE.search(self.text):
            raise InputError("it scales its unit. Write the unit alone, and give a factor.")
        if wanted is None and self.names_acceleration:
            wanted = ACCELERATION
        brackets = [each for each in BRACKETS.findall(self.text) if _DATUM.sub("", each).strip()]
        below = found[1] if (found := BRACKETS.fullmatch(self.below)) else self.below
        # Only a dimension other than an acceleration's makes g a gram, and gal a gallon.
        context = Unit() if wanted is None and _NOT_ACCELERATION.search(self.text) else wanted
        if brackets:
            last = read_stated(brackets[-1], context)
            earlier = filter(None, (known_unit(each, context) for each in brackets[:-1]))
            units = [last, *(each for each in earlier if each.has_dimension_of(last.unit))]
        else:
            unit = self._ending(context) or self._inner_word(context)
            units = [unit] if unit else []
        if below and not (below == "-" and units):
            units.append(read_stated(below, context))
        return units

    @property
    def _spaced(self) -> str:
        return _DATUM.sub("", self.name.replace("_", " ")).strip(" ,.:")

    def _ending(self, wanted: Unit | None) -> Stated | None:
        """The unit that ends a name, as in accel_g, "level in ft", "t/s" and "hours"."""
        name = self._spaced
        starts = [0] + [gap.end() for gap in re.finditer(r"[ ,:/.(\[-]+", name)]
        # With no dimension to go by, level_d is not in days, but temp_C is in °C.
        words = {*_ALSO_WORDS, *("dhlt" if wanted is None else "")}
        words -= {"c"} if "temp" in name.lower() else set()
        other = None
        for start in starts[-5:]:
            ending = name[start:]
            # Neither "in ft" nor the component in acc_N_g is part of a unit.
            if re.match(r"(?i:in (?!s\d?$))|[NSW] (?i:g|gal)$", ending):
                continue
            # A leading letter, such as h or t, is more often a symbol than a unit.
            is_word = ending.lower() in words or (start == 0 and re.match(r"\w\b", ending))
            # With underscores, cm_s2 stands for cm/s2.
            spellings = (ending.replace(" ", "/"), ending) if " per " not in ending else (ending,)
            units = [unit for text in spellings if (unit := known_unit(text, wanted))]
            if fitting := [unit for unit in units if unit.has_dimension_of(wanted)]:
                return fitting[0]
            if units and (not is_word or ending == "g"):
                other = other or units[0]
                if not re.match(r"\w ", ending):
                    break
        if other is None and not self.names_time and (found := _LIKE_A_UNIT.search(name)):
            return read_stated(found[1], wanted)
        return other

    def _inner_word(self, wanted: Unit | None) -> Stated | None:
        """A unit within a name, as in level_ft_upstream."""
        for word in self._spaced.split()[1:-1]:
            unit = None if word.lower() in _ALSO_WORDS else known_unit(word, wanted)
            if unit and (unit.has_dimension_of(wanted) or (wanted is None and len(word) > 1)):
                return unit
        return None
