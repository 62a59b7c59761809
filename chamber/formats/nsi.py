"""NSI2000's text export of a far field: a prose header, then a table for each polarisation.

Rows with theta <= 0 have the unit vectors of (|theta|, phi + 180 deg).
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.formats.field_units import HIGHEST_HZ, LOWEST_HZ
from chamber.formats.negative_theta import Cuts
from chamber.formats.options import HERTZ, ReadOptions
from chamber.formats.table import Table, plain_name

_TABLE = "data starts on next line"
_COLUMNS = ("theta_deg", "phi_deg", "amp", "phase")
_NUMBER = r"([-+]?\d+(?:[.,]\d+)?)"
_BEAM = rf"^\s*\d+\s+{_NUMBER}\s+([kMGT]?Hz)\b"
_ROUNDING = 2e-3
_MOST_DB = 400
_SETTINGS = (
    ("the quantity", r"\b((?:Far|Near)-field) (?:amplitude|phase)", "Far-field"),
    ("the coordinate system", r"Coordinate system:([^;\n]*)", "Th-Phi"),
    ("the polarisation basis", r"Polarization:([^,;\n]*)", "L2 Eth-Eph"),
    ("the principal polarisation", r"Eprincipal:([^,\n]*)", "Linear"),
)
_TURNS = ("Tau", "Plot rotation")


@dataclass(frozen=True)
class _Header:
    path: Path
    text: str

    def find(self, pattern: str, what: str) -> re.Match[str]:
        if match := re.search(pattern, self.text, re.IGNORECASE | re.MULTILINE):
            return match
        raise InputError(f"{self.path}:1: this NSI header does not state {what}; export it whole")

    def error(self, match: re.Match[str], message: str) -> InputError:
        line = self.text.count("\n", 0, match.end()) + 1
        return InputError(f"{self.path}:{line}: {message}")


@dataclass(frozen=True)
class _Axis:
    """Angles in degrees."""

    count: int
    start: float
    stop: float


def is_nsi(text: str) -> bool:
    start = text[:30_000].lower()
    return f"pol {_TABLE}" in start or ("eprincipal:" in start and "tau" in start)


def parse_nsi(text: str, path: Path, options: ReadOptions) -> Field:
    lines = text.split("\n")
    starts = [index for index, line in enumerate(lines) if ":" in line and _TABLE in line.lower()]
    header = _Header(path, "\n".join(lines[: min([*starts, 1000])]))
    if starts:
        _check_settings(header)
    _check_tables(path, lines, starts)
    frequency = _frequency(header, options.frequency)
    theta, phi = _axis(header, "Theta"), _axis(header, "Phi")
    tables = [
        Table.below(path, lines[:stop], start, " ", list(_COLUMNS))
        for start, stop in zip(starts, [starts[1], len(lines)], strict=True)
    ]
    values = np.stack([_component(table, theta, phi) for table in tables], -1)
    _check_last_number(tables[1], text)
    angles = np.radians(_grid(theta, phi))
    return Cuts(angles[:, 0], angles[:, 1], values[None]).field(
        np.array([frequency]), "folded-zero", range_removed=True
    )


def _check_settings(header: _Header) -> None:
    for what, pattern, wanted in _SETTINGS:
        match = header.find(pattern, what)
        if plain_name(match[1]) != plain_name(wanted):
            raise header.error(
                match, f"{what} is {match[1].strip()}, which cannot be read; export with {wanted}"
            )
    for name in _TURNS:
        match = header.find(rf"\b{name}\s*=\s*{_NUMBER}", name)
        if _number(match[1]):
            raise header.error(match, f"{name} is {match[1]} deg; export with {name} = 0")


def _check_tables(path: Path, lines: list[str], starts: list[int]) -> None:
    for start, name in zip(starts, ("P-pol", "X-pol"), strict=False):
        if not plain_name(lines[start]).startswith(plain_name(" ".join([*_COLUMNS, name]))):
            raise InputError(
                f"{path}:{start + 1}: expected the columns Theta(deg) Phi(deg) Amp Phase of {name}"
            )
    if len(starts) > 2:
        raise InputError(f"{path}:{starts[2] + 1}: a third table begins; export one beam to a file")
    if len(starts) < 2:
        raise InputError(
            f"{path}:{len(lines) - (not lines[-1])}: the file ends without an X-pol table; "
            "if it is not cut short, export both polarisations"
        )


def _frequency(header: _Header, given: float | None) -> float:
    match = header.find(_BEAM, "a beam's frequency")
    if len(re.findall(_BEAM, header.text, re.IGNORECASE | re.MULTILINE)) > 1:
        raise header.error(match, "several beams are selected; export one beam to a file")
    hertz = round(_number(match[1]) * HERTZ[match[2].lower()], 2)
    if not LOWEST_HZ <= hertz <= HIGHEST_HZ:
        raise header.error(match, f"the beam is at {hertz:g} Hz; it must be from 10 MHz to 10 THz")
    if given and abs(hertz - given) > SAME_FREQUENCY * given:
        raise header.error(match, f"the beam is at {hertz / 1e9:.9g} GHz, not {given / 1e9:.9g}")
    return hertz


def _axis(header: _Header, name: str) -> _Axis:
    """The first that the header lists. Those of the near field follow it."""
    match = header.find(
        rf"Far-field display setup.*\n(?:.*\n){{0,12}}?\s*{name} \(deg\)\s+Span.*#pts\s*=\s*"
        rf"(\d{{1,18}})\s+Start\s*=\s*{_NUMBER}\s*deg,\s*Stop\s*=\s*{_NUMBER}",
        f"the far field's {name} points",
    )
    axis = _Axis(int(match[1]), _number(match[2]), _number(match[3]))
    if not max(abs(axis.start), abs(axis.stop)) <= 360:
        raise header.error(match, f"{name} runs beyond 360 deg; export one turn at most")
    return axis


def _grid(theta: _Axis, phi: _Axis) -> Real:
    """(P, 2) in degrees, with theta running fastest."""
    positions = [np.linspace(axis.start, axis.stop, axis.count) for axis in (theta, phi)]
    return np.stack(np.meshgrid(*positions), -1).reshape(-1, 2)


def _component(table: Table, theta: _Axis, phi: _Axis) -> Complex:
    """(P,), in the order of `_grid`."""
    promised, found = theta.count * phi.count, len(table.rows)
    if promised != found:
        raise table.error(
            min(promised, found - 1),
            f"the header promises {theta.count} x {phi.count} = {promised} rows, and this table "
            f"has {found}; " + ("is the file cut short?" if found < promised else "export again"),
        )
    numbers, grid = table.numbers(_COLUMNS), _grid(theta, phi)
    place = np.arange(found)
    if found > 1 and numbers[0, 0] == numbers[1, 0]:
        place = place.reshape(phi.count, -1).T.ravel()  # phi runs fastest
    for row in np.flatnonzero(np.abs(numbers[:, :2] - grid[place]).max(axis=1) > _ROUNDING)[:1]:
        expected = "theta {:g} and phi {:g}".format(*grid[place[row]])
        raise table.error(row, f"the header's grid has {expected} deg here; export the file again")
    for row in np.flatnonzero(numbers[:, 2] > _MOST_DB)[:1]:
        raise table.error(row, f"Amp is {numbers[row, 2]:g}, which is no level in dB")
    values = 10 ** (numbers[:, 2] / 20) * np.exp(1j * np.radians(numbers[:, 3]))
    return values[np.argsort(place)]


def _check_last_number(table: Table, text: str) -> None:
    """The software writes three decimals and ends each line. A number with neither was cut."""
    if text.endswith(table.rows[-1]) and not re.search(r"[.,]\d{3}$|\s$", table.rows[-1]):
        raise table.error(-1, "the last number has lost digits; the file is cut short")


def _number(text: str) -> float:
    return float(text.replace(",", "."))
