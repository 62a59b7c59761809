"""What the titles of a table of powers mean, however they are spelled."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from chamber.formats.field_columns import roles_of
from chamber.formats.table import plain_name

MILLIWATTS = {"w": 1e3, "mw": 1.0, "uw": 1e-3, "nw": 1e-6}
DBM_OFFSETS = {"dbm": 0.0, "dbw": 30.0, "db": 0.0}

_SYMBOLS = str.maketrans(
    {
        "\N{GREEK SMALL LETTER THETA}": " theta ",
        "\N{GREEK SMALL LETTER PHI}": " phi ",
        "\N{GREEK SMALL LETTER MU}": "u",
    }
)
_SPELLINGS = {
    "theta": "theta th vertical vert ver v",
    "phi": "phi ph horizontal horiz horz hor h",
    "total": "total tot sum combined",
    "eirp": "eirp",
    "erp": "erp",
    "power": "power pwr p rssi",
    "": "level lvl amplitude amp magnitude mag reading value signal received receive rx measured "
    "meas peak channel marker raw polarisation polarization pol component e in",
    **{unit: unit for unit in (*MILLIWATTS, *DBM_OFFSETS)},
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_WORD = re.compile("|".join([*sorted(_WORDS, key=len, reverse=True), "[^_]"]))
_SPLIT_UNIT = re.compile(r"(?<![a-z])(d(?=_b)|[mun](?=_w(?![a-z])))_")
_PHASE = re.compile(r"(?<![a-z])(pha|phs|c?ang(?!le)|arg(?![a-z])|imag(?!e)|im(?![a-z]))|phase")
_CORRECTION = re.compile(r"(path|range|cable)_?loss|correction|cal_?factor")
_PARTS = ("theta", "phi", "total")


@dataclass(frozen=True)
class Level:
    """A column of powers.

    Attributes:
        part: theta, phi or total; None if the title does not say.
        quantity: eirp or erp; None for a power that may be what the receiver read.
    """

    index: int
    part: str | None
    quantity: str | None
    unit: str | None


def levels_of(titles: list[str]) -> list[Level]:
    """Where some are EIRP or ERP, the others are raw readings, and are left out."""
    levels = [level for index, title in enumerate(titles) if (level := _meaning(index, title))]
    for quantity in ("eirp", "erp"):
        if stated := [level for level in levels if level.quantity == quantity]:
            return stated
    return levels


def power_score(titles: list[str]) -> float:
    places = roles_of(titles) & {"frequency", "theta", "phi", "azimuth", "polarisation"}
    parts = {level.part for level in levels_of(titles)}
    return len(places) + bool(parts) + (parts >= {"theta", "phi"})


def is_power_header(titles: list[str]) -> bool:
    """It has an angle and a power, and nothing that may be a phase."""
    roles = roles_of(titles)
    has_phase = any(role.endswith(("_re", "_im", "_phase")) for role in roles) or any(
        _PHASE.search(plain_name(title)) for title in titles
    )
    return bool(roles & {"theta", "phi", "azimuth"} and levels_of(titles)) and not has_phase


def correction_title(titles: list[str]) -> str | None:
    return next((title for title in titles if _CORRECTION.search(plain_name(title))), None)


@lru_cache(maxsize=1024)
def _meaning(index: int, title: str) -> Level | None:
    """A level in dB may be a field or a gain, so that alone does not make a power."""
    name = plain_name(unicodedata.normalize("NFKC", title[:80]).lower().translate(_SYMBOLS))
    words = _WORD.findall(_SPLIT_UNIT.sub(r"\1", name).replace("e_i_r_p", "eirp"))
    if not all(word in _WORDS for word in words):
        return None
    meanings = {_WORDS[word] for word in words}
    parts, units = meanings & set(_PARTS), meanings & {*MILLIWATTS, *DBM_OFFSETS}
    is_power = units - {"db"} or meanings & {"eirp", "erp", "power"}
    if len(parts) > 1 or len(units) > 1 or not is_power or words == ["p"]:
        return None
    quantity = next(iter(meanings & {"eirp", "erp"}), None)
    return Level(index, next(iter(parts), None), quantity, next(iter(units), None))
