"""Whether a run can be carried on: the same instruments, and the same field."""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.acquisition.power_checks import changed_level
from chamber.acquisition.settings import ROLL
from chamber.acquisition.station import Station
from chamber.arrays import Complex, Real
from chamber.corrections.chain import Corrections, DriftSettings, drift_of
from chamber.corrections.motion.placing import Placer, positions_by_frequency
from chamber.corrections.tuning import MOST_LIKELY_DELAY
from chamber.fields.levels import decibels
from chamber.storage.records import Point, Run

_TOLERANCE_DB = -35.0
"""Against the strongest reading: one degree of phase, or 0.15 dB."""

_NOISE_SWEEPS = 12


def changed_instruments(record: Run, station: Station) -> Iterator[str]:
    for before in record.instruments:
        if (now := station.identities[before.role].identity) != before.identity:
            yield f"the {before.role} is {now!a}, but the run began with {before.identity!a}"


def changed_field(record: Run, station: Station, corrections: Corrections) -> Iterator[str]:
    """Every port has its own cable, so each is checked. Beams share one."""
    if record.points and station.settings.power:
        yield from changed_level(record, station)
        return
    changed = _changed_along_path if corrections.motion else _changed_at_points
    states = station.settings.states
    for number, state in enumerate(states[:1] if states[0].command else states):
        if (own := record.of_state(number)).points:
            for change in changed(own, station, corrections):
                yield (
                    f"on port {state.name}, {change}"
                    if state.name and not state.command
                    else change
                )


def _changed_at_points(record: Run, station: Station, corrections: Corrections) -> Iterator[str]:
    """Measure again the strongest point, which shows a phase jump best, and the last."""
    for point in dict.fromkeys([_strongest(record.points), record.points[-1]]):
        station.move(point.commanded)
        again = station.read_pair(point.probe, _NOISE_SWEEPS, state=record.shown)
        if change := _change(record, corrections.drift, point, *again):
            yield change
            return


def field_confirms_position(record: Run, station: Station, drift: DriftSettings | None) -> bool:
    """Whether a point is stored for the position that the controller reports, and reads the same.

    Nothing moves.
    """
    angles = station.mechanics.positioner.position()

    def is_here(point: Point) -> bool:
        return all(abs(np.degrees(point.position[a]) - angles[a]) < 0.005 for a in point.commanded)

    if record.polls or not (points := list(filter(is_here, record.points))):
        return False
    point = _strongest(points)
    readings, noise = station.read_pair(point.probe, _NOISE_SWEEPS, roll=False)
    if ROLL in angles:  # only the port that it is turned to has been read
        other = int(angles[ROLL] < 45)
        readings[:, other] = point.readings[:, other]
    return _change(record, drift, point, readings, noise) is None


def _changed_along_path(record: Run, station: Station, corrections: Corrections) -> Iterator[str]:
    """The strongest reading, and the strongest of the last tenth, are read again at rest.

    Only the middle frequency is compared, since the others were read a little to either side.
    """
    assert corrections.motion
    placer, scanner = Placer(corrections.motion), corrections.motion.scanner
    for number, leg in record.batches.items():
        placer.add_leg(leg, *record.of_batch(number))
    if not (placed := placer.placed):
        return
    middle = placed.values.shape[1] // 2
    levels, late = np.abs(placed.values[:, middle]), len(placed) * 9 // 10
    for index in dict.fromkeys([int(levels.argmax()), late + int(levels[late:].argmax())]):
        one = placed[index : index + 1]
        position = np.clip(positions_by_frequency(one)[middle], *scanner.limits)
        station.move(dict(zip(scanner.axes, position[0].tolist(), strict=True)))
        readings, noise = station.read_pair(int(one.probe[0]), _NOISE_SWEEPS, state=record.shown)
        assert noise is not None
        then, now = (
            one.values[0, middle],
            readings[middle, station.settings.ports.index(one.port[0])],
        )
        if drift := drift_of(record.revisits):
            gains = drift.gain(np.array([one.time[0], record.chamber_time_s]))[:, middle]
            now *= gains[0] / gains[1]
        misplaced = MOST_LIKELY_DELAY * np.linalg.norm(one.velocity) * corrections.motion.size
        allowed = levels.max() * (_tolerance(corrections.drift) + misplaced) + 5 * noise[middle]
        if abs(now - then) > allowed:
            seen = scanner.look(position, one.probe)
            yield _describe(seen.theta[0], seen.phi[0], np.array([then]), np.array([now]))
            return


def _tolerance(drift: DriftSettings | None) -> float:
    """With a drift correction, that much more will be corrected."""
    return 10 ** (_TOLERANCE_DB / 20) + (drift.warn_phase if drift else 0)


def _strongest(points: Sequence[Point]) -> Point:
    return max(points, key=lambda point: point.power.sum())


def _change(
    record: Run, settings: DriftSettings | None, point: Point, readings: Complex, noise: Real | None
) -> str | None:
    assert noise is not None
    # Two noisy readings of two ports differ by twice the noise; allow three times that.
    strongest = np.linalg.norm(_strongest(record.points).readings)
    allowed = strongest * _tolerance(settings) + 6 * np.linalg.norm(noise)
    if drift := drift_of(record.revisits):
        then, now = drift.gain(np.array([point.time, record.chamber_time_s]))
        readings = readings * (then / now)[:, None]
    if np.linalg.norm(readings - point.readings) <= allowed:
        return None
    return _describe(point.theta, point.phi, point.readings, readings)


def _describe(theta: float, phi: float, then: Complex, now: Complex) -> str:
    change = decibels(float(np.linalg.norm(now))) - decibels(float(np.linalg.norm(then)))
    product = np.vdot(then, now)
    return (
        f"the field at theta {np.degrees(theta):.4g}, phi {np.degrees(phi):.4g} deg has "
        f"changed, by {change:+.2f} dB and {np.angle(product, deg=True):+.1f} deg: the antenna "
        "or a cable has moved, or the phase has jumped"
    )
