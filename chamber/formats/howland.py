"""The text export of a total radiated power test of Howland Wireless Test Lab."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.eirp import Eirp
from chamber.formats.options import HERTZ, ReadOptions
from chamber.formats.power_csv import PowerContents, in_milliwatts
from chamber.formats.table import Table, name_score

_COLUMNS = ("theta", "phi", "v_pol", "h_pol")
_NUMBER = r"[-+\N{MINUS SIGN}]?\d+(?:[.,]\d+)?"
_BETWEEN = r"""(?:[:=,;|"']|[^\S\n])*"""
_TOP = 20_000


def is_howland(text: str) -> bool:
    return bool(re.search(r"howland\W+wireless|path\W+loss\W+hpol\W+cal", text[:_TOP], re.I))


def parse_howland(text: str, path: Path, options: ReadOptions) -> PowerContents:
    """V is the theta polarisation, and H that of phi. The file's path loss is added to each."""
    top = text[:_TOP]
    if re.search(r"sensitivity|calculated\W+tis", top, re.I):
        raise InputError(f"{path} is a sensitivity test; only total radiated power tests are read")
    losses = [_required(top, f"Path Loss {port}POL Cal Factor", path) for port in "VH"]
    score = name_score([*_COLUMNS, "theta_deg", "phi_deg", "v_pol_dbm", "h_pol_dbm"])
    table = Table.find(text, path, ("THETA", "PHI", "H-Pol", "V-Pol"), score)
    numbers = table.numbers_at([_column(table, name) for name in _COLUMNS])
    table.check_last_number()
    theta, phi = (_on_grid(table, top, name, numbers[:, i]) for i, name in enumerate(_COLUMNS[:2]))
    directions, _ = Directions.fold(np.radians(theta), np.radians(phi))
    power = in_milliwatts(table, numbers[:, 2:] + losses)
    frequencies = np.array([_frequency(top) or options.frequency or np.nan])
    if options.frequency and abs(frequencies[0] / options.frequency - 1) > 1e-5:
        raise InputError(f"{path} is at {frequencies[0] / 1e9:.9g} GHz only; leave out --frequency")
    eirp = Eirp(frequencies, replace(directions, turned=None), power[None])
    return PowerContents(eirp, is_eirp=True, stated_trp_dbm=_labelled(top, "Calculated TRP"))


def _column(table: Table, name: str) -> int:
    found = [i for i, own in enumerate(table.names) if re.fullmatch(f"{name}(_deg|_dbm)?", own)]
    if len(found) != 1:
        raise table.error(None, f"expected one column {name}, among THETA, PHI, H-Pol and V-Pol")
    return found[0]


def _on_grid(table: Table, top: str, name: str, angles: Real) -> Real:
    """The angles, as they were read back. Each of the axis's nominal ones must be among them."""
    if not (axis := re.search(rf"(Axis\d)\W+Name\W+{name}\b", top, re.I)):
        return angles
    start, stop, step = (
        _labelled(top, f"{axis[1]} {label}") for label in ("Start Angle", "Stop Angle", "Increment")
    )
    if start is None or stop is None or not step or abs(stop - start) > 3600 * abs(step):
        return angles
    nominal = np.linspace(start, stop, round(abs((stop - start) / step)) + 1)
    apart = np.abs((angles[:, None] - nominal + 180) % 360 - 180)
    counts = (apart < abs(step) / 2).sum(axis=0)
    poles = (name == "theta") & (nominal % 180 == 0)
    if (short := (counts == 0) | (~poles & (counts < np.median(counts)))).any():
        raise table.error(
            -1,
            f"readings at {name} = {nominal[short][0]:g} deg are missing; is the file cut short?",
        )
    return angles


def _frequency(top: str) -> float | None:
    match = re.search(rf"Test\W+Frequency{_BETWEEN}({_NUMBER})\W*([kmg]?hz)", top, re.I)
    return round(_float(match[1]) * HERTZ[match[2].lower()], 2) if match else None


def _labelled(top: str, label: str) -> float | None:
    """Lines are found by their labels, since their numbers differ between versions."""
    match = re.search(r"\W+".join(label.split()) + f"{_BETWEEN}({_NUMBER})", top, re.I)
    return _float(match[1]) if match else None


def _required(top: str, label: str, path: Path) -> float:
    if (value := _labelled(top, label)) is None:
        raise InputError(
            f"{path} is a Howland export with no {label!r}, without which its readings are not EIRP"
        )
    return value


def _float(text: str) -> float:
    return float(text.replace(",", ".").replace("\N{MINUS SIGN}", "-"))
