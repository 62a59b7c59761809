"""The physical chamber that all the twins share."""

import math
from collections import Counter, deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import groupby, product
from typing import NamedTuple, TypeAlias

import numpy as np

from sim_instruments.clock import VirtualClock
from sim_instruments.dipoles import Complex, Real
from sim_instruments.faults import Fault, FaultSchedule
from sim_instruments.mechanics import AxisSetup, Drive
from sim_instruments.reception import FieldFunction, Flaws, Reception

Path: TypeAlias = tuple[tuple[str, str], ...]
"""The channels that must all be closed, each with the role of its switch."""

_SET_UP_SHARE = 0.7
"""Of a sweep's overhead, the part that comes before its first point."""


@dataclass(frozen=True)
class Source:
    """An antenna, or one of its ports or beams.

    Attributes:
        field: in V/m.
        parameters: the S-parameter that measures it. With two, the probes' theta ports are cabled
            to the first and their phi ports to the second.
        path: the channels that connect it.
        command, settle: what sets this beam. Until it has settled, the one before radiates.
    """

    field: FieldFunction
    flaws: Flaws | None = None
    parameters: tuple[str, ...] = ("S21",)
    path: Path = ()
    command: str | None = None
    settle: float = 0.0


@dataclass(frozen=True)
class ChamberSetup:
    """Probe p sits at the signed polar angle `probe_angles[p]` + elevation, at phi = azimuth.

    Attributes:
        radius: of the probes' circle, in m.
        probe_angles: in radians.
        paths: the cabling. Per probe, the path to its theta port and that to its phi port.
        axes: azimuth and, except on a turntable, elevation. With roll as well, a probe has only
            its theta port, which a roll of 90 degrees turns along phi.
        ports: those of each probe that are cabled: 0 for theta, and 1 for phi.
        beam_reply: the line with which a text beamformer confirms a command.
        settle, switch_settle: seconds for which the mechanics ring, and a relay bounces.
        sweep_overhead: seconds that a sweep takes beyond its points.
        noise_rms: from frequencies to the RMS of the complex noise in one reading.
        link_delays: requests and replies take a time that varies from one to the next.
    """

    sources: tuple[Source, ...]
    radius: float
    probe_angles: tuple[float, ...]
    paths: tuple[tuple[Path, Path], ...]
    axes: tuple[AxisSetup, ...]
    beam_reply: str | None = None
    settle: float = 0.0
    switch_settle: float = 0.0
    sweep_overhead: float = 0.0
    noise_rms: Callable[[Real], Real] | None = None
    seed: int = 0
    faults: tuple[Fault, ...] = ()
    link_delays: bool = False
    ports: tuple[int, ...] = (0, 1)

    def reception(self, source: int = 0) -> Reception:
        own = self.sources[source]
        return Reception(own.field, self.radius, self.probe_angles, own.flaws or Flaws(), self.seed)


class _Situation(NamedTuple):
    """The axes in degrees, and the one source and port that are connected, if any."""

    azimuth: float
    elevation: float
    roll: float
    heard: tuple[int, int] | None


class Chamber:
    def __init__(self, setup: ChamberSetup, clock: VirtualClock) -> None:
        self.setup, self.clock = setup, clock
        self.drives = {axis.name: Drive(axis, setup.settle) for axis in setup.axes}
        self.faults = FaultSchedule(setup.faults)
        self.visits: Counter[tuple[int, ...]] = Counter()
        """How often each place has been read since the VNA was connected."""
        ports = [frozenset(path) for probe in setup.paths for path in probe]
        cabled = (0,) if "roll" in self.drives else setup.ports
        self._paths = {port: path for port, path in enumerate(ports) if port % 2 in cabled}
        self._closed: dict[str, set[tuple[str, str]]] = {}
        self._connected: deque[tuple[float, list[tuple[int, int]]]] = deque(maxlen=64)
        self._receptions = [setup.reception(source) for source in range(len(setup.sources))]
        self.commands = {s.command: s.settle for s in setup.sources if s.command}
        self._beams: deque[tuple[float, str | None]] = deque([(-math.inf, None)], maxlen=64)
        self.set_relays(-math.inf, "", ())

    def set_relays(self, time: float, switch: str, channels: Iterable[str]) -> None:
        self._closed[switch] = {(switch, channel) for channel in channels}
        closed = set().union(*self._closed.values())
        ports = [port for port, path in self._paths.items() if path <= closed]
        sources = [
            i for i, source in enumerate(self.setup.sources) if closed.issuperset(source.path)
        ]
        self._connected.append((time, list(product(sources, ports))))

    def set_beam(self, time: float, command: str) -> None:
        self._beams.append((time + self.commands[command], command))

    def receive(
        self,
        frequencies: Real,
        start: float,
        end: float,
        averages: int,
        rf_on: bool,
        parameter: str = "S21",
    ) -> Complex:
        """(F,): what a sweep between two times reads, wherever the probe and relays then are."""
        first, last = self._situation(start, parameter), self._situation(end, parameter)
        signal: Complex = np.zeros(len(frequencies), complex)
        if rf_on and first == last:
            signal = self._signal(frequencies, first, start)
        elif rf_on:
            overhead = min(self.setup.sweep_overhead, end - start)
            dwell = (end - start - overhead) / len(frequencies)
            times = start + _SET_UP_SHARE * overhead + (np.arange(len(frequencies)) + 0.5) * dwell
            signal = self._changing_signal(frequencies, times, parameter)
        return signal + self._noise(frequencies, first) / math.sqrt(averages)

    def _situation(self, time: float, parameter: str) -> _Situation:
        azimuth, elevation, roll = (
            self.drives[name].angle(time) if name in self.drives else 0.0
            for name in ("azimuth", "elevation", "roll")
        )
        return _Situation(azimuth, elevation, roll, self._heard(time, parameter))

    def _heard(self, time: float, parameter: str) -> tuple[int, int] | None:
        changed, pairs = next(
            (c for c in reversed(self._connected) if c[0] <= time), self._connected[0]
        )
        beam = next((c for since, c in reversed(self._beams) if since <= time + 1e-9), None)
        pairs = [
            (index, port)
            for index, port in pairs
            if (source := self.setup.sources[index]).command == beam
            and source.parameters[port % len(source.parameters)] == parameter
        ]
        is_settled = time - changed >= self.setup.switch_settle - 1e-9
        return pairs[0] if len(pairs) == 1 and is_settled else None

    def _changing_signal(self, frequencies: Real, times: Real, parameter: str) -> Complex:
        """Each frequency is read at its own time."""
        if max(self._connected[-1][0] + self.setup.switch_settle, self._beams[-1][0]) <= times[0]:
            pairs = [self._heard(times[0], parameter)] * len(times)
        else:
            pairs = [self._heard(time, parameter) for time in times.tolist()]
        axes = np.zeros((3, len(times)))
        for row, name in enumerate(("azimuth", "elevation", "roll")):
            if name in self.drives:
                axes[row] = np.radians(self.drives[name].angles(times))
        signal, start = np.zeros(len(times), complex), 0
        for heard, same in groupby(pairs):
            part = slice(start, start := start + len(list(same)))
            if heard and (port := heard[1]) not in self.faults.dead_ports:
                signal[part] = self._receptions[heard[0]].read_in_motion(
                    frequencies[part], port // 2, axes[:, part], times[part]
                )[port % 2]
        return signal

    def _signal(self, frequencies: Real, at: _Situation, time: float) -> Complex:
        if at.heard is None or at.heard[1] in self.faults.dead_ports:
            return np.zeros(len(frequencies), complex)
        probe, polarisation = divmod(at.heard[1], 2)
        axes = math.radians(at.azimuth), math.radians(at.elevation), math.radians(at.roll)
        return self._receptions[at.heard[0]].read(frequencies, probe, axes, time)[polarisation]

    def _noise(self, frequencies: Real, at: _Situation) -> Complex:
        """Seeded by the place and the visit, so that neither the route nor a retry changes it."""
        if self.setup.noise_rms is None:
            return np.zeros(len(frequencies), complex)
        port = 0 if at.heard is None else 1000 * at.heard[0] + at.heard[1] + 1 + (at.roll > 45)
        place = (*(round(1000 * angle) % 2**32 for angle in at[:2]), port)
        self.visits[place] += 1
        rng = np.random.default_rng([self.setup.seed, *place, self.visits[place]])
        unit = rng.standard_normal(2 * len(frequencies)).view(complex) / math.sqrt(2)
        return self.setup.noise_rms(frequencies) * unit
