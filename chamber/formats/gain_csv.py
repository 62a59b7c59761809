"""The calibrated gain of a reference antenna, against frequency."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.field import SAME_FREQUENCY
from chamber.formats.table import Table, name_score
from chamber.formats.table_files import read_table_text

_HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9}
_FREQUENCY = ("frequency", "freq", "f")
_GAIN = ("realised_gain", "realized_gain", "realisedgain", "realizedgain", "gain")
_SCALES = {
    f"{name}{joint}{unit}": scale
    for name in _FREQUENCY
    for joint in ("_", "_in_", "")
    for unit, scale in _HERTZ.items()
}
_IN_DB = [
    f"{name}{joint}{unit}"
    for name in _GAIN
    for joint in ("_", "_in_", "")
    for unit in ("dbi", "db")
]
_NOT_IN_DB = [
    name + unit for name in _GAIN for unit in ("", "_linear", "_lin", "_abs", "_dbd", "_dbic")
]
_LOWEST_HZ, _HIGHEST_HZ = 1e6, 3e12
_MOST_DBI = 70


def read_gain_table(path: Path, frequencies: Real) -> Real:
    """(F,): realised gain in dBi at `frequencies` in Hz, linear in dB between the rows."""
    score = name_score([*_SCALES, *_IN_DB, *_FREQUENCY, *_NOT_IN_DB])
    table = _parse(*read_table_text(path, score))
    frequency, gain = _frequency_column(table), _gain_column(table)
    written, gains = table.numbers([frequency, gain]).T
    listed = written * _SCALES.get(frequency, 1.0)
    for row in np.flatnonzero((listed < _LOWEST_HZ) | (listed > _HIGHEST_HZ))[:1]:
        raise table.error(
            row,
            f"{frequency} is {written[row]:g}, and no antenna is calibrated at {listed[row]:g} Hz; "
            "give the right unit in the header, as in frequency_ghz or frequency_mhz",
        )
    for row in np.flatnonzero(np.abs(gains) > _MOST_DBI)[:1]:
        raise table.error(row, f"{gain} is {gains[row]:g}, which is no antenna's gain; give dBi")
    order = np.argsort(listed, kind="stable")
    for at in np.flatnonzero(np.diff(listed[order]) == 0)[:1]:
        raise table.error(
            order[at + 1],
            f"{listed[order[at]] / 1e9:.9g} GHz is repeated from line "
            f"{table.line_numbers[order[at]]}; give each frequency once",
        )
    check_covered(path, listed, frequencies)
    return np.interp(frequencies, listed[order], gains[order])


def check_covered(path: Path, listed: Real, wanted: Real) -> None:
    """Refuse frequencies outside those that a file lists, all in Hz."""
    low, high = listed.min(), listed.max()
    outside = (wanted < low * (1 - SAME_FREQUENCY)) | (wanted > high * (1 + SAME_FREQUENCY))
    if outside.any():
        raise InputError(
            f"{path} covers {low / 1e9:.9g} to {high / 1e9:.9g} GHz, but "
            f"{wanted[outside][0] / 1e9:.9g} GHz is needed; it is never extrapolated, so give a "
            "file that covers the band, or leave that frequency out"
        )


def _parse(text: str, path: Path) -> Table:
    """Names with units are tried first, since a title may well hold "gain" and "frequency"."""
    if "\n" not in text.strip():
        raise InputError(f"{path}:1: it has one line; give a header, then a row per frequency")
    for loose in ([], _FREQUENCY, _NOT_IN_DB, [*_FREQUENCY, *_NOT_IN_DB]):
        with suppress(InputError):
            return Table.parse(text, path, [*_SCALES, *_IN_DB, *loose])
    return Table.parse(text, path, ["frequency_hz", "gain_dbi"])


def _frequency_column(table: Table) -> str:
    found = [name for name in table.names if name in _SCALES or name in _FREQUENCY]
    if len(found) != 1:
        raise table.error(None, f"it has {len(found)} frequency columns; give one, frequency_hz")
    return found[0]


def _gain_column(table: Table) -> str:
    """Beside a plain gain, the realised one is meant."""
    found = [name for name in table.names if name in _IN_DB]
    found = [name for name in found if name.startswith("reali")] or found
    if not found:
        raise table.error(
            None,
            f"none of the columns {', '.join(table.names)} says that it is a gain in dBi; "
            "convert the gain if need be, and name its column gain_dbi",
        )
    if len(found) > 1:
        raise table.error(None, f"the columns {' and '.join(found)} are both gains; keep one")
    return found[0]
