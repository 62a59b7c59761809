"""The only door to the simulator: a plan's antenna, and a bench of instruments around it.

The antenna's true pattern leaves here for the report alone.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from threading import Event
from typing import Any

import numpy as np

from chamber.acquisition.antennas import Antenna, KnownAntenna, RecordedAntenna, Source, Waves
from chamber.acquisition.cabling import switch_paths
from chamber.acquisition.known import (
    blaming,
    load_probe,
    pattern_modes,
    peak_field,
    reference_peaks,
    waveguide_size,
)
from chamber.acquisition.links import Links, position_memory
from chamber.acquisition.record import Point
from chamber.arrays import Complex, Real
from chamber.calibration.gain import ISOTROPIC
from chamber.errors import InputError
from chamber.fields.field import wavenumber
from chamber.formats import read_dipoles, read_field_at
from chamber.formats.calibration_file import read_calibration
from chamber.plan.chamber import join_channel
from chamber.plan.models import Plan
from chamber.plan.simulation import DriftErrors, PositionErrors, SimulatedAntenna
from chamber.reconstruction.estimate import complex_normal
from chamber.waves.expansion import analyse_whole_grid, stacked, trimmed, whole_grid
from chamber.waves.modes import Modes
from chamber.waves.motion import translate
from chamber.waves.synthesis import degree_of
from sim_instruments import probes
from sim_instruments.antennas import BUILT_IN
from sim_instruments.bench import ON_A_SERIAL_PORT, TWINS, Bench
from sim_instruments.chamber import ChamberSetup
from sim_instruments.dipoles import Dipoles
from sim_instruments.faults import Fault
from sim_instruments.frontends.tcp import TcpServer
from sim_instruments.mechanics import AxisSetup
from sim_instruments.positioner.grbl import GrblTwin
from sim_instruments.reception import Drift, Flaws, Wall, random_channels

_MOST_PROBE_DEGREE = 16


def simulated_antenna(plan: Plan) -> Antenna:
    """That of `simulation.antenna`; or the reference, in a calibration that has its pattern."""
    frequencies, choice, position = np.array(plan.frequencies), plan.simulation.antenna, np.zeros(3)
    key, dead = "simulation.antenna", list(plan.simulation.dead_elements)
    if (reference := plan.reference) and reference.has_pattern:
        choice = SimulatedAntenna.model_construct(
            dipoles=reference.dipoles, pattern=reference.pattern
        )
        key, dead, position = "reference", [], np.array(reference.position)
    with blaming(plan, f"{key}.{next(name for name, given in choice if given)}"):
        if choice.replay:
            scan = read_field_at(choice.replay, frequencies).as_near_field(plan.chamber.radius)
        else:
            source = _source(plan, choice, position)
    if dead:
        if choice.replay or not isinstance(source, Dipoles) or max(dead) >= len(source.positions):
            raise plan.error("simulation.dead_elements", f"the antenna has no element {max(dead)}")
        alive = ~np.isin(np.arange(len(source.positions)), dead)[:, None]
        source = Dipoles(source.positions, alive * source.electric, alive * source.magnetic)
    if choice.replay:
        return RecordedAntenna(scan.merge_repeats())
    return _driven(plan, KnownAntenna(source, frequencies, np.ones(len(frequencies))))


def _source(plan: Plan, choice: SimulatedAntenna, position: Real) -> Source:
    frequencies = np.array(plan.frequencies)
    if choice.built_in:
        centre = (frequencies[0] + frequencies[-1]) / 2
        return BUILT_IN[choice.built_in](centre, plan.antenna.min_sphere_radius)
    if choice.dipoles:
        positions, *moments = read_dipoles(choice.dipoles)
        if np.linalg.norm(positions, axis=1).min() >= plan.chamber.radius:
            raise InputError(
                f"every dipole of {choice.dipoles} lies beyond the probes; are its positions in "
                "metres?"
            )
        return Dipoles(positions + position, *moments)
    path = choice.sph or choice.pattern
    assert path
    sets = []
    for frequency, coefficients in zip(frequencies, pattern_modes(path, frequencies), strict=True):
        # Past the degree k R, the rounding of a file would swamp the near field.
        k = wavenumber(frequency)
        sets.append(trimmed(coefficients, max(int(k * plan.chamber.radius), plan.degree)))
        if position.any():
            sets[-1] = translate(sets[-1], k, -position, plan.degree)
    return Waves(frequencies, stacked(sets))


def _driven(plan: Plan, antenna: KnownAntenna) -> KnownAntenna:
    """With the gain of a reference's table, or the efficiency that the plan asks for."""
    peaks, efficiency_db = reference_peaks(plan), plan.simulation.efficiency_db
    if peaks is None and (efficiency_db is None or plan.reference):
        return antenna
    grid = whole_grid(plan.degree)
    patterns = [
        Modes(frequency, analyse_whole_grid(antenna.far_field(frequency, grid), plan.degree))
        for frequency in plan.frequencies
    ]
    if peaks is not None:
        return antenna.scaled(peaks / np.array([peak_field(modes) for modes in patterns]))
    assert efficiency_db is not None
    mean_square = np.array([modes.mean_square for modes in patterns])
    return antenna.scaled(ISOTROPIC * 10 ** (efficiency_db / 20) / np.sqrt(mean_square))


def _flaws(plan: Plan, antenna: Antenna, elapsed: float) -> Flaws:
    """A recording holds its own probe and room, and has no field off its sphere."""
    simulation, drift = plan.simulation, plan.simulation.drift or DriftErrors()
    change = complex(drift.gain_db * np.log(10) / 20, drift.phase)
    if isinstance(antenna, RecordedAntenna):
        for key in ("probe", "walls", "efficiency_db", "position_offset", "position_scatter"):
            if getattr(simulation, key):
                raise plan.error(f"simulation.{key}", "a replayed scan cannot be given one")
    offset, scatter = (
        (errors.radial, errors.theta, errors.phi)
        for errors in (
            simulation.position_offset or PositionErrors(),
            simulation.position_scatter or PositionErrors(),
        )
    )
    known = isinstance(antenna, KnownAntenna)
    return Flaws(
        probe=_probe(plan) if known else probes.SHORT_DIPOLE,
        magnetic_field=antenna.magnetic_field if isinstance(antenna, KnownAntenna) else None,
        channels=_channels(plan, known),
        walls=tuple(Wall(wall.position, 10 ** (wall.level_db / 20)) for wall in simulation.walls),
        drift=Drift(change, drift.time_constant, elapsed) if change else None,
        offset=offset,
        scatter=(abs(scatter[0]), abs(scatter[1]), abs(scatter[2])),
        conjugate=(simulation.phase_sign or (plan.chamber.vna.phase_sign if known else 1)) < 0,
    )


def _probe(plan: Plan) -> probes.Probe:
    section = plan.simulation.probe or plan.chamber.probe
    with blaming(plan, "simulation.probe" if plan.simulation.probe else "chamber.probe"):
        stated = load_probe(section, plan.frequencies)
    if section is None or stated is None:
        return probes.SHORT_DIPOLE
    if section.model == "huygens":
        return probes.HUYGENS
    if section.model == "waveguide":
        return probes.waveguide(*waveguide_size(section, plan.frequencies))
    if section.dipoles:
        return probes.along_x(Dipoles(*read_dipoles(section.dipoles)), plan.frequencies[0])

    def pattern(frequency: float) -> Complex:
        return trimmed(stated.unit_pattern(frequency), _MOST_PROBE_DEGREE)

    def far_field(frequency: float, directions: Real) -> Complex:
        one = np.array([frequency])
        return Waves(one, pattern(frequency)[None]).far_field(one, directions)[0]

    highest = plan.frequencies[-1]
    return probes.equivalent_probe(far_field, degree_of(pattern(highest)) + 1, highest)


def _channels(plan: Plan, as_calibrated: bool) -> Callable[[Real], Complex] | None:
    if errors := plan.simulation.channels:
        return random_channels(
            len(plan.chamber.scanner.probe_angles),
            errors.gain_db,
            errors.phase,
            0 if errors.leakage_db is None else 10 ** (errors.leakage_db / 20),
            (plan.frequencies[0] + plan.frequencies[-1]) / 2,
            errors.seed,
        )
    if not (plan.chamber.calibration and as_calibrated):
        return None
    with blaming(plan, "chamber.calibration"):
        calibration, _ = read_calibration(plan.chamber.calibration).at(np.array(plan.frequencies))
    return lambda at: calibration.matrices[
        :, np.abs(calibration.frequencies - at[:, None]).argmin(axis=1)
    ]


@contextmanager
def simulated_links(plan: Plan, antenna: Antenna, elapsed: float = 0.0) -> Iterator[Links]:
    """Links to twins of the plan's instruments, in a chamber that holds the antenna.

    `elapsed` is the chamber time that a resumed run has behind it.
    """
    with simulated_bench(plan, antenna, 0.0, elapsed) as bench:
        yield Links(bench.addresses, bench.clock, bench.visa_library)


def serve_twins(
    plan: Plan, speed: float, stop: Event, announce: Callable[[dict[str, Any]], None]
) -> None:
    """Serve the twins on loopback until `stop`. `announce` gets a chamber file's keys."""
    with simulated_bench(plan, simulated_antenna(plan), speed) as bench:
        serve_bench(plan, bench, stop, announce)


def serve_bench(
    plan: Plan, bench: Bench, stop: Event, announce: Callable[[dict[str, Any]], None]
) -> None:
    with TcpServer(bench.twins, bench.clock) as server:
        keys = plan.chamber.model_dump(mode="json", exclude_none=True)
        keys["simulated_speed"] = bench.clock.speed
        keys["visa_library"] = "py"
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
        memory = position_memory(keys["positioner"]["address"])
        memory.forget()  # that of earlier twins on this port
        announce(keys)
        server.serve(stop)
        memory.forget()


def simulated_bench(
    plan: Plan, antenna: Antenna, speed: float = 0.0, elapsed: float = 0.0
) -> Bench:
    chamber = plan.chamber
    for role, section in chamber.instruments.items():
        if section.driver not in TWINS:
            raise plan.error(
                f"chamber.{section.kind}.driver",
                f"{section.driver} has no simulated twin; rehearse with a built-in driver as "
                f"the {role}",
            )
    models = {role: section.driver for role, section in chamber.instruments.items()}
    bench = Bench(_chamber_setup(plan, antenna, elapsed), models, speed)
    if isinstance(board := bench.twins["positioner"], GrblTwin):
        address = chamber.positioner.address
        board.restarts_on_open = address is not None and not address.startswith("socket://")
    return bench


def simulated_readings(plan: Plan, antenna: Antenna, points: Sequence[Point]) -> list[Point]:
    """Points as this plan's chamber would have read them, without going through its instruments."""
    setup, frequencies = _chamber_setup(plan, antenna, 0.0), np.array(plan.frequencies)
    reception, rng = setup.reception(), np.random.default_rng(setup.seed)
    noise = setup.noise_rms(frequencies) / plan.sweep.averages**0.5 if setup.noise_rms else 0
    return [
        replace(
            point,
            readings=(
                reception.read(frequencies, point.probe, (*point.commanded, 0.0), point.time)
                + noise * complex_normal(rng, 2, len(frequencies))
            ).T,
        )
        for point in points
    ]


def _chamber_setup(plan: Plan, antenna: Antenna, elapsed: float) -> ChamberSetup:
    chamber, simulation, noise = plan.chamber, plan.simulation, None
    if simulation.noise_db is not None:
        noise = antenna.strongest(plan) * 10 ** (simulation.noise_db / 20)
    axes = [axis.in_degrees() for axis in chamber.axes]
    return ChamberSetup(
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
        flaws=_flaws(plan, antenna, elapsed),
    )
