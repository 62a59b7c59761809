"""The antenna that each port or beam is in a dry run."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.errors import SettingError
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.metrics import pattern_metrics
from chamber.plan.simulation import SimulationSection
from chamber.plan.states import BeamSection, PortSection
from chamber.simulation.antennas import Antenna, KnownAntenna
from chamber.simulation.mounting import mounted_antenna
from chamber.simulation.range import Range
from sim_instruments.dipoles import Dipoles


def antennas_of_states(
    room: Range, keys: SimulationSection, states: Sequence[PortSection | BeamSection]
) -> list[Antenna]:
    """Unless each is named, ports are copies of one antenna about z, and beams steer it."""
    if keys.antennas:
        each = (keys.model_copy(update={"antenna": one}) for one in keys.antennas)
        return [mounted_antenna(room, own, None) for own in each]
    antenna = mounted_antenna(room, keys, None)
    if len(states) == 1 and isinstance(states[0], PortSection):
        return [antenna]
    if not (isinstance(antenna, KnownAntenna) and isinstance(source := antenna.source, Dipoles)):
        raise SettingError(
            "simulation.antenna",
            "only dipoles can be turned or steered; give simulation.antennas, one per port or beam",
        )
    beams = [state for state in states if isinstance(state, BeamSection)]
    if not beams:
        turns = 2 * np.pi * np.arange(len(states)) / len(states)
        return [replace(antenna, source=_turned(source, angle)) for angle in turns]
    middle = (room.frequencies[0] + room.frequencies[-1]) / 2
    peak = pattern_metrics(lambda at: antenna.far_field(middle, at), 1.0, room.degree).peak
    return [replace(antenna, source=_steered(source, middle, peak, beam)) for beam in beams]


def _turned(source: Dipoles, angle: float) -> Dipoles:
    turn = Rotation.from_euler("z", angle).as_matrix().T
    return Dipoles(source.positions @ turn, source.electric @ turn, source.magnetic @ turn)


def _steered(source: Dipoles, frequency: float, peak: Directions, beam: BeamSection) -> Dipoles:
    """By phase shifters, which move what it radiates towards its peak to the beam's direction."""
    if beam.theta is None:
        return source
    aim = Directions.fold(np.array([beam.theta]), np.array([beam.phi]))[0]
    shifts = np.exp(1j * wavenumber(frequency) * source.positions @ (peak.vectors - aim.vectors).T)
    return Dipoles(source.positions, shifts * source.electric, shifts * source.magnetic)
