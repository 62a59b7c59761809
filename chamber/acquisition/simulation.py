"""The only door to the simulator: a plan's antenna, and a bench of instruments around it.

The antenna's true pattern leaves here for the report alone.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Any, TypeAlias

import numpy as np

from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.links import Links
from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.formats import read_dipoles, read_field
from chamber.plan.chamber import join_channel
from chamber.plan.models import Plan
from sim_instruments.antennas import BUILT_IN
from sim_instruments.bench import ON_A_SERIAL_PORT, TWINS, Bench
from sim_instruments.chamber import ChamberSetup
from sim_instruments.dipoles import Dipoles
from sim_instruments.faults import Fault
from sim_instruments.frontends.tcp import TcpServer
from sim_instruments.mechanics import AxisSetup

_PEAK_FREQUENCIES = 21


@dataclass(frozen=True, eq=False)
class DipoleAntenna:
    """An antenna whose field is known everywhere, in closed form."""

    dipoles: Dipoles
    recorded: None = None

    def field(self, frequencies: Real, points: Real) -> Complex:
        return self.dipoles.field(frequencies, points)

    def far_field(self, frequency: float, directions: Directions) -> Complex:
        """(P, 2) in V."""
        vectors = self.dipoles.far_field(np.array([frequency]), directions.vectors)[0]
        return np.einsum("px,pcx->pc", vectors, directions.basis)

    def strongest(self, plan: Plan) -> Real:
        """(F,): the strongest tangential field on the measurement sphere."""
        sphere = Directions.grid(np.pi / max(36, 2 * plan.degree))
        some = np.array(plan.frequencies)
        if len(some) > _PEAK_FREQUENCIES:
            some = np.linspace(some[0], some[-1], _PEAK_FREQUENCIES)
        vectors = self.field(some, plan.chamber.radius * sphere.vectors)
        peaks = np.linalg.norm(np.einsum("fpx,pcx->fpc", vectors, sphere.basis), axis=-1).max(
            axis=1
        )
        return np.interp(plan.frequencies, some, peaks)


class RecordedAntenna:
    """A recorded near field, which answers with the recorded direction nearest the probe."""

    def __init__(self, scan: Field) -> None:
        self.scan = scan
        self.recorded = scan.directions
        self._vectors = scan.cartesian()

    def field(self, frequencies: Real, points: Real) -> Complex:
        nearest, _ = self.recorded.nearest(Directions.towards(points))
        rows = np.abs(self.scan.frequencies - frequencies[:, None]).argmin(axis=1)
        return self._vectors[np.ix_(rows, nearest)]

    def strongest(self, plan: Plan) -> Real:
        return np.linalg.norm(self._vectors, axis=-1).max(axis=1)


Antenna: TypeAlias = DipoleAntenna | RecordedAntenna


def simulated_antenna(plan: Plan) -> Antenna:
    antenna, dead = _intact_antenna(plan), list(plan.simulation.dead_elements)
    if not dead:
        return antenna
    if not isinstance(antenna, DipoleAntenna) or max(dead) >= len(antenna.dipoles.positions):
        raise plan.error("simulation.dead_elements", f"the antenna has no element {max(dead)}")
    alive = ~np.isin(np.arange(len(antenna.dipoles.positions)), dead)[:, None]
    dipoles = antenna.dipoles
    return DipoleAntenna(
        Dipoles(dipoles.positions, alive * dipoles.electric, alive * dipoles.magnetic)
    )


def _intact_antenna(plan: Plan) -> Antenna:
    choice = plan.simulation.antenna
    if choice.built_in is not None:
        centre = (plan.frequencies[0] + plan.frequencies[-1]) / 2
        return DipoleAntenna(BUILT_IN[choice.built_in](centre, plan.antenna.min_sphere_radius))
    try:
        if choice.dipoles is not None:
            return _read_dipoles(choice.dipoles, plan)
        assert choice.replay is not None
        return _read_recording(choice.replay, plan)
    except InputError as error:
        key = "dipoles" if choice.dipoles else "replay"
        raise plan.error(f"simulation.antenna.{key}", str(error)) from error


def _read_dipoles(path: Path, plan: Plan) -> DipoleAntenna:
    dipoles = Dipoles(*read_dipoles(path))
    if np.linalg.norm(dipoles.positions, axis=1).min() >= plan.chamber.radius:
        raise InputError(
            f"every dipole of {path} lies beyond the probes; are its positions in metres?"
        )
    return DipoleAntenna(dipoles)


def _read_recording(path: Path, plan: Plan) -> RecordedAntenna:
    scan = read_field(path, plan.frequencies[0] if len(plan.frequencies) == 1 else None)
    scan = scan.at_frequencies(np.array(plan.frequencies))
    return RecordedAntenna(scan.as_near_field(plan.chamber.radius).merge_repeats())


@contextmanager
def simulated_links(plan: Plan, antenna: Antenna) -> Iterator[Links]:
    """Links to twins of the plan's instruments, in a chamber that holds the antenna."""
    with simulated_bench(plan, antenna) as bench:
        yield Links(bench.addresses, bench.clock, bench.visa_library)


def serve_twins(
    plan: Plan, speed: float, stop: Event, announce: Callable[[dict[str, Any]], None]
) -> None:
    """Serve the twins on loopback until `stop`. `announce` gets a chamber file's keys."""
    with (
        simulated_bench(plan, simulated_antenna(plan), speed) as bench,
        TcpServer(bench.twins, bench.clock) as server,
    ):
        keys = plan.chamber.model_dump(mode="json", exclude_none=True) | {"simulated_speed": speed}
        sections = {box["name"]: box for box in keys["switch"]["cascade"]} | keys
        for role, section in plan.chamber.instruments.items():
            port, serial = server.ports[role], section.driver in ON_A_SERIAL_PORT
            sections[role]["address"] = (
                f"socket://127.0.0.1:{port}" if serial else f"TCPIP0::127.0.0.1::{port}::SOCKET"
            )
        if plan.chamber.has_switch:
            keys["switch"]["paths"] = [
                {
                    port: [join_channel(*channel) for channel in path]
                    for port, path in zip(("theta", "phi"), probe, strict=True)
                }
                for probe in switch_paths(plan)
            ]
        else:
            del keys["switch"]
        announce(keys)
        server.serve(stop)


def simulated_bench(plan: Plan, antenna: Antenna, speed: float = 0.0) -> Bench:
    chamber, simulation = plan.chamber, plan.simulation
    for role, section in chamber.instruments.items():
        if section.driver not in TWINS:
            raise plan.error(
                f"chamber.{section.kind}.driver",
                f"{section.driver} has no simulated twin; rehearse with a built-in driver as "
                f"the {role}",
            )
    noise = None
    if simulation.noise_db is not None:
        noise = antenna.strongest(plan) * 10 ** (simulation.noise_db / 20)
    axes = [axis.in_degrees() for axis in chamber.axes]
    setup = ChamberSetup(
        field=antenna.field,
        radius=chamber.radius,
        probe_angles=tuple(chamber.scanner.probe_angles),
        paths=switch_paths(plan),
        axes=tuple(
            AxisSetup(**{k: v for k, v in axis.items() if k != "backlash"}) for axis in axes
        ),
        parameters=plan.parameters,
        settle=chamber.positioner.settle,
        switch_settle=chamber.switch.settle,
        sweep_overhead=chamber.vna.sweep_overhead,
        noise_rms=None if noise is None else lambda at: np.interp(at, plan.frequencies, noise),
        seed=simulation.seed,
        faults=tuple(
            Fault(f.kind, f.victim, f.at, f.times, 2 * (f.probe - 1) + (f.port == "phi"))
            for f in simulation.faults
        ),
    )
    return Bench(
        setup, {role: section.driver for role, section in chamber.instruments.items()}, speed
    )
