"""Noticing that a probe's port has fallen silent, which a fit would take for a null."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from chamber.acquisition.record import Point
from chamber.arrays import Real

_SILENT = 1e-3
"""In power, against what shows that there is a field to be heard."""

_AUDIBLE = 1e-8
"""Against the strongest reading. Below it, a simulated null is only rounding."""

_STOPS_ON_AN_ARCH = 4
_STOPS_ON_TWO_AXES = 12


@dataclass(frozen=True)
class DeadChannel:
    """`sound_points` of the run's points come before its first silent reading."""

    probe: int
    port: int
    sound_points: int

    def __str__(self) -> str:
        return (
            f"the {('theta', 'phi')[self.port]} port of probe {self.probe + 1} has been silent "
            f"since point {self.sound_points + 1}; check its cable and its switch path. If that "
            "is a true null, go on with --force"
        )


def find_dead_channel(points: Sequence[Point], probes: int) -> DeadChannel | None:
    """Antennas have nulls too, so silence must last through stops that no null is likely to."""
    power = np.array([point.power for point in points])
    if probes == 1:
        return _on_two_axes(points, power)
    stop, probe = np.array([(point.stop, point.probe) for point in points]).T
    for suspect in np.unique(probe).tolist():
        own = np.flatnonzero(probe == suspect)
        for port in (0, 1):
            # The quieter of the two sides, at the stops where the probes near it were read too.
            beside = np.full((2, stop[-1] + 1), np.nan)
            for distance in (2, 1):
                for side, neighbour in enumerate((suspect - distance, suspect + distance)):
                    beside[side, stop[probe == neighbour]] = power[probe == neighbour, port]
            sides = [
                side for side, exists in enumerate((suspect > 0, suspect < probes - 1)) if exists
            ]
            around = beside[sides][:, stop[own]].min(axis=0)
            compared = np.flatnonzero(around > _AUDIBLE * power.max())[-_STOPS_ON_AN_ARCH:]
            azimuths = {points[index].commanded[0] for index in own[compared]}
            heard = power[own[compared], port]
            if (
                len(azimuths) == _STOPS_ON_AN_ARCH
                and heard.sum() < _SILENT * around[compared].sum()
            ):
                loud = np.flatnonzero(power[own[: compared[0]], port] > 30 * heard.max())
                return DeadChannel(suspect, port, int(own[loud[-1] + 1 if len(loud) else 0]))
    return None


def _on_two_axes(points: Sequence[Point], power: Real) -> DeadChannel | None:
    """One port can rightly be silent everywhere, but not if it has spoken, or the pole radiates."""
    theta, phi = np.degrees([(point.theta, point.phi) for point in points]).round(1).T
    for port in (0, 1):
        own, other = power[:, port], power[:, 1 - port]
        floor = own[-_STOPS_ON_TWO_AXES:].max()
        loud = np.flatnonzero(own > 30 * floor)
        start = loud[-1] + 1 if len(loud) else 0
        varied = min(len(np.unique(theta[start:])), len(np.unique(phi[start:] % 90))) >= 3
        silent = (
            len(own) - start >= _STOPS_ON_TWO_AXES
            and own[start:].sum() < _SILENT * other[start:].sum()
        )
        should_speak = (
            own.max() > 0.01 * other.max() or other[theta < 3].max(initial=0) > 0.01 * other.max()
        )
        if varied and silent and should_speak:
            return DeadChannel(0, port, int(start))
    return None
