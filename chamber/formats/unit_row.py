"""A row of units under a table's titles, and the units that a column's name may end in."""

import re
import unicodedata
from itertools import zip_longest
from math import degrees

from chamber.formats.options import HERTZ, METRES

LENGTH_WORDS = (
    {unit: unit for unit in METRES}
    | {"inch": "in", "inches": "in"}
    | {
        f"{prefix}{metre}": unit
        for prefix, unit in (("", "m"), ("centi", "cm"), ("milli", "mm"))
        for metre in ("metre", "metres", "meter", "meters")
    }
)
_ANGLE_WORDS = dict.fromkeys(("deg", "degree", "degrees"), "deg") | dict.fromkeys(
    ("rad", "radian", "radians"), "rad"
)
_LEVEL_WORDS = {"db": "db", "dbi": "db", "dbm": "db", "lin": "linear", "linear": "linear"}
_QUANTITIES = ({unit: unit for unit in HERTZ}, LENGTH_WORDS, _ANGLE_WORDS, _LEVEL_WORDS)
_OTHER = re.compile(r"(db_?)?[kmunpf]?[va](_?m|_per_meter)?|dbd|dbic")
_PART = re.compile(r"(re|real|im|imag|imaginary|mag|magnitude|amp|amplitude|phase)(_[a-z]+)*")
_NONE = re.compile(r"|a_?u|arb|arb_units?|n_?a|none|unitless")
_NUMBER = re.compile(r"['\s]*[-+\N{MINUS SIGN}]?[.,]?\d")


def is_unit_row(cells: list[str]) -> bool:
    """It has no number, and most of its cells are units or dashes."""
    if any(map(_NUMBER.match, cells)) or not any(cells):
        return False
    units = [_plain(cell) for cell in cells if cell]
    return 2 * sum(map(_is_known, units)) > len(units)


def titled(titles: list[str], units: list[str]) -> list[str]:
    """Each title with its unit, unless it states that already.

    An empty title above a unit is the one to its left, as cells that a spreadsheet has merged.
    """
    merged, last = [], ""
    for title, cell in zip_longest(titles, units, fillvalue=""):
        last = title or last
        if _NONE.fullmatch(unit := _plain(cell)) or _states(title, unit):
            merged.append(title)
        else:
            merged.append(f"{last} [{cell.strip('[]() ')}]")
    while merged and not merged[-1]:
        merged.pop()
    return merged


def contradiction(titles: list[str], units: list[str]) -> str | None:
    """What to tell the user if a title states one unit and the row below it another."""
    for title, cell in zip(titles, units, strict=False):
        own, unit = _last_word(title), _plain(cell)
        if any(own in words and words.get(unit, words[own]) != words[own] for words in _QUANTITIES):
            return f"the unit {cell!r} contradicts the title {title!r}; correct one of them"
    return None


def unit_spellings(name: str) -> dict[str, float]:
    """The names that a column such as `x_m` may have, each with its factor to that unit."""
    stem, _, unit = name.rpartition("_")
    if unit == "m":
        return {f"{stem}_{word}": METRES[own] for word, own in LENGTH_WORDS.items()}
    if unit == "deg":
        factors = {"deg": 1.0, "rad": degrees(1)}
        return {f"{stem}_{word}": factors[own] for word, own in _ANGLE_WORDS.items()}
    if unit in ("re", "im"):
        return {name + own: 1.0 for own in ("", "_a_m", "_am", "_v_m", "_vm", "_v", "_linear")}
    return {name: 1.0}


def _plain(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", cell[:80]).lower()
    cell = cell.replace("\N{DEGREE SIGN}", " deg ").replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"[\W_]+", "_", cell).strip("_")


def _last_word(title: str) -> str:
    """Empty for a title of one word, which is a name and no unit."""
    stem, _, word = _plain(title).rpartition("_")
    return word if stem else ""


def _is_known(unit: str) -> bool:
    patterns = _NONE, _OTHER, _PART
    return any(unit in words for words in _QUANTITIES) or any(p.fullmatch(unit) for p in patterns)


def _states(title: str, unit: str) -> bool:
    own = _last_word(title)
    return _plain(title).endswith(f"_{unit}") or any(
        own in words and words.get(unit) == words[own] for words in _QUANTITIES
    )
