"""What the titles of a field table mean, however they are spelled."""

import re
import unicodedata
from collections.abc import Container
from dataclasses import dataclass
from functools import lru_cache

from chamber.formats.options import HERTZ
from chamber.formats.table import MissingColumns, Table, plain_name
from chamber.formats.unit_row import LENGTH_WORDS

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
    "azimuth": "azimuth az",
    "x": "x",
    "y": "y",
    "z": "z",
    "e": "e neare s21",
    "re": "real re",
    "im": "imaginary imag im",
    "magnitude": "magnitude mag amplitude ampl amp abs modulus",
    "phase": "phase pha phs arg ang cang",
    "angle": "angle",
    "deg": "degrees degree deg",
    "rad": "radians radian rad",
    "db": "db db20 dbi dbm",
    "linear": "linear lin",
    "": "in of part field value",
    **{unit: unit for unit in HERTZ},
    **{unit: f"{unit} {unit}m" for unit in VOLTS},
}
_WORDS = {word: meaning for meaning, words in _SPELLINGS.items() for word in words.split()}
_WORD = re.compile("|".join([*sorted(_WORDS, key=len, reverse=True), "[^_]"]))
_AXES = ("theta", "phi", "azimuth", "x", "y", "z")
_LENGTHS = {"x": "x", "y": "y", "z": "z", "height": "y", "distance": "z"} | dict.fromkeys(
    ("radius", "rho", "r"), "radius"
)
_LENGTH = re.compile(
    rf"(?:(?:pos|position|probe)_?)?({'|'.join(_LENGTHS)})(?:_?(?:pos|position|axis|coordinate))?"
    rf"(?:(?:_in)?_?({'|'.join(LENGTH_WORDS)}))?"
)
_POLARISATION = re.compile(
    r"(?:probe_?|rx_?)?(?:pol|polari[sz]ation|polar|chi|component|comp|channel|port)"
    r"(?:_?angle)?(?:_deg|_degrees)?"
)
_VARIATION = re.compile(r"\s-?\s*\$?\w+\s*=\s*'.*")
_ON_SPHERE = ("frequency", "theta", "phi")
_ON_SURFACE = ("frequency", "x", "y", "z", "radius", "azimuth", "phi")
_KINDS = (
    (*_ON_SPHERE, "e_theta", "e_phi"),
    (*_ON_SPHERE, "polarisation", "value"),
    (*_ON_SURFACE, "e_x", "e_y", "e_z", "e_azimuth", "e_phi"),
    (*_ON_SURFACE, "polarisation", "value"),
)
"""How the roles of each kind of table begin."""

_SPLIT_AT_CAPITALS = re.compile(r"(?<![a-z])(d(?=_b)|r(?=_e(?:theta|phi))|[kmgun](?=_v|_hz))_")
"""Programs that tidy titles make "D B" of dB, and "M V" of mV."""

_LEVEL = re.compile(r"gain|dir|power|eirp|db|rssi|amp|mag|abs|level")
_PHASE = re.compile(r"pha|(?<![a-z])(c?ang(?!le)|arg|im)|imag")
_STANDARD = re.compile(
    r"frequency_hz|(theta|phi|azimuth)_deg|([xyz]|radius)_m|e_(theta|phi|azimuth|x|y)_(re|im)"
)
_PARTS = ("re", "im", "magnitude", "phase")
_ANGLE_UNITS = {"deg", "rad"}
_LEVEL_UNITS = {"db", "linear", *VOLTS}

_EXPECTED = (
    f"expected {', '.join(COLUMNS)}, or magnitudes and phases such as e_theta_db, e_theta_phase_deg"
)
_EXPECTED_PAIR = "each reading needs its real and imaginary parts, or its magnitude and phase"
_NO_PHASE = "the table has magnitudes but no phase, and a transform needs both"
_ONE_POLARISATION = (
    "the table has only one polarisation, and a sphere needs both. Add the other's columns, or its "
    "rows and a column 'polarisation'"
)


@dataclass(frozen=True)
class Column:
    """A column that is understood.

    Attributes:
        role: `frequency`, `polarisation`, a coordinate such as `theta` or `x`, or a component's
            part such as `e_phi_magnitude`. A reading with no component in its title is `value`.
        units: those that its title states, such as `ghz`, or `db` and `uv`.
        times_range: its title is of r E, as in `mag(rETheta)`.
    """

    index: int
    role: str
    units: frozenset[str]
    times_range: bool = False

    def unit_among(self, units: Container[str]) -> str | None:
        return next((unit for unit in self.units if unit in units), None)


def header_score(titles: list[str]) -> float:
    """One for each role of one kind of table. Between equals, the standard names decide."""
    standard = set(COLUMNS).intersection(map(plain_name, titles))
    roles = roles_of(titles)
    used = max(sum(role.startswith(kind) for role in roles) for kind in _KINDS)
    return used + len(standard) / 10


def roles_of(titles: list[str]) -> set[str]:
    return {column.role for column in understood(titles)}


def components_of(titles: list[str]) -> set[str]:
    """Those that have any column, such as `e_theta`, `e_x` or `value`."""
    return {role.rpartition("_")[0] for role in roles_of(titles)} - {""}


def without_variation(title: str) -> str:
    """HFSS ends a title with the settings of its curve: ` - Freq='1GHz' Phi='0deg'`."""
    return _VARIATION.sub("", title[:2000])


def frequency_column(table: Table) -> Column | None:
    if column := find_column(table, "frequency"):
        return column
    for title in table.titles:
        if plain_name(title).startswith("freq"):
            raise table.error(None, f"{title!r} is not understood; call it frequency_hz or _ghz")
    return None


def angle_column(table: Table, name: str) -> Column:
    if column := find_column(table, name):
        return column
    raise _missing(table, f"{name}_deg")


def component_columns(table: Table, name: str) -> tuple[Column, Column]:
    """The real and imaginary parts of a component, or else its magnitude and phase."""
    real, imaginary = (find_column(table, f"{name}_{part}") for part in ("re", "im"))
    if real and imaginary:
        return real, imaginary
    magnitude, phase = (find_column(table, f"{name}_{part}") for part in ("magnitude", "phase"))
    if magnitude and phase:
        return magnitude, phase
    if real or imaginary or phase:
        raise _missing(table, f"{name}_im" if real else f"{name}_re" if imaginary else f"{name}_db")
    if _has_no_phase(table):
        raise _missing(table, f"{name}_phase_deg", _NO_PHASE)
    if magnitude:
        raise _missing(table, f"{name}_phase_deg")
    if name == "e_phi" or components_of(table.titles) & {"e_phi", "value"}:
        raise _missing(table, f"{name}_re", _ONE_POLARISATION)
    raise _missing(table, f"{name}_re")


def _has_no_phase(table: Table) -> bool:
    if any(role.endswith(("_re", "_im", "_phase")) for role in roles_of(table.titles)):
        return False
    has_level = components_of(table.titles) or any(map(_LEVEL.search, table.names))
    return bool(has_level) and not any(map(_PHASE.search, table.names))


def _missing(table: Table, name: str, cause: str | None = None) -> MissingColumns:
    cause = cause or (_EXPECTED if re.search("theta|phi", name) else _EXPECTED_PAIR)
    known = {column.index for column in understood(table.titles)}
    others = [repr(title[:40]) for i, title in enumerate(table.titles) if i not in known and title]
    return table.missing(
        f"the column {name} is missing; {cause}"
        + (f". Not understood: {', '.join(others[:8])}" if others else "")
    )


def find_column(table: Table, role: str) -> Column | None:
    """Of several, the one with the standard name; or the first, if each states another unit."""
    found = [column for column in understood(table.titles) if column.role == role]
    found = [column for column in found if _STANDARD.fullmatch(table.names[column.index])] or found
    if len(found) > 1 and len({column.units for column in found if column.units}) < len(found):
        first, second = (table.titles[column.index] for column in found[:2])
        raise table.error(None, f"the column {role} appears twice, as {first!r} and {second!r}")
    return found[0] if found else None


def understood(titles: list[str]) -> list[Column]:
    return [column for index, title in enumerate(titles) if (column := _meaning(index, title))]


@lru_cache(maxsize=1024)
def _meaning(index: int, title: str) -> Column | None:
    title = without_variation(title)
    name = plain_name(unicodedata.normalize("NFKC", title[:80]).lower().translate(_SYMBOLS))
    if length := _LENGTH.fullmatch(name):
        units = frozenset([LENGTH_WORDS[length[2]]] if length[2] else [])
        return Column(index, _LENGTHS[length[1]], units)
    if _POLARISATION.fullmatch(name):
        return Column(index, "polarisation", frozenset())
    words = _words(name)
    if not words:
        return None
    # In mag(rETheta) and re(rEPhi), the last "re" is r E.
    times_range = bool(re.search(r"(?<![a-z])r ?e(theta|phi)", title.lower())) and (
        sum(word in (*_PARTS, "angle", "db") for word in words) > 1
    )
    if times_range:
        words.remove("re")
        words.append("e")
    units = frozenset(words) & {*HERTZ, *_ANGLE_UNITS, *_LEVEL_UNITS}
    role = _role([word for word in words if word not in units], units)
    return Column(index, role, units, times_range) if role else None


def _words(name: str) -> list[str] | None:
    """The meanings of a title's words, or None if it has one that is unknown."""
    name = _SPLIT_AT_CAPITALS.sub(r"\1", name)
    name = re.sub(r"v_(per_)?m(eter|etre)?(?![a-z])", "v", name).replace("near_e", "neare")
    name = re.sub(r"(th|theta|ph|phi|x|y|z)_ph(?![a-z])", r"\1_phase", name)
    words = _WORD.findall(name.replace("dbmv", "db_mv"))
    if not all(word in _WORDS for word in words):
        return None
    return [_WORDS[word] for word in words if _WORDS[word]]


def _role(words: list[str], units: frozenset[str]) -> str | None:
    if words == ["frequency"]:
        return "frequency" if len(units) < 2 and units <= set(HERTZ) else None
    axes = [word for word in words if word in _AXES]
    if len(axes) > 1:
        return None
    angular = len(units) < 2 and units <= _ANGLE_UNITS
    if angular and words in (axes, [*axes, "angle"]) and {*axes} & {"theta", "phi", "azimuth"}:
        return axes[0]
    parts = [word.replace("angle", "phase") for word in words if word not in (*axes, "e")]
    part = " ".join(parts) or ("phase" if units and angular else "magnitude")
    level = units <= _LEVEL_UNITS and len(units & set(VOLTS)) < 2 and not {"db", "linear"} <= units
    linear = level and "db" not in units
    fits = {"re": linear, "im": linear, "magnitude": level, "phase": angular}
    component = f"e_{axes[0]}" if axes else "value"
    return f"{component}_{part}" if fits.get(part) else None
