"""CST's far field as ASCII text: a total, then the magnitude and phase of two components."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.polarisation import ludwig3
from chamber.formats.contents import Contents
from chamber.formats.field_columns import VOLTS, angle_column
from chamber.formats.field_units import in_degrees
from chamber.formats.options import ReadOptions
from chamber.formats.spherical_points import arranged, check_signs
from chamber.formats.table import Table
from chamber.formats.table_points import Points, read_columns

_EXAMPLE = ("Theta", "Phi", "Abs(Dir.)", "Abs(Theta)", "Phase(Theta)", "Abs(Phi)", "Phase(Phi)")
_SIGN = re.compile(r"ax\W{0,3}ratio|abs\W{0,3}(dir|gain|grlz|left|horiz|copol)\b", re.IGNORECASE)
_PHASE = re.compile(
    r"phase\s*\(\s*(theta|phi|hori|vert|left|righ|copo|cros|azim|elev|alph|epsi)|[a-z]\(phase",
    re.IGNORECASE,
)
_TITLE = re.compile(r"(?:(abs|phase)\(([a-z. ]+)\)|([a-z]+)\((abs|phase)\))(?:[\[(](.*)[\])])?")
_BASES = {
    "spherical": ("theta", "phi"),
    "ludwig 3": ("hori", "vert"),
    "circular": ("left", "righ"),
    "copolar": ("copo", "cros"),
}
"""CST cuts the names to five letters; people, to four."""

_LUDWIG_2 = re.compile(r"(abs_|phase_)?(azim|elev|alpha|epsil)")
_POWERS = ("dir", "gain", "grlz", "rlzd", "real", "p", "pow")
_FIELDS = ("e", "v", "efield", "epattern")
_MOST_DB = 400
_FAINT = 1e-8
"""A pole with less of the peak's power than this shows nothing."""


@dataclass(frozen=True)
class _Title:
    """`part` is abs or phase. `unit` is None where the title has no brackets."""

    index: int
    part: str
    name: str
    unit: str | None


def is_cst_text(text: str) -> bool:
    lines = text[:20_000].split("\n")
    return any(len(_PHASE.findall(line)) > 1 and _SIGN.search(line) for line in lines)


def parse_cst_text(text: str, path: Path, options: ReadOptions) -> Contents:
    """The square of the field is the file's directivity, gain or power; volts stay volts."""
    table = Table.find(text, path, _EXAMPLE, lambda titles: len(_understood(titles)))
    titles = _understood(table.titles)
    basis, parts = _components(table, titles)
    total = _total(table, titles)
    axes = [angle_column(table, name) for name in ("theta", "phi")]
    levels = [*parts[::2], *([total] if total else [])]
    hertz, numbers = read_columns(
        table,
        [column.index for column in axes] + [title.index for title in (*parts[1::2], *levels)],
        [title.index for title in levels if _is_in_db(table, title, options)],
        options,
    )
    angles = in_degrees(table, axes, numbers[:, :2], options)
    _check_not_cut_short(table, angles)
    is_power = bool(total and total.name.startswith(_POWERS))
    amplitudes = np.column_stack(
        [
            _amplitude(table, title, column, is_power, options)
            for title, column in zip(levels, numbers[:, 4:].T, strict=True)
        ]
    )
    per_unit = [1 if title.unit == "rad" else np.pi / 180 for title in parts[1::2]]
    components = amplitudes[:, :2] * np.exp(1j * numbers[:, 2:4] * per_unit)
    values, notes = _as_theta_phi(table, basis, parts, angles, hertz, components, options)

    frequencies, rows, cuts = arranged(
        Points(hertz, angles, values, table.error), options.frequency
    )
    if options.negative_theta:
        check_signs(cuts, options, lambda index, why: table.error(int(rows[0, index]), why))
    is_far = not any(title.name.startswith("rad") for title in titles)
    field = cuts.field(
        frequencies, cuts.evident_convention(options.negative_theta), range_removed=is_far
    )
    peaks = None
    if total and total.name.startswith("dir") and amplitudes[rows, 2].any(axis=1).all():
        peaks = 20 * np.log10(amplitudes[rows, 2].max(axis=1))
    return Contents(field, "far" if is_far else "near", peaks, notes=tuple(notes))


def _understood(titles: list[str]) -> list[_Title]:
    matches = (_TITLE.fullmatch("".join(title.lower().split())) for title in titles)
    return [
        _Title(index, match[1] or match[4], (match[2] or match[3]).strip("."), match[5])
        for index, match in enumerate(matches)
        if match
    ]


def _components(table: Table, titles: list[_Title]) -> tuple[str, list[_Title]]:
    """The basis, and the magnitude and phase of its first and then of its second component."""
    if any(map(_LUDWIG_2.match, table.names)):
        raise table.error(
            None,
            "this CST far field is in Ludwig 2 coordinates (azimuth and elevation, or alpha and "
            "epsilon), which chamber does not read; export it in spherical or Ludwig 3 coordinates",
        )
    for basis, names in _BASES.items():
        found = [
            [title for title in titles if title.part == part and title.name.startswith(name)]
            for name in names
            for part in ("abs", "phase")
        ]
        if all(len(one) == 1 for one in found):
            return basis, [one[0] for one in found]
    raise table.error(
        None,
        "this CST far field needs Abs and Phase, once each, of Theta and Phi, Horiz and Verti, "
        "Left and Right, or Copol and Cross; export it again",
    )


def _total(table: Table, titles: list[_Title]) -> _Title | None:
    """The column that tells which quantity the file holds."""
    components = ("rad", *(name for names in _BASES.values() for name in names))
    total = next((t for t in titles if t.part == "abs" and not t.name.startswith(components)), None)
    if total and not (total.name in _FIELDS or total.name.startswith(_POWERS)):
        raise table.error(
            None,
            f"this CST far field holds {table.titles[total.index]!r}; export the directivity, "
            "gain, E-field or power pattern of an antenna, not an H-field or RCS",
        )
    if not total and any(t.part == "abs" and not re.search("db|v", t.unit or "") for t in titles):
        raise table.error(None, "without its column Abs(Dir.) or the like, the scale is not known")
    return total


def _is_in_db(table: Table, title: _Title, options: ReadOptions) -> bool:
    if title.unit is None and options.magnitude is None:
        raise table.error(
            None,
            f"{table.titles[title.index]!r} states no unit, and may be dB or linear; "
            "give --magnitude, or add the unit to the header",
        )
    return "db" in (options.magnitude or "" if title.unit is None else title.unit)


def _amplitude(
    table: Table, title: _Title, numbers: Real, is_power: bool, options: ReadOptions
) -> Real:
    unit = (
        (title.unit or "").replace("\N{MICRO SIGN}", "u").replace("\N{GREEK SMALL LETTER MU}", "u")
    )
    prefixed = re.search(r"[kmunpf]?v", unit)
    volts = VOLTS[prefixed[0]] if prefixed else 1.0
    in_db = _is_in_db(table, title, options)
    for row in np.flatnonzero(numbers > _MOST_DB if in_db else numbers < 0)[:1]:
        scale = "level in dB" if in_db else "linear magnitude"
        raise table.error(
            row, f"{table.titles[title.index]} is {numbers[row]:g}, which is no {scale}"
        )
    if in_db:
        return volts * 10 ** (numbers / 20)
    return np.sqrt(numbers) if is_power and not prefixed else volts * numbers


def _check_not_cut_short(table: Table, angles: Real) -> None:
    """Every cut of an export has the same rows, but for the poles that two halves share."""
    meridians, counts = np.unique(angles[:, 1], return_counts=True)
    last = meridians == angles[-1, 1]
    others = counts[~last]
    if len(others) > 1 and others.min() == others.max() > counts[last][0]:
        raise table.error(
            -1,
            f"phi = {angles[-1, 1]:g} deg has {counts[last][0]} rows and every other phi has "
            f"{others[0]}; the file is cut short, so export it again",
        )


def _as_theta_phi(
    table: Table,
    basis: str,
    parts: list[_Title],
    angles: Real,
    hertz: Real,
    values: Complex,
    options: ReadOptions,
) -> tuple[Complex, list[str]]:
    """(rows, 2), and notes on what the titles leave open."""
    phi = np.radians(angles[:, 1])
    notes: list[str] = []
    if basis == "spherical":
        return values, notes
    if basis == "ludwig 3":
        return ludwig3(values, -phi), notes
    if basis == "circular":
        values = values @ np.array([[1, 1j], [1, -1j]]) / np.sqrt(2)
    else:
        values, notes = _from_copolar(table, values, parts[0].index > parts[2].index, options)
    # CST gives these titles to components of the spherical and of the Ludwig 3 system alike.
    readings = {"spherical": values, "Ludwig 3": ludwig3(values, -phi)}
    system = _single_valued_at_poles(readings, angles, hertz == hertz[0])
    if system is None:
        system = "spherical" if basis == "circular" else "Ludwig 3"
        if (angles[:, 1] % 360).any():
            notes.append(
                f"{table.path} does not show from which coordinate system its components were "
                f"formed. They are read as {system}; to be sure, export Theta and Phi components."
            )
    return readings[system], notes


def _from_copolar(
    table: Table, values: Complex, cross_first: bool, options: ReadOptions
) -> tuple[Complex, list[str]]:
    """The components along x and y. The file's second lies 90 deg beyond its first."""
    usual = 90.0 if cross_first else 0.0
    given = options.copolar_deg
    turn = 0.0 if given is None else np.radians(given - usual)
    note = (
        f"{table.path} does not say along which direction Copol lies. It is read as "
        f"{'y' if cross_first else 'x'}; if that is wrong, so is the polarisation: give --copolar."
    )
    ordered = values[:, ::-1] if cross_first else values
    return ludwig3(ordered, np.full(len(values), turn)), [note] * (given is None)


def _single_valued_at_poles(readings: dict[str, Complex], angles: Real, rows: Mask) -> str | None:
    """The reading in which these rows give one vector at each pole, if only one does."""
    theta, phi = np.radians(angles[rows]).T
    directions, sign = Directions.fold(theta, phi)
    poles = [np.isclose(np.cos(theta), end, rtol=0, atol=1e-12) for end in (1, -1)]
    spreads = {}
    for name, values in readings.items():
        vectors = np.einsum("pc,pcx->px", values[rows] * sign[:, None], directions.basis)
        spreads[name] = sum(vectors[pole].var(axis=0).sum() for pole in poles if pole.any())
    best, worst = sorted(spreads, key=spreads.__getitem__)
    peak = np.abs(readings[best][rows]).max() ** 2
    return best if spreads[worst] > max(100 * spreads[best], _FAINT * peak) else None
