"""From the antenna's field to what a probe's two ports deliver, with a real range's flaws."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sim_instruments.dipoles import Complex, Real
from sim_instruments.probes import SHORT_DIPOLE, Probe

FieldFunction: TypeAlias = Callable[[Real, Real], Complex]
"""From frequencies (F,) in Hz and points (P, 3) in m to a field (F, P, 3)."""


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

    def gain(self, time: float) -> complex:
        return np.exp(-self.change * math.expm1(-(time + self.elapsed) / self.time_constant))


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
        flaws, key = self._flaws, (probe, axes, frequencies.tobytes())
        if self._last is None or self._last[0] != key:
            ports = self._receive(frequencies, probe, *axes)
            if flaws.channels:
                ports = np.einsum("fij,jf->if", flaws.channels(frequencies)[probe], ports)
            self._last = key, ports
        ports = self._last[1] * flaws.drift.gain(time) if flaws.drift else self._last[1]
        return ports.conj() if flaws.conjugate else ports

    def _receive(
        self, frequencies: Real, probe: int, azimuth: float, elevation: float, roll: float
    ) -> Complex:
        """A port's axis is fixed to the arch, so it runs on unbroken through the pole."""
        flaws = self._flaws
        place = np.array([self._radius, self._angles[probe] + elevation, azimuth]) + flaws.offset
        if any(flaws.scatter):
            stop = (round(1e5 * angle) % 2**32 for angle in (azimuth, elevation))
            place += np.random.default_rng([self._seed, probe, *stop]).normal(0, flaws.scatter)
        along_theta, along_phi, outward = _frame(*place[1:])
        first = math.cos(roll) * along_theta + math.sin(roll) * along_phi
        second = math.cos(roll) * along_phi - math.sin(roll) * along_theta
        centre = place[0] * outward
        if flaws.probe is SHORT_DIPOLE and not flaws.walls:
            return np.array([first, second]) @ self._field(frequencies, centre[None])[:, 0].T

        frames = np.array([[first, -second, -outward], [second, first, -outward]])
        points = centre + flaws.probe.positions @ frames  # (port, D, 3)
        moments = flaws.probe.unit_moments(frequencies)[:, :, None] @ frames
        ports = self._react(frequencies, points, *moments)
        for wall in flaws.walls:  # the probe's image in a conductor, weakened
            nearest = wall.position @ _frame(elevation, azimuth)
            mirror = np.eye(3) - 2 * np.outer(nearest, nearest) / (nearest @ nearest)
            strength = wall.level * np.linalg.norm(centre @ mirror + 2 * nearest) / self._radius
            electric, magnetic = strength * moments @ mirror
            ports = ports + self._react(
                frequencies, points @ mirror + 2 * nearest, -electric, magnetic
            )
        return ports

    def _react(
        self, frequencies: Real, points: Real, electric: Complex, magnetic: Complex
    ) -> Complex:
        def reaction(field: FieldFunction, moments: Complex) -> Complex:
            values = field(frequencies, points.reshape(-1, 3)).reshape(moments.shape)
            return np.sum(values * moments, axis=(2, 3)).T

        ports = reaction(self._field, electric)
        if magnetic.any():
            assert self._flaws.magnetic_field
            ports = ports - reaction(self._flaws.magnetic_field, magnetic)
        return ports


def _frame(theta: float, phi: float) -> Real:
    """The unit vectors along theta, phi and r, as rows."""
    cos, sin, x, y = math.cos(theta), math.sin(theta), math.cos(phi), math.sin(phi)
    return np.array([[cos * x, cos * y, -sin], [-y, x, 0], [sin * x, sin * y, cos]])
