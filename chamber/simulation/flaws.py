"""What is wrong with a simulated range: its probe, channels, walls, drift and positions."""

from collections.abc import Callable

import numpy as np

from chamber.arrays import Complex, Real
from chamber.errors import SettingError, errors_at
from chamber.formats import read_dipoles
from chamber.formats.calibration_file import read_calibration
from chamber.plan.antenna_files import load_probe, waveguide_size
from chamber.plan.simulation import DriftErrors, PositionErrors, SimulationSection
from chamber.simulation.antennas import Antenna, KnownAntenna, RecordedAntenna, Waves
from chamber.simulation.range import Range
from chamber.waves.expansion import trimmed
from chamber.waves.synthesis import degree_of
from sim_instruments import probes
from sim_instruments.dipoles import Dipoles
from sim_instruments.reception import Drift, Flaws, Wall, random_channels

_MOST_PROBE_DEGREE = 16


def flaws_of(
    room: Range,
    simulation: SimulationSection,
    antenna: Antenna,
    elapsed: float,
    transmission: Complex | None = None,
) -> Flaws:
    """A recording holds its own probe and room, and has no field off its sphere."""
    drift = simulation.drift or DriftErrors()
    change = complex(drift.gain_db * np.log(10) / 20, drift.phase)
    if isinstance(antenna, RecordedAntenna):
        for key in ("probe", "walls", "efficiency_db", "position_offset", "position_scatter"):
            if getattr(simulation, key):
                raise SettingError(f"simulation.{key}", "a replayed scan cannot be given one")
    offset, scatter = (
        (errors.radial, errors.theta, errors.phi)
        for errors in (
            simulation.position_offset or PositionErrors(),
            simulation.position_scatter or PositionErrors(),
        )
    )
    known = isinstance(antenna, KnownAntenna)
    return Flaws(
        probe=_probe(room, simulation) if known else probes.SHORT_DIPOLE,
        magnetic_field=antenna.magnetic_field if isinstance(antenna, KnownAntenna) else None,
        channels=_after_feed(room, _channels(room, simulation, known), transmission),
        walls=tuple(Wall(wall.position, 10 ** (wall.level_db / 20)) for wall in simulation.walls),
        drift=Drift(change, drift.time_constant, elapsed) if change else None,
        offset=offset,
        scatter=(abs(scatter[0]), abs(scatter[1]), abs(scatter[2])),
        conjugate=(simulation.phase_sign or (room.phase_sign if known else 1)) < 0,
    )


def _probe(room: Range, simulation: SimulationSection) -> probes.Probe:
    section = simulation.probe or room.probe
    with errors_at("simulation.probe" if simulation.probe else "chamber.probe"):
        stated = load_probe(section, room.frequencies)
    if section is None or stated is None:
        return probes.SHORT_DIPOLE
    if section.model == "huygens":
        return probes.HUYGENS
    if section.model == "waveguide":
        return probes.waveguide(*waveguide_size(section, room.frequencies))
    if section.dipoles:
        return probes.along_x(Dipoles(*read_dipoles(section.dipoles)), room.frequencies[0])

    def pattern(frequency: float) -> Complex:
        return trimmed(stated.unit_pattern(frequency), _MOST_PROBE_DEGREE)

    def far_field(frequency: float, directions: Real) -> Complex:
        one = np.array([frequency])
        return Waves(one, pattern(frequency)[None]).far_field(one, directions)[0]

    highest = room.frequencies[-1]
    return probes.equivalent_probe(far_field, degree_of(pattern(highest)) + 1, highest)


def _channels(
    room: Range, simulation: SimulationSection, as_calibrated: bool
) -> Callable[[Real], Complex] | None:
    if errors := simulation.channels:
        return random_channels(
            len(room.probe_angles),
            errors.gain_db,
            errors.phase,
            0 if errors.leakage_db is None else 10 ** (errors.leakage_db / 20),
            (room.frequencies[0] + room.frequencies[-1]) / 2,
            errors.seed,
        )
    if not (room.calibration and as_calibrated):
        return None
    with errors_at("chamber.calibration"):
        calibration, _ = read_calibration(room.calibration).at(np.array(room.frequencies))
    return lambda at: calibration.matrices[
        :, np.abs(calibration.frequencies - at[:, None]).argmin(axis=1)
    ]


def _after_feed(
    room: Range, channels: Callable[[Real], Complex] | None, transmission: Complex | None
) -> Callable[[Real], Complex] | None:
    if transmission is None:
        return channels
    ideal = np.tile(np.eye(2), (len(room.probe_angles), 1, 1, 1))
    return lambda at: (
        (channels(at) if channels else ideal)
        * np.reshape(np.interp(at, room.frequencies, transmission), (-1, 1, 1))
    )
