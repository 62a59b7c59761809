"""From the antenna's field to what a probe's two ports deliver, with a real range's flaws."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sim_instruments.dipoles import Complex, Real
from sim_instruments.probes import SHORT_DIPOLE, Probe

FieldFunction: TypeAlias = Callable[[Real, Real], Complex]
"""From frequencies (F,) in Hz and points (P, 3) in m to a field (F, P, 3). While the axes move,
each frequency has its own points, (F, P, 3)."""


@dataclass(frozen=True)
class Wall:
    """A plane that stays with the probes while the antenna turns.

    Attributes:
        position: its point nearest the centre, in m, with both axes at zero.
        level: of its wave against the direct one at the probe, for an isotropic antenna.
    """

    position: tuple[float, ...]
    level: float


@dataclass(frozen=True)
class Drift:
    """A warm-up: the logarithm of the gain approaches `change` with this time constant."""

    change: complex
    time_constant: float
    elapsed: float = 0.0

    def gain(self, time: float | Real) -> Complex:
        return np.exp(-self.change * np.expm1(-(time + self.elapsed) / self.time_constant))


@dataclass(frozen=True, eq=False)
class Flaws:
    """Each is absent by default.

    Attributes:
        magnetic_field: the antenna's, in A/m, which a probe with magnetic dipoles needs.
        channels: from frequencies to each probe's matrix from ideal to real ports, (K, F, 2, 2).
        offset, scatter: of a probe's radius in m, and its theta and phi in radians. The scatter is
            RMS, and is fixed for each probe and stop.
        conjugate: the receiver reports exp(-jwt).
    """

    probe: Probe = SHORT_DIPOLE
    magnetic_field: FieldFunction | None = None
    channels: Callable[[Real], Complex] | None = None
    walls: tuple[Wall, ...] = ()
    drift: Drift | None = None
    offset: tuple[float, float, float] = (0.0, 0.0, 0.0)
    scatter: tuple[float, float, float] = (0.0, 0.0, 0.0)
    conjugate: bool = False


def random_channels(
    probes: int, gain_db: float, phase: float, leakage: float, frequency: float, seed: int
) -> Callable[[Real], Complex]:
    """Gains and phases scatter by these RMS values. Phases are those of cables, at `frequency`."""
    rng = np.random.default_rng([seed, probes])
    gains, phases = rng.standard_normal((2, probes, 1, 2, 1))
    leaks = leakage * np.exp(2j * np.pi * rng.random((probes, 1, 2, 2))) * (1 - np.eye(2))

    def matrices(frequencies: Real) -> Complex:
        delays = np.exp(1j * phase * phases * frequencies[:, None, None] / frequency)
        return 10 ** (gain_db * gains / 20) * delays * (np.eye(2) + leaks)

    return matrices


class Reception:
    """Probe p sits at the signed polar angle `probe_angles[p]` + elevation, at phi = azimuth."""

    def __init__(
        self,
        field: FieldFunction,
        radius: float,
        probe_angles: tuple[float, ...],
        flaws: Flaws,
        seed: int,
    ) -> None:
        self._field, self._radius, self._angles = field, radius, probe_angles
        self._flaws, self._seed = flaws, seed
        self._last: tuple[object, Complex] | None = None

    def read(
        self, frequencies: Real, probe: int, axes: tuple[float, float, float], time: float
    ) -> Complex:
        """(2, F): both ports, at an azimuth, elevation and roll in radians."""
        key = probe, axes, frequencies.tobytes()
        if self._last is None or self._last[0] != key:
            self._last = key, self._at_ports(frequencies, probe, np.array(axes, float))
        return self._as_reported(self._last[1], time)

    def read_in_motion(self, frequencies: Real, probe: int, axes: Real, times: Real) -> Complex:
        """The same, where each frequency has its own axes (3, F) and its own time."""
        return self._as_reported(self._at_ports(frequencies, probe, axes), times)

    def _as_reported(self, ports: Complex, time: float | Real) -> Complex:
        ports = ports * self._flaws.drift.gain(time) if self._flaws.drift else ports
        return ports.conj() if self._flaws.conjugate else ports

    def _at_ports(self, frequencies: Real, probe: int, axes: Real) -> Complex:
        ports = self._receive(frequencies, probe, *axes)
        if channels := self._flaws.channels:
            return np.einsum("fij,jf->if", channels(frequencies)[probe], ports)
        return ports

    def _receive(
        self, frequencies: Real, probe: int, azimuth: Real, elevation: Real, roll: Real
    ) -> Complex:
        """A port's axis is fixed to the arch, so it runs on unbroken through the pole.

        The angles are single numbers or (F,), and all geometry below has that shape first.
        """
        flaws = self._flaws
        radius, theta, phi = self._place(probe, azimuth, elevation)
        along_theta, along_phi, outward = _frame(theta, phi)
        cos, sin = np.cos(roll)[..., None], np.sin(roll)[..., None]
        first, second = cos * along_theta + sin * along_phi, cos * along_phi - sin * along_theta
        centre = (radius[..., None] * outward)[..., None, :]
        if flaws.probe is SHORT_DIPOLE and not flaws.walls:
            field = self._field(frequencies, centre)[:, 0]
            return np.array([np.vecdot(first, field), np.vecdot(second, field)])

        frames = np.array([[first, -second, -outward], [second, first, -outward]])
        frames = np.moveaxis(frames, (0, 1), (-3, -2))
        points = centre[..., None, :, :] + flaws.probe.positions @ frames  # (..., port, D, 3)
        moments = flaws.probe.unit_moments(frequencies)[:, :, None] @ frames
        ports = self._react(frequencies, points, *moments)
        for wall in flaws.walls:  # the probe's image in a conductor, weakened
            nearest = np.tensordot(wall.position, _frame(elevation, azimuth), 1)[..., None, None, :]
            mirror = np.eye(3) - 2 * nearest.mT @ nearest / (nearest @ nearest.mT)
            image = centre[..., None, :, :] @ mirror + 2 * nearest
            strength = wall.level * np.linalg.norm(image, axis=-1, keepdims=True) / self._radius
            electric, magnetic = strength * moments @ mirror
            ports = ports + self._react(
                frequencies, points @ mirror + 2 * nearest, -electric, magnetic
            )
        return ports

    def _place(self, probe: int, azimuth: Real, elevation: Real) -> Real:
        """(3, ...): the probe's true radius, theta and phi."""
        flaws, radius = self._flaws, np.full_like(azimuth, self._radius)
        place = np.array([radius, self._angles[probe] + elevation, azimuth]).T + flaws.offset
        for index in np.ndindex(azimuth.shape) if any(flaws.scatter) else ():
            stop = (round(1e5 * float(angle[index])) % 2**32 for angle in (azimuth, elevation))
            rng = np.random.default_rng([self._seed, probe, *stop])
            place[index] += rng.normal(0, flaws.scatter)
        return place.T

    def _react(
        self, frequencies: Real, points: Real, electric: Complex, magnetic: Complex
    ) -> Complex:
        def reaction(field: FieldFunction, moments: Complex) -> Complex:
            values = field(frequencies, points.reshape(*points.shape[:-3], -1, 3))
            return np.sum(values.reshape(moments.shape) * moments, axis=(2, 3)).T

        ports = reaction(self._field, electric)
        if magnetic.any():
            assert self._flaws.magnetic_field
            ports = ports - reaction(self._flaws.magnetic_field, magnetic)
        return ports


def _frame(theta: Real, phi: Real) -> Real:
    """(3, ..., 3): the unit vectors along theta, phi and r."""
    cos, sin, x, y = np.cos(theta), np.sin(theta), np.cos(phi), np.sin(phi)
    rows = np.array([[cos * x, cos * y, -sin], [-y, x, 0 * x], [sin * x, sin * y, cos]])
    return rows.swapaxes(1, -1)
