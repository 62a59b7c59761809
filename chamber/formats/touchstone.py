"""S-parameters from a Touchstone file, and an antenna's reflection coefficient among them."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.formats.gain_csv import check_covered
from chamber.limits import MAX_DATA_BYTES
from chamber.text import read_text

_OHMS = 50.0
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_EXAMPLE = "# GHz S RI R 50"


def is_touchstone_name(path: Path) -> bool:
    return bool(re.fullmatch(r"\.(s[1-9]\d?p|ts)", path.suffix.lower()))


def read_network(path: Path) -> tuple[Real, Complex]:
    """Rising frequencies (F,) in Hz, and the S-parameters (F, ports, ports) against 50 ohm."""
    text = read_text(path, MAX_DATA_BYTES)
    if not is_touchstone_name(path):
        raise InputError(f"{path} is not named as a Touchstone file; expected .s1p, .s2p or .ts")
    _check_lines(text, path)
    listed, s = _parse(text, path)
    for at in np.flatnonzero(np.diff(listed) <= 0)[:1]:
        raise InputError(
            f"{path}: {listed[at + 1] / 1e9:.9g} GHz follows {listed[at] / 1e9:.9g} GHz; "
            "give each frequency once, in rising order"
        )
    return listed, s


def read_reflection(path: Path, frequencies: Real) -> Complex:
    """(F,): S11 against 50 ohm at `frequencies` in Hz. Any other port is ended in 50 ohm."""
    listed, s = read_network(path)
    check_covered(path, listed, frequencies)
    first = max(int(np.searchsorted(listed, frequencies.min(), "right")) - 1, 0)
    used = slice(first, int(np.searchsorted(listed, frequencies.max())) + 1)
    listed, reflection = listed[used], s[used, 0, 0]
    for at in np.flatnonzero(~(np.abs(reflection) < 1))[:1]:
        raise InputError(
            f"{path}: |S11| is {abs(reflection[at]):.4g} at {listed[at] / 1e9:.9g} GHz, but an "
            "antenna's is below 1; check the calibration, and the format (RI, MA or DB) after the #"
        )
    return _interpolate(frequencies, listed, reflection)


def read_transmission(path: Path, frequencies: Real) -> Complex:
    """(F,): S21 at `frequencies` in Hz."""
    listed, s = read_network(path)
    if s.shape[1] < 2:
        raise InputError(f"{path} has one port; a feed needs S21, from a .s2p file")
    check_covered(path, listed, frequencies)
    found = _interpolate(frequencies, listed, s[:, 1, 0])
    for at in np.flatnonzero(np.abs(found) < 1e-4)[:1]:
        raise InputError(f"{path}: S21 is below -80 dB at {frequencies[at] / 1e9:.9g} GHz")
    return found


def _check_lines(text: str, path: Path) -> None:
    """What scikit-rf would misread, or refuse without naming the line."""
    lines = [(n, line.partition("!")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(number, cells) for number, cells in lines if cells]
    rows = [(number, cells) for number, cells in lines if cells[0][0] not in "#["]
    if not any(cells[0][0] == "#" for _, cells in lines):
        raise InputError(f"{path}:1: found no option line; add one such as '{_EXAMPLE}'")
    if not rows:
        raise InputError(f"{path}:{lines[-1][0]}: there are no data; is the file cut short?")
    for number, cells in rows:
        if bad := [cell for cell in cells if not _NUMBER.fullmatch(cell)]:
            raise InputError(
                f"{path}:{number}: {bad[0][:40]!r} is not a number; write decimal points, "
                "spaces between the values, and ! before a comment"
            )
        if path.suffix.lower() == ".s1p" and len(cells) != 3 and lines[0][1][0][0] != "[":
            cause = "is the file cut short?" if len(cells) < 3 else "has it more than one port?"
            raise InputError(f"{path}:{number}: {len(cells)} values where 3 belong; {cause}")
    *earlier, last = (len(cells[-1].partition(".")[2]) for _, cells in rows)
    if text.endswith(rows[-1][1][-1]) and len(earlier) > 2 and last < min(earlier) == max(earlier):
        raise InputError(f"{path}:{rows[-1][0]}: the last number breaks off; the file is cut short")


def _parse(text: str, path: Path) -> tuple[Real, Complex]:
    """Frequencies in Hz and S. `skrf.Network` is never given the file: it would unpickle it."""
    from skrf.io.touchstone import Touchstone  # type: ignore[import-untyped]
    from skrf.network import renormalize_s  # type: ignore[import-untyped]

    stream = io.StringIO(text)
    stream.name = path.name
    try:
        with warnings.catch_warnings(action="ignore"):
            file = Touchstone(stream)
            listed, s = file.get_sparameter_arrays()
            ohms = np.asarray(file.z0)
            if not (ohms.real > 0).all():
                raise ValueError("the reference impedance is not positive")
            if (ohms != _OHMS).any():
                s = renormalize_s(s, ohms, _OHMS, "power", file.s_def or "power")
    except (ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"{path} is cut short or malformed ({str(error).strip()[:120]}); "
            f"export it again as Touchstone, with an option line such as '{_EXAMPLE}'"
        ) from error
    if file.parameter != "s":
        raise InputError(f"{path} holds {str(file.parameter).upper()} parameters; export S instead")
    if file.frequency_nb not in (None, len(listed)):
        raise InputError(
            f"{path} announces {file.frequency_nb} frequencies but holds {len(listed)}; "
            "is the file cut short?"
        )
    return listed, s


def _interpolate(wanted: Real, listed: Real, values: Complex) -> Complex:
    """Linearly, but for the steady turn of a feed line, whose chords would cut the magnitude."""
    rates = np.angle(values[1:] * values[:-1].conj()) / np.diff(listed)
    rate = np.median(rates) if len(rates) > 2 else 0.0
    slow = np.interp(wanted, listed, values * np.exp(-1j * rate * listed))
    return slow * np.exp(1j * rate * wanted)
