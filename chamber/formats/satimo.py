"""The fields in Satimo/MVG files: raw multi-probe scans, and SatEnv's near and far fields."""

from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Index, Real
from chamber.fields.field import SAME_FREQUENCY, Field
from chamber.formats.blocks import NoFrequency
from chamber.formats.field_units import HIGHEST_HZ, LOWEST_HZ
from chamber.formats.negative_theta import Cuts
from chamber.formats.options import ReadOptions
from chamber.formats.satimo_sweep import Sweep, number
from chamber.formats.satimo_text import is_satenv_text, parse_satenv_text
from chamber.formats.satimo_trx import is_trx, parse_trx
from chamber.limits import MAX_FREQUENCIES

_FAR = ("e_theta", "e_phi")
_BASES = {
    ("polar_v", "polar_h"): np.eye(2),
    ("polar_1", "polar_2"): np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    _FAR: np.diag([1, -1]),
}
"""From each pair of columns to E_theta and E_phi."""

_STARLAB_PROBES = np.radians(np.linspace(-157.5, 157.5, 15))
_ROUNDING = 1e-3


def is_satimo(text: str) -> bool:
    return is_trx(text) or is_satenv_text(text)


def parse_satimo(text: str, path: Path, options: ReadOptions) -> Field:
    sweep = parse_trx(text, path) if is_trx(text) else parse_satenv_text(text, path)
    pair = _pair(sweep)
    far = pair == _FAR
    arch = "probe" if "probe" in sweep.axes else "elevation"
    phi_axis, theta_axis = ("phi", "theta") if far else ("azimuth", arch)
    phi, theta = _angles(sweep, phi_axis), _angles(sweep, theta_axis)
    if not is_trx(text):
        _check_whole(sweep, theta, phi)
    frequencies, chosen = _frequencies(sweep, options.frequency)
    readings = [_component(sweep, name, phi_axis, theta_axis)[chosen] for name in pair]
    values = np.stack(readings, -1) @ _BASES[pair].T
    return Cuts(np.tile(theta, len(phi)), np.repeat(phi, len(theta)), values).field(
        frequencies,
        "folded-zero" if far else "continuous",
        range_removed=far and "r" not in sweep.axes,
    )


def _pair(sweep: Sweep) -> tuple[str, str]:
    for pair in _BASES:
        wanted = {f"{name}_{part}_part" for name in pair for part in ("real", "imaginary")}
        if wanted <= set(sweep.columns):
            return pair
    raise sweep.error(
        f"this Satimo file holds no field, only {', '.join(list(sweep.columns)[:8]) or 'axes'}; "
        "export the real and imaginary parts of E(Theta) and E(Phi), or of both polarisations"
    )


def _angles(sweep: Sweep, axis: str) -> Real:
    if axis not in sweep.axes:
        raise sweep.error(f"it has no {axis} axis, only {', '.join(sweep.axes)}; export the sphere")
    angles = _probe_angles(sweep) if axis == "probe" else sweep.axes[axis]
    if not np.abs(angles).max() < 2 * np.pi + _ROUNDING:
        raise sweep.error(f"{axis} reaches {np.abs(angles).max():g}; it must be in radians")
    return np.where(np.abs(angles) < 1e-9, 0.0, angles)


def _probe_angles(sweep: Sweep) -> Real:
    probes = sweep.axes["probe"]
    first, step = (
        number(sweep.properties.get(name, "")) for name in ("firstprobeangle", "anglebetweenprobes")
    )
    if np.isfinite([first, step]).all():
        return first + step * (probes - 1)
    if sweep.properties or not np.array_equal(probes, np.arange(1, 16)):
        raise sweep.error(
            f"it does not say where its {len(probes)} probes are; if it is not cut short, "
            "export it as .trx, with FirstProbeAngle and AngleBetweenProbes"
        )
    return _STARLAB_PROBES


def _check_whole(sweep: Sweep, theta: Real, phi: Real) -> None:
    """A text export states no counts, so only a whole scan is known not to have been cut."""
    through_pole = theta.min() < 0
    turn = np.pi if through_pole else 2 * np.pi
    steps = np.diff(np.sort(phi))
    round_phi = len(phi) > 1 and np.ptp(phi) + steps.min() > turn - _ROUNDING
    end = -theta.min() if through_pole else np.pi
    if not (round_phi and theta.max() > end - _ROUNDING):
        raise sweep.table.error(
            -1,
            f"the scan stops at theta {np.degrees(theta.max()):.4g} and phi "
            f"{np.degrees(phi.max()):.4g} deg; if the file is not cut short, export it as .trx",
        )


def _frequencies(sweep: Sweep, wanted: float | None) -> tuple[Real, Index]:
    """Those to read, ascending, and their places on the axis."""
    if "frequency" not in sweep.axes:
        if wanted is None:
            raise NoFrequency(
                *sweep.error("this Satimo file states no frequency; give --frequency").args
            )
        return np.array([wanted]), np.zeros(1, int)
    hertz = sweep.axes["frequency"]
    for odd in hertz[~((hertz >= LOWEST_HZ) & (hertz <= HIGHEST_HZ))][:1]:
        raise sweep.error(f"a frequency is {odd:g} Hz; it must be from 10 MHz to 10 THz")
    if wanted is None:
        if len(hertz) > MAX_FREQUENCIES:
            raise sweep.error(f"it has over {MAX_FREQUENCIES} frequencies; give --frequency")
        return np.sort(hertz), np.argsort(hertz)
    nearest = np.abs(hertz - wanted).argmin(keepdims=True)
    if abs(hertz[nearest][0] - wanted) > SAME_FREQUENCY * wanted:
        raise sweep.error(
            f"there are no data at {wanted / 1e9:.9g} GHz; "
            f"the nearest frequency is {hertz[nearest][0] / 1e9:.9g} GHz"
        )
    return hertz[nearest], nearest


def _component(sweep: Sweep, name: str, phi_axis: str, theta_axis: str) -> Complex:
    """(F, P), with theta running fastest."""
    order = [axis for axis in ("frequency", phi_axis, theta_axis) if axis in sweep.axes]
    for axis, positions in sweep.axes.items():
        if axis not in order and len(positions) > 1:
            raise sweep.error(f"its axis {axis} has {len(positions)} positions; export one of them")
    values = sweep.columns[f"{name}_real_part"] + 1j * sweep.columns[f"{name}_imaginary_part"]
    values = np.moveaxis(values, [list(sweep.axes).index(a) for a in order], range(len(order)))
    return values.reshape(-1, len(sweep.axes[phi_axis]) * len(sweep.axes[theta_axis]))
