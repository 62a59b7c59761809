"""The physical chamber that all the twins share."""

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from sim_instruments.clock import VirtualClock
from sim_instruments.dipoles import Complex, Real
from sim_instruments.mechanics import AxisSetup, Drive

FieldFunction: TypeAlias = Callable[[Real, Real], Complex]
"""From frequencies (F,) in Hz and points (P, 3) in m to the field (F, P, 3) in V/m."""

Path: TypeAlias = tuple[int, ...]


@dataclass(frozen=True)
class ChamberSetup:
    """Probe p sits at the signed polar angle `probe_angles[p]` + elevation, at phi = azimuth.

    Attributes:
        radius: of the probes' circle, in m.
        probe_angles: in radians.
        paths: the cabling. Per probe, the channels that must be closed for its theta port and
            for its phi port.
        axes: azimuth and elevation.
        settle, switch_settle: seconds for which the mechanics ring, and a relay bounces.
        sweep_overhead: seconds that a sweep takes beyond its points.
        noise_rms: from frequencies to the RMS of the complex noise in one reading.
    """

    field: FieldFunction
    radius: float
    probe_angles: tuple[float, ...]
    paths: tuple[tuple[Path, Path], ...]
    axes: tuple[AxisSetup, ...]
    settle: float = 0.0
    switch_settle: float = 0.0
    sweep_overhead: float = 0.0
    noise_rms: Callable[[Real], Real] | None = None
    seed: int = 0


class Chamber:
    def __init__(self, setup: ChamberSetup, clock: VirtualClock) -> None:
        self.setup, self.clock = setup, clock
        self.drives = {axis.name: Drive(axis, setup.settle) for axis in setup.axes}
        self._paths = [frozenset(path) for probe in setup.paths for path in probe]
        self._ports: deque[tuple[float, int | None]] = deque([(-math.inf, None)], maxlen=64)
        self._visits: Counter[tuple[int, ...]] = Counter()
        self._last: tuple[object, Complex] | None = None

    def set_relays(self, time: float, closed: set[int]) -> None:
        """The receiver is connected to a port if the path to it, and to no other, is closed."""
        ports = [port for port, path in enumerate(self._paths) if path <= closed]
        self._ports.append((time, ports[0] if len(ports) == 1 else None))

    def receive(
        self, frequencies: Real, start: float, end: float, averages: int, rf_on: bool
    ) -> Complex:
        """(F,): what a sweep between two times reads, wherever the probe and relays then are."""
        first, last = self._situation(start), self._situation(end)
        signal: Complex = np.zeros(len(frequencies), complex)
        if rf_on and first == last:
            signal = self._signal(frequencies, *first)
        elif rf_on:
            for index, time in enumerate(np.linspace(start, end, len(frequencies) + 2)[1:-1]):
                signal[index] = self._signal(frequencies[[index]], *self._situation(time))[0]
        return signal + self._noise(frequencies, *first) / math.sqrt(averages)

    def _situation(self, time: float) -> tuple[float, float, int | None]:
        changed, port = next((p for p in reversed(self._ports) if p[0] <= time), self._ports[0])
        bouncing = time - changed < self.setup.switch_settle - 1e-9
        azimuth, elevation = (self.drives[name].angle(time) for name in ("azimuth", "elevation"))
        return azimuth, elevation, None if bouncing else port

    def _signal(
        self, frequencies: Real, azimuth: float, elevation: float, port: int | None
    ) -> Complex:
        """A port's axis is fixed to the arch, so it runs on unbroken through the pole."""
        if port is None:
            return np.zeros(len(frequencies), complex)
        probe, polarisation = divmod(port, 2)
        polar, phi = self.setup.probe_angles[probe] + math.radians(elevation), math.radians(azimuth)
        outward, up = np.array([math.cos(phi), math.sin(phi), 0]), np.array([0, 0, 1.0])
        key = polar, phi, frequencies.tobytes()
        if self._last is None or self._last[0] != key:
            point = self.setup.radius * (math.sin(polar) * outward + math.cos(polar) * up)
            self._last = key, self.setup.field(frequencies, point[None])[:, 0]
        if polarisation:
            return self._last[1] @ np.array([-math.sin(phi), math.cos(phi), 0])
        return self._last[1] @ (math.cos(polar) * outward - math.sin(polar) * up)

    def _noise(
        self, frequencies: Real, azimuth: float, elevation: float, port: int | None
    ) -> Complex:
        """Seeded by the place and the visit, so that the order of a run does not change it."""
        if self.setup.noise_rms is None:
            return np.zeros(len(frequencies), complex)
        place = (
            *(round(1000 * a) % 2**32 for a in (azimuth, elevation)),
            0 if port is None else port + 1,
        )
        self._visits[place] += 1
        rng = np.random.default_rng([self.setup.seed, *place, self._visits[place]])
        unit = rng.standard_normal(2 * len(frequencies)).view(complex) / math.sqrt(2)
        return self.setup.noise_rms(frequencies) * unit
