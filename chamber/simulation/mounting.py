"""The antenna that a dry run mounts, from its name or its file."""

from pathlib import Path

import numpy as np

from chamber.analysis.screening import Stated, screen
from chamber.analysis.screening.repeats import judge_repeats
from chamber.arrays import Real
from chamber.corrections.gain import ISOTROPIC
from chamber.errors import InputError, SettingError, errors_at
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.formats import read_dipoles, read_planned
from chamber.plan.antenna_files import pattern_modes, peak_field, reference_peaks
from chamber.plan.metrology import ReferenceSection
from chamber.plan.simulation import SimulatedAntenna, SimulationSection
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.simulation.antennas import Antenna, KnownAntenna, RecordedAntenna, Source, Waves
from chamber.simulation.range import Range
from chamber.waves.expansion import analyse_whole_grid, stacked, trimmed, whole_grid
from chamber.waves.modes import Modes
from chamber.waves.motion import translate
from chamber.waves.synthesis import Series
from sim_instruments.antennas import BUILT_IN
from sim_instruments.dipoles import Dipoles

_MOST_EXTRA_DEGREES = 15


def mounted_antenna(
    room: Range, simulation: SimulationSection, reference: ReferenceSection | None
) -> Antenna:
    """That of `simulation.antenna`; or the reference, in a calibration that has its pattern."""
    frequencies, choice, position = np.array(room.frequencies), simulation.antenna, np.zeros(3)
    key, dead = "simulation.antenna", list(simulation.dead_elements)
    if reference and reference.has_pattern:
        choice = SimulatedAntenna.model_construct(
            dipoles=reference.dipoles, pattern=reference.pattern
        )
        key, dead, position = "reference", [], np.array(reference.position)
    with errors_at(f"{key}.{next(name for name, given in choice if given)}"):
        if choice.replay:
            scan, warnings = _recording(choice.replay, room)
            between = _interpolation(scan, room) if room.station.continuous else []
        else:
            source = _source(room, choice, position)
    if dead:
        if choice.replay or not isinstance(source, Dipoles) or max(dead) >= len(source.positions):
            raise SettingError(
                "simulation.dead_elements", f"the antenna has no element {max(dead)}"
            )
        alive = ~np.isin(np.arange(len(source.positions)), dead)[:, None]
        source = Dipoles(source.positions, alive * source.electric, alive * source.magnetic)
    if choice.replay:
        return RecordedAntenna(scan, between, warnings)
    return _driven(
        KnownAntenna(source, frequencies, np.ones(len(frequencies))), room, simulation, reference
    )


def _recording(path: Path, room: Range) -> tuple[Field, tuple[str, ...]]:
    """A scan to replay, and what is doubtful about it."""
    contents = read_planned(path, np.array(room.frequencies))
    scan, answers = screen(contents.field.as_near_field(room.radius), Stated(ground=False))
    warnings = [*contents.notes, *judge_repeats(answers, np.zeros(1)).warnings]
    if contents.kind == "far":
        warnings.append("It holds a far field, not a scan. Name it as `pattern` instead.")
    return scan, tuple(f"Of the replayed {path.name}: {warning}" for warning in warnings)


def _interpolation(scan: Field, room: Range) -> list[Series]:
    """Waves up to the degree that the scan resolves, so that mount and room stay in it."""
    k, sphere = wavenumber(room.frequencies[-1]), Directions.spiral(40 * len(scan))
    _, gaps = scan.directions.nearest(sphere[sphere.theta <= scan.directions.theta.max()])
    resolved = np.pi / (2 * gaps.max(initial=1e-3))
    if resolved < 0.7 * (k * room.min_sphere + 2):
        raise InputError(
            f"the scan has gaps of {np.degrees(2 * gaps.max()):.0f} deg, too wide to interpolate "
            "for this antenna; replay it with motion: stepped"
        )
    more = np.clip(resolved - room.degree, 0, _MOST_EXTRA_DEGREES) / k
    spheres = Spheres(room.radius, min(room.min_sphere + more, (room.min_sphere + room.radius) / 2))
    series = []
    for modes in (estimate.modes for estimate in reconstruct_tapered(scan, spheres, 4)):
        read = spheres.response(modes.frequency).to_unknowns @ modes.coefficients.ravel()
        series.append(Series(read.reshape(1, 2, -1)))
    return series


def _source(room: Range, choice: SimulatedAntenna, position: Real) -> Source:
    frequencies = np.array(room.frequencies)
    if choice.built_in:
        centre = (frequencies[0] + frequencies[-1]) / 2
        return BUILT_IN[choice.built_in](centre, room.min_sphere)
    if choice.dipoles:
        positions, *moments = read_dipoles(choice.dipoles)
        if np.linalg.norm(positions, axis=1).min() >= room.radius:
            raise InputError(
                f"every dipole of {choice.dipoles} lies beyond the probes; are its positions in "
                "metres?"
            )
        return Dipoles(positions + position, *moments)
    path = choice.sph or choice.pattern
    assert path
    sets = []
    for frequency, coefficients in zip(frequencies, pattern_modes(path, frequencies), strict=True):
        # Past the degree k R, the rounding of a file would dominate the near field.
        k = wavenumber(frequency)
        sets.append(trimmed(coefficients, max(int(k * room.radius), room.degree)))
        if position.any():
            sets[-1] = translate(sets[-1], k, -position, room.degree)
    return Waves(frequencies, stacked(sets))


def _driven(
    antenna: KnownAntenna,
    room: Range,
    simulation: SimulationSection,
    reference: ReferenceSection | None,
) -> KnownAntenna:
    """With the gain of a reference's table, or the efficiency that the plan asks for."""
    peaks, efficiency_db = reference_peaks(reference, room.frequencies), simulation.efficiency_db
    if peaks is None and (efficiency_db is None or reference):
        return antenna
    grid = whole_grid(room.degree)
    patterns = [
        Modes(frequency, analyse_whole_grid(antenna.far_field(frequency, grid), room.degree))
        for frequency in room.frequencies
    ]
    if peaks is not None:
        return antenna.scaled(peaks / np.array([peak_field(modes) for modes in patterns]))
    assert efficiency_db is not None
    mean_square = np.array([modes.mean_square for modes in patterns])
    return antenna.scaled(ISOTROPIC * 10 ** (efficiency_db / 20) / np.sqrt(mean_square))
