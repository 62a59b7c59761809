"""Whether a run can be carried on: the same instruments, and the same field."""

from collections.abc import Iterator

import numpy as np

from chamber.acquisition.record import Point, Run, drift_of
from chamber.acquisition.station import Station
from chamber.fields.levels import decibels

_TOLERANCE_DB = -35.0
"""Against the strongest reading: one degree of phase, or 0.15 dB."""

_NOISE_SWEEPS = 12


def changed_instruments(record: Run, station: Station) -> Iterator[str]:
    for before in record.instruments:
        if (now := station.identities[before.role].identity) != before.identity:
            yield f"the {before.role} is {now!a}, but the run began with {before.identity!a}"


def changed_field(record: Run, station: Station) -> Iterator[str]:
    """Measure again the strongest point, which shows a phase jump best, and the last."""
    if not record.points:
        return
    strongest = max(record.points, key=lambda point: point.power.sum())
    tolerance, drift = 10 ** (_TOLERANCE_DB / 20), drift_of(record.revisits)
    if settings := record.plan.corrections.drift:  # that much more drift will be corrected
        tolerance += settings.warn_phase
    for point in dict.fromkeys([strongest, record.points[-1]]):
        station.move(np.array(point.commanded))
        readings, noise = station.read(point.probe, _NOISE_SWEEPS)
        assert noise is not None
        # Two noisy readings of two ports differ by twice the noise; three times that is no chance.
        allowed = np.linalg.norm(strongest.readings) * tolerance + 6 * np.linalg.norm(noise)
        if drift:
            then, now = drift.gain(np.array([point.time, record.chamber_time_s]))
            readings = readings * (then / now)[:, None]
        if np.linalg.norm(readings - point.readings) > allowed:
            yield _describe(
                point, complex(np.vdot(point.readings, readings)), float(np.linalg.norm(readings))
            )
            return


def _describe(point: Point, product: complex, magnitude: float) -> str:
    change = decibels(magnitude) - decibels(float(np.linalg.norm(point.readings)))
    return (
        f"the field at theta {np.degrees(point.theta):g}, phi {np.degrees(point.phi):g} deg has "
        f"changed, by {change:+.2f} dB and {np.angle(product, deg=True):+.1f} deg: the antenna "
        "or a cable has moved, or the phase has jumped"
    )
