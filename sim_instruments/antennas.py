"""Built-in antennas. Each is designed for a frequency, and fits a given minimum sphere."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.constants import speed_of_light

from sim_instruments.dipoles import IMPEDANCE, Complex, Dipoles, Real
from sim_instruments.slot_antenna import rlsa

_MOMENT = 1e-3
_X, _Y, _Z = np.eye(3)
_MOST_PER_SIDE = 64


def dipole(frequency: float, radius: float) -> Dipoles:
    """A half-wave dipole along z, with a sinusoidal current; shorter if the sphere is small."""
    half_length = min(speed_of_light / frequency / 4, radius)
    along = np.linspace(-1, 1, 23)[1:-1]
    current = _MOMENT * np.outer(np.cos(np.pi * along / 2), _Z) + 0j
    return Dipoles(half_length * np.outer(along, _Z), current, 0 * current)


def patch(frequency: float, radius: float) -> Dipoles:
    """A small aperture facing +z, right-hand circularly polarised."""
    side = min(0.3 * speed_of_light / frequency, radius)
    positions = _rectangle(side, side, side)
    return _aperture(positions, np.ones(len(positions), complex), _X - 1j * _Y)


def panel(frequency: float, radius: float) -> Dipoles:
    """A square array, polarised along x and steered 20 degrees from +z towards +x."""
    wavelength = speed_of_light / frequency
    positions = _rectangle(1.3 * radius, 1.3 * radius, 0.55 * wavelength) + 0.1 * radius * _Z
    taper = np.prod(np.cos(1.4 * positions[:, :2] / radius), axis=1)
    steering = np.exp(-2j * np.pi * positions[:, 0] * np.sin(np.radians(20)) / wavelength)
    return _aperture(positions, taper * steering, _X + 0.03j * _Y)


def horn(frequency: float, radius: float) -> Dipoles:
    """The mouth of a pyramidal horn, polarised along y: a cosine taper and a quadratic phase."""
    mouth = _rectangle(1.3 * radius, radius, speed_of_light / frequency / 3)
    phase = -1.5 * np.sum(mouth**2, axis=1) / radius**2
    drive = np.cos(2.2 * mouth[:, 0] / radius) * np.exp(1j * phase)
    return _aperture(mouth + 0.5 * radius * _Z, drive, _Y + 0j)


def handset(frequency: float, radius: float) -> Dipoles:
    """Irregular currents on a small board, well off the centre."""
    rng = np.random.default_rng(1)
    positions = radius * (rng.uniform(-1, 1, (30, 3)) * [0.18, 0.03, 0.35] + [0.35, -0.3, 0.3])
    return Dipoles(positions, _MOMENT * _random_moments(rng, 30), np.zeros((30, 3), complex))


def cloud(frequency: float, radius: float) -> Dipoles:
    """Random dipoles that fill the sphere: the hardest antenna to measure."""
    rng = np.random.default_rng(2)
    positions = rng.standard_normal((150, 3))
    positions *= (
        radius * rng.random((150, 1)) ** (1 / 3) / np.linalg.norm(positions, axis=1)[:, None]
    )
    electric, magnetic = _MOMENT * _random_moments(rng, 150), _MOMENT * _random_moments(rng, 150)
    return Dipoles(positions, electric, IMPEDANCE * magnetic)


BUILT_IN: Mapping[str, Callable[[float, float], Dipoles]] = {
    design.__name__: design for design in (dipole, patch, panel, horn, handset, cloud, rlsa)
}


def _rectangle(width: float, height: float, spacing: float) -> Real:
    """Points in the plane z = 0, no farther apart than `spacing` unless there would be too many."""
    x, y = (
        np.linspace(-side / 2, side / 2, min(int(np.ceil(side / spacing)) + 1, _MOST_PER_SIDE))
        for side in (width, height)
    )
    return np.stack(np.meshgrid(x, y, [0.0]), -1).reshape(-1, 3)


def _aperture(positions: Real, drive: Complex, polarisation: Complex) -> Dipoles:
    """Huygens sources facing +z, a little out of balance, so that there is a back lobe."""
    electric = _MOMENT * np.outer(drive, polarisation)
    return Dipoles(positions, electric, 0.9 * IMPEDANCE * np.cross(_Z, electric))


def _random_moments(rng: np.random.Generator, count: int) -> Complex:
    return rng.standard_normal((count, 3)) + 1j * rng.standard_normal((count, 3))
