"""A simulated chamber: an antenna, and twins of the instruments around it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Event

import numpy as np

from chamber.acquisition.links import Links, position_memory
from chamber.arrays import Complex
from chamber.errors import SettingError
from chamber.plan.antenna_files import feed_transmission
from chamber.plan.metrology import ReferenceSection
from chamber.plan.simulation import SimulationSection
from chamber.plan.states import BeamSection, PortSection
from chamber.reconstruction.estimate import complex_normal
from chamber.simulation.antennas import Antenna
from chamber.simulation.flaws import flaws_of
from chamber.simulation.mounting import mounted_antenna
from chamber.simulation.range import Range
from chamber.simulation.states import antennas_of_states
from chamber.storage.records import Point, Poll, SweepRecord
from chamber.storage.store import Store
from sim_instruments.bench import ON_A_SERIAL_PORT, TWINS, Bench
from sim_instruments.chamber import ChamberSetup, Source
from sim_instruments.faults import Fault
from sim_instruments.frontends.tcp import TcpServer
from sim_instruments.mechanics import AxisSetup
from sim_instruments.positioner.grbl import GrblTwin
from sim_instruments.reception import Flaws


@dataclass(frozen=True, eq=False)
class Simulation:
    """`keys` are the plan's `simulation` section.

    Attributes:
        transmission: (F,), of the feed before the antenna.
        others: the same for each of its ports or beams after the first.
    """

    range: Range
    keys: SimulationSection
    antenna: Antenna
    transmission: Complex | None = None
    others: tuple[Simulation, ...] = ()

    @classmethod
    def of(
        cls,
        room: Range,
        keys: SimulationSection,
        reference: ReferenceSection | None,
        states: Sequence[PortSection | BeamSection] = (),
    ) -> Simulation:
        if reference or not states:
            return cls(room, keys, mounted_antenna(room, keys, reference))
        each = []
        for state, antenna in zip(states, antennas_of_states(room, keys, states), strict=True):
            port = state if isinstance(state, PortSection) else None
            own = replace(room, calibration=(port and port.calibration) or room.calibration)
            each.append(cls(own, keys, antenna, feed_transmission(port, room.frequencies)))
        return replace(each[0], others=tuple(each[1:]))

    def of_state(self, state: int) -> Simulation:
        return replace((self, *self.others)[state], keys=self.keys, others=())

    def with_keys(self, **changes: object) -> Simulation:
        """The same antenna, in a chamber with other flaws or faults."""
        return replace(self, keys=self.keys.model_copy(update=changes))

    def bench(self, speed: float = 0.0, elapsed: float = 0.0) -> Bench:
        """Its clock runs `speed` times faster than life, or at 0 only when someone waits.

        `elapsed` is the chamber time that a resumed run has behind it.
        """
        instruments = self.range.station.instruments
        for role, settings in instruments.items():
            if settings.driver not in TWINS:
                raise SettingError(
                    f"chamber.{settings.kind}.driver",
                    f"{settings.driver} has no simulated twin; rehearse with a built-in driver as "
                    f"the {role}",
                )
        models = {role: settings.driver for role, settings in instruments.items()}
        bench = Bench(self._chamber(elapsed), models, speed)
        if isinstance(board := bench.twins["positioner"], GrblTwin):
            board.restarts_on_open = self.range.positioner_on_serial
        return bench

    @contextmanager
    def links(self, elapsed: float = 0.0) -> Iterator[Links]:
        with self.bench(0.0, elapsed) as bench:
            yield Links(bench.addresses, bench.clock, bench.visa_library)

    def open_store(self, folder: Path) -> Store:
        full_at = {fault.at for fault in self.keys.faults if fault.kind == "full_disk"}
        return _StoreOnSmallDisk(folder, full_at)

    def serve(self, bench: Bench, stop: Event, announce: Callable[[dict[str, str]], None]) -> None:
        """Serve a bench's twins on loopback until `stop`. `announce` is given their addresses."""
        with TcpServer(bench.twins, bench.clock) as server:
            addresses = {
                role: f"socket://127.0.0.1:{port}"
                if self.range.station.instruments[role].driver in ON_A_SERIAL_PORT
                else f"TCPIP0::127.0.0.1::{port}::SOCKET"
                for role, port in server.ports.items()
            }
            memory = position_memory(addresses["positioner"])
            memory.forget()  # that of earlier twins on this port
            announce(addresses)
            server.serve(stop)
            memory.forget()

    def read_again(self, points: Sequence[Point]) -> list[Point]:
        """Points as this chamber would have read them, without going through its instruments."""
        chamber, frequencies = self._chamber(0.0), np.array(self.range.frequencies)
        reception, rng = chamber.reception(), np.random.default_rng(chamber.seed)
        averages = self.range.station.sweep.averages
        noise = chamber.noise_rms(frequencies) / averages**0.5 if chamber.noise_rms else 0

        def read(point: Point) -> Point:
            axes = point.commanded["azimuth"], point.commanded["elevation"], 0.0
            ports = reception.read(frequencies, point.probe, axes, point.time)
            return replace(point, readings=(ports + noise * complex_normal(rng, *ports.shape)).T)

        return list(map(read, points))

    def _chamber(self, elapsed: float) -> ChamberSetup:
        room, station, noise = self.range, self.range.station, None
        states = [self.of_state(state) for state in range(len(station.states))]
        if self.keys.noise_db is not None:
            # In single precision it is the same however many threads have summed it.
            peaks = [own.antenna.strongest(room.radius, room.degree) for own in states]
            strongest = np.max(peaks, axis=0).astype(np.float32)
            noise = strongest.astype(float) * 10 ** (self.keys.noise_db / 20)
        return ChamberSetup(
            sources=tuple(
                Source(
                    own.antenna.field,
                    own._flaws(elapsed),
                    state.parameters,
                    state.path,
                    state.command,
                    state.settle,
                )
                for own, state in zip(states, station.states, strict=True)
            ),
            radius=room.radius,
            probe_angles=room.probe_angles,
            paths=station.paths,
            axes=tuple(
                AxisSetup(**{key: value for key, value in vars(axis).items() if key != "backlash"})
                for axis in station.axes
            ),
            beam_reply=station.beam_reply,
            settle=station.settle,
            switch_settle=station.switch_settle,
            sweep_overhead=room.sweep_overhead,
            noise_rms=None if noise is None else lambda at: np.interp(at, room.frequencies, noise),
            seed=self.keys.seed,
            faults=tuple(
                Fault(f.kind, f.victim, f.at, f.times, 2 * (f.probe - 1) + (f.port == "phi"))
                for f in self.keys.faults
            ),
            link_delays=station.continuous,
            ports=station.ports,
        )

    def _flaws(self, elapsed: float) -> Flaws:
        return flaws_of(self.range, self.keys, self.antenna, elapsed, self.transmission)


class _StoreOnSmallDisk(Store):
    """After any of the points `full_at`, SQLite can add no more pages."""

    def __init__(self, folder: Path, full_at: set[int]) -> None:
        super().__init__(folder)
        self._full_at = full_at

    def add_sweeps(self, sweeps: Sequence[SweepRecord], polls: Sequence[Poll] = ()) -> None:
        super().add_sweeps(sweeps, polls)
        if self._full_at and any(sweep.point in self._full_at for sweep in sweeps):
            self._database.execute("PRAGMA max_page_count = 1")
