"""Noticing that a probe's port has fallen silent, which a fit would take for a null."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from chamber.arrays import Real
from chamber.fields.directions import Directions
from chamber.storage.records import Point

_SILENT = 1e-3
"""In power, against the readings that show that there is a field."""

_ABOVE_ROUNDING = 1e-8
"""Against the strongest reading. Below it, a simulated null is only rounding."""

_STOPS_ON_AN_ARCH = 4
_SCATTERED_POINTS = 12


@dataclass(frozen=True)
class DeadChannel:
    """`sound_points` of the run's points come before its first silent reading."""

    name: str
    sound_points: int

    def __str__(self) -> str:
        return (
            f"{self.name} has been silent since point {self.sound_points + 1}; check its cable "
            "and its switch path"
        )


class ChannelWatch:
    """For a scanner with so many probes, and an antenna whose k r0 is `size`."""

    def __init__(self, probes: int, size: float) -> None:
        self._probes, self._size, self._next = probes, size, 0.0

    def check(self, points: Sequence[Point], now: bool) -> DeadChannel | None:
        """Antennas have nulls too, so silence must last through stops that no null is likely to.

        Unless it is wanted `now`, the check waits for a twentieth more points, to keep it cheap.
        """
        if not now and len(points) < self._next:
            return None
        probes = self._probes
        self._next = 1.05 * len(points) + max(2 * probes, 8)
        power = np.array([point.power for point in points])
        directions = Directions(*np.array([(point.theta, point.phi) for point in points]).T)
        if dead := _of_all_ports(directions, power.sum(axis=1), np.pi / self._size):
            return dead
        return (
            _of_one_probe(directions, power) if probes == 1 else _on_an_arch(points, probes, power)
        )


def dead_along_path(points: Sequence[Point], probes: int, size: float) -> DeadChannel | None:
    """For points that were read in motion. Those a quarter of a period apart stand for stops."""
    thinned: list[Point] = []
    spacing = 0.5 * np.pi / (size + 2)
    stop, last_stop, seen = -1, None, set[int]()
    for point in points:
        position = [*point.position.values()]
        if last_stop is None or (point.probe in seen and math.dist(position, last_stop) > spacing):
            stop, last_stop, seen = stop + 1, position, set()
        if point.probe not in seen:
            seen.add(point.probe)
            thinned.append(replace(point, stop=stop))
    dead = ChannelWatch(probes, size).check(thinned, now=True) if thinned else None
    # It may have fallen silent anywhere after the last sound point of these.
    sound = thinned[dead.sound_points - 1].number if dead and dead.sound_points else 0
    return dead and replace(dead, sound_points=sound)


def _port(probe: int, port: int, sound_points: int) -> DeadChannel:
    return DeadChannel(f"the {('theta', 'phi')[port]} port of probe {probe + 1}", sound_points)


def _weak_since(directions: Directions, power: Real) -> int | None:
    """Where the readings became as weak as the latest, if they span more than a cut or a cone."""
    strong = np.flatnonzero(power > 30 * power[-_SCATTERED_POINTS:].max())
    start = int(strong[-1]) + 1 if len(strong) else 0
    theta, phi = np.degrees([directions.theta[start:], directions.phi[start:]]).round(1)
    varied = min(len(np.unique(theta)), len(np.unique(phi % 90))) >= 3
    return start if varied and len(theta) >= _SCATTERED_POINTS else None


def _of_all_ports(directions: Directions, power: Real, reach: float) -> DeadChannel | None:
    """All ports at once, within `reach` of points that were strong. Farther off, a beam may end."""
    if not (start := _weak_since(directions, power)):
        return None
    nearest, distance = directions[:start].nearest(directions[start:])
    if (close := distance < reach).sum() < 3:
        return None
    silent = power[start:].mean() < _SILENT * np.median(power[nearest[close]])
    # The point before may have lost its second port.
    return DeadChannel("the receiver", start - 1) if silent else None


def _on_an_arch(points: Sequence[Point], probes: int, power: Real) -> DeadChannel | None:
    """A port against those beside it, except on the equator, where flat antennas have a null."""
    stop, probe = np.array([(point.stop, point.probe) for point in points]).T
    theta = np.degrees([point.theta for point in points])
    azimuth = np.degrees([p.phi + np.pi * (p.sign < 0) for p in points]).round(1) % 360
    table = np.full((stop[-1] + 1, probes + 4, 2), np.nan)
    table[stop, probe + 2] = power
    # The weaker side, by the nearer of its two probes that was read at the same stop.
    left, right = (
        np.where(
            np.isnan(near := table[stop, probe + 2 + side]), table[stop, probe + 2 + 2 * side], near
        )
        for side in (-1, 1)
    )
    left[probe == 0], right[probe == probes - 1] = np.inf, np.inf
    around = np.minimum(left, right)
    usable = (around > _ABOVE_ROUNDING * power.max()) & (abs(theta - 90) > 1)[:, None]
    for suspect, port in product(range(probes), (0, 1)):
        latest = np.flatnonzero((probe == suspect) & usable[:, port])[-_STOPS_ON_AN_ARCH:]
        level, azimuths = power[latest, port], set(azimuth[latest])
        if len(azimuths) < _STOPS_ON_AN_ARCH or level.sum() >= _SILENT * around[latest, port].sum():
            continue
        # A conical null would silence the probe across the arch as well.
        across = (probe != suspect) & (abs(theta - theta[latest[-1]]) < 0.1)
        if not across.any() or power[across, port].mean() > 10 * level.mean():
            own = np.flatnonzero(probe == suspect)
            strong = np.flatnonzero(power[own[own < latest[0]], port] > 30 * level.max())
            return _port(suspect, port, int(own[strong[-1] + 1 if len(strong) else 0]))
    return None


def _of_one_probe(directions: Directions, power: Real) -> DeadChannel | None:
    """One port can be zero everywhere, unless it gave a signal earlier or the pole radiates."""
    planes = np.degrees(directions.phi).round(1) % 90
    for port in (0, 1):
        own, other = power[:, port], power[:, 1 - port]
        start = _weak_since(directions, own)
        proof = max(own.max(), other[directions.theta < np.radians(3)].max(initial=0))
        if (
            start is not None
            and own[start:].sum() < _SILENT * other[start:].sum()
            and proof > 0.01 * other.max()
            # A beam may put all that power in one point, or in a plane of symmetry.
            and len(np.unique(planes[start:][own[start:] < 10 * _SILENT * other[start:]])) >= 3
        ):
            return _port(0, port, start)
    return None
