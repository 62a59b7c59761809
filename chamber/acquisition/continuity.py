"""Whether a run can be carried on: the same instruments, and the same field."""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.acquisition.settings import ROLL
from chamber.acquisition.station import Station
from chamber.arrays import Complex, Real
from chamber.corrections.chain import DriftSettings, drift_of
from chamber.fields.levels import decibels
from chamber.storage.records import Point, Run

_TOLERANCE_DB = -35.0
"""Against the strongest reading: one degree of phase, or 0.15 dB."""

_NOISE_SWEEPS = 12


def changed_instruments(record: Run, station: Station) -> Iterator[str]:
    for before in record.instruments:
        if (now := station.identities[before.role].identity) != before.identity:
            yield f"the {before.role} is {now!a}, but the run began with {before.identity!a}"


def changed_field(record: Run, station: Station, drift: DriftSettings | None) -> Iterator[str]:
    """Measure again the strongest point, which shows a phase jump best, and the last."""
    if not record.points:
        return
    for point in dict.fromkeys([_strongest(record.points), record.points[-1]]):
        station.move(point.commanded)
        if change := _change(record, drift, point, *station.read_pair(point.probe, _NOISE_SWEEPS)):
            yield change
            return


def field_confirms_position(record: Run, station: Station, drift: DriftSettings | None) -> bool:
    """Whether a point is stored for the position that the controller reports, and reads the same.

    Nothing moves.
    """
    angles = station.mechanics.positioner.position()

    def is_here(point: Point) -> bool:
        return all(abs(np.degrees(point.position[a]) - angles[a]) < 0.005 for a in point.commanded)

    if not (points := list(filter(is_here, record.points))):
        return False
    point = _strongest(points)
    readings, noise = station.read_pair(point.probe, _NOISE_SWEEPS, roll=False)
    if ROLL in angles:  # only the port that it is turned to has been read
        other = int(angles[ROLL] < 45)
        readings[:, other] = point.readings[:, other]
    return _change(record, drift, point, readings, noise) is None


def _strongest(points: Sequence[Point]) -> Point:
    return max(points, key=lambda point: point.power.sum())


def _change(
    record: Run, settings: DriftSettings | None, point: Point, readings: Complex, noise: Real | None
) -> str | None:
    assert noise is not None
    tolerance = 10 ** (_TOLERANCE_DB / 20)
    if settings:  # that much more drift will be corrected
        tolerance += settings.warn_phase
    # Two noisy readings of two ports differ by twice the noise; allow three times that.
    strongest = np.linalg.norm(_strongest(record.points).readings)
    allowed = strongest * tolerance + 6 * np.linalg.norm(noise)
    if drift := drift_of(record.revisits):
        then, now = drift.gain(np.array([point.time, record.chamber_time_s]))
        readings = readings * (then / now)[:, None]
    if np.linalg.norm(readings - point.readings) <= allowed:
        return None
    product = complex(np.vdot(point.readings, readings))
    return _describe(point, product, float(np.linalg.norm(readings)))


def _describe(point: Point, product: complex, magnitude: float) -> str:
    change = decibels(magnitude) - decibels(float(np.linalg.norm(point.readings)))
    return (
        f"the field at theta {np.degrees(point.theta):g}, phi {np.degrees(point.phi):g} deg has "
        f"changed, by {change:+.2f} dB and {np.angle(product, deg=True):+.1f} deg: the antenna "
        "or a cable has moved, or the phase has jumped"
    )
