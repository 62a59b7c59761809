"""What the titles of a field table mean, however they are spelled."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass

from chamber.errors import InputError
from chamber.formats.options import HERTZ
from chamber.formats.table import Table, plain_name

COLUMNS = (
    "frequency_hz",
    "theta_deg",
    "phi_deg",
    "e_theta_re",
    "e_theta_im",
    "e_phi_re",
    "e_phi_im",
)
VOLTS = {"v": 1.0, "kv": 1e3, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9, "pv": 1e-12, "fv": 1e-15}

_SYMBOLS = str.maketrans(
    {
        "\N{GREEK SMALL LETTER THETA}": " theta ",
        "\N{GREEK SMALL LETTER PHI}": " phi ",
        "\N{GREEK SMALL LETTER MU}": "u",
        "\N{DEGREE SIGN}": " deg ",
        "\N{ANGLE}": " phase ",
    }
)
_SPELLINGS = {
    "frequency": "frequency freq f",
    "theta": "theta th",
    "phi": "phi ph",
    "e": "e",
    "re": "real re",
    "im": "imaginary imag im",
    "magnitude": "magnitude mag amplitude ampl amp abs modulus",
    "phase": "phase pha phs arg ang cang",
    "angle": "angle",
    "deg": "degrees degree deg",
    "rad": "radians radian rad",
    "db": "db db20 dbi dbm",
    "linear": "linear lin",
    "": "in of part field",
    **{unit: unit for unit in HERTZ},
    **{unit: f"{unit} {unit}m" for unit in VOLTS},
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_WORD = re.compile("|".join([*sorted(_WORDS, key=len, reverse=True), "[^_]"]))
_PARTS = ("re", "im", "magnitude", "phase")
_ANGLE_UNITS = {"deg", "rad"}
_LEVEL_UNITS = {"db", "linear", *VOLTS}


@dataclass(frozen=True)
class Column:
    """A column that is understood.

    Attributes:
        role: `frequency`, `theta`, `phi`, or a component's part, such as `e_phi_magnitude`.
        units: those that its title states, such as `ghz`, or `db` and `uv`.
        times_range: its title is of r E, as in `mag(rETheta)`.
    """

    index: int
    role: str
    units: frozenset[str]
    times_range: bool

    def unit_among(self, units: Container[str]) -> str | None:
        return next((unit for unit in self.units if unit in units), None)


def header_score(titles: list[str]) -> float:
    """One for each role. Between equals, the standard names decide."""
    standard = set(COLUMNS).intersection(map(plain_name, titles))
    return len({column.role for column in _understood(titles)}) + len(standard) / 10


def frequency_column(table: Table) -> Column | None:
    if column := _column(table, "frequency"):
        return column
    for title in table.titles:
        if plain_name(title).startswith("freq"):
            raise table.error(None, f"{title!r} is not understood; call it frequency_hz or _ghz")
    return None


def angle_column(table: Table, name: str) -> Column:
    if column := _column(table, name):
        return column
    raise _missing(table, f"{name}_deg")


def component_columns(table: Table, name: str) -> tuple[Column, Column]:
    """The real and imaginary parts of `e_theta` or `e_phi`, or else its magnitude and phase."""
    real, imaginary = (_column(table, f"{name}_{part}") for part in ("re", "im"))
    if real and imaginary:
        return real, imaginary
    magnitude, phase = (_column(table, f"{name}_{part}") for part in ("magnitude", "phase"))
    if magnitude and phase:
        return magnitude, phase
    if real or imaginary or not (magnitude or phase):
        raise _missing(table, f"{name}_im" if real else f"{name}_re")
    raise _missing(table, f"{name}_phase_deg" if magnitude else f"{name}_db")


def _missing(table: Table, name: str) -> InputError:
    known = {column.index for column in _understood(table.titles)}
    others = [repr(title[:40]) for i, title in enumerate(table.titles) if i not in known and title]
    return table.error(
        None,
        f"the column {name} is missing; expected {', '.join(COLUMNS)}, or magnitudes and phases "
        "such as e_theta_db, e_theta_phase_deg"
        + (f". Not understood: {', '.join(others[:8])}" if others else ""),
    )


def _column(table: Table, role: str) -> Column | None:
    """Of several, the one with the standard name; or the first, if each states another unit."""
    found = [column for column in _understood(table.titles) if column.role == role]
    found = [column for column in found if table.names[column.index] in COLUMNS] or found
    if len(found) > 1 and len({column.units for column in found if column.units}) < len(found):
        first, second = (table.titles[column.index] for column in found[:2])
        raise table.error(None, f"the column {role} appears twice, as {first!r} and {second!r}")
    return found[0] if found else None


def _understood(titles: list[str]) -> list[Column]:
    return [column for index, title in enumerate(titles) if (column := _meaning(index, title))]


def _meaning(index: int, title: str) -> Column | None:
    words = _words(title)
    if not words:
        return None
    # In mag(rETheta) and re(rEPhi), the last "re" is r E.
    times_range = bool(re.search(r"(?<![a-z])re(theta|phi)", title.lower())) and (
        sum(word in (*_PARTS, "angle", "db") for word in words) > 1
    )
    if times_range:
        words.remove("re")
        words.append("e")
    units = frozenset(words) & {*HERTZ, *_ANGLE_UNITS, *_LEVEL_UNITS}
    role = _role([word for word in words if word not in units], units)
    return Column(index, role, units, times_range) if role else None


def _words(title: str) -> list[str] | None:
    """The meanings of a title's words, or None if it has one that is unknown."""
    name = plain_name(unicodedata.normalize("NFKC", title[:80]).lower().translate(_SYMBOLS))
    name = re.sub(r"v_(per_)?m(?![a-z])", "v", name)
    name = re.sub(r"(th|theta|ph|phi)_ph(?![a-z])", r"\1_phase", name)
    words = _WORD.findall(name.replace("dbmv", "db_mv"))
    if not all(word in _WORDS for word in words):
        return None
    return [_WORDS[word] for word in words if _WORDS[word]]


def _role(words: list[str], units: frozenset[str]) -> str | None:
    if words == ["frequency"]:
        return "frequency" if len(units) < 2 and units <= set(HERTZ) else None
    axes = [word for word in words if word in ("theta", "phi")]
    if len(axes) != 1:
        return None
    angular = len(units) < 2 and units <= _ANGLE_UNITS
    if angular and words in (axes, [*axes, "angle"]):
        return axes[0]
    parts = [word.replace("angle", "phase") for word in words if word not in (*axes, "e")]
    part = " ".join(parts) or ("phase" if units and angular else "magnitude")
    level = units <= _LEVEL_UNITS and len(units & set(VOLTS)) < 2 and not {"db", "linear"} <= units
    linear = level and "db" not in units
    fits = {"re": linear, "im": linear, "magnitude": level, "phase": angular}
    return f"e_{axes[0]}_{part}" if fits.get(part) else None
