"""Paths for reading in motion. The axes go from rest to rest along straight lines.

A path is a `start` (A,) and waypoints (W, A), in radians.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Mask, Real
from chamber.fields.directions import Directions
from chamber.scanners.scanner import Scanner
from chamber.scanners.timing import Timing

_SAME_POSITION = 1e-5


@dataclass(frozen=True, eq=False)
class Paths:
    """The paths that a scanner can take. In its `timing`, `settle` is the pause between moves.

    Attributes:
        probes: those that are read in turn, each for `timing.point` seconds.
        roll: the seconds to turn a probe with one port. None if both ports can be read.
    """

    scanner: Scanner
    timing: Timing
    probes: tuple[int, ...]
    roll: float | None

    @property
    def cycle(self) -> float:
        """Seconds until the same port is read again."""
        return self.timing.point * len(self.probes)

    @property
    def backlash(self) -> Real:
        return np.array(self.timing.backlash)

    def durations(self, start: Real, waypoints: Real) -> Real:
        """(W,): the seconds of each move."""
        return self.timing.move(np.vstack([start, waypoints[:-1]]), waypoints)

    def cut(self, start: Real, waypoints: Real, seconds: float) -> Real:
        """The beginning of a path that takes no longer than this. It may be empty."""
        ends = np.r_[0, np.cumsum(self.durations(start, waypoints))]
        if (whole := int(np.searchsorted(ends, seconds, "right")) - 1) == len(waypoints):
            return waypoints
        if whole < 0:
            return waypoints[:0]
        here = np.vstack([start, waypoints])[whole]
        stops = here + np.linspace(0, 1, 201)[10:, None] * (waypoints[whole] - here)
        last = stops[self.timing.move(here, stops) <= seconds - ends[whole]][-1:]
        return np.vstack([waypoints[:whole], last])

    def through(self, start: Real, positions: Real) -> Real:
        """Waypoints that pass some positions (P, A) in turn, each with the gears in contact."""
        path = [start]
        for position in positions:
            slack = (self.backlash > 0) & (position < path[-1] - _SAME_POSITION)
            for waypoint in (position - slack * self.backlash, position):
                waypoint = np.clip(waypoint, *self.scanner.limits)
                if abs(waypoint - path[-1]).max() < _SAME_POSITION:
                    continue
                if len(path) > 1 and _in_line(path[-2], path[-1], waypoint):
                    path.pop()
                path.append(waypoint)
        return np.array(path)[1:]

    def seen(self, start: Real, end: Real, spacing: float) -> Directions:
        """Where a move reads: about `spacing` apart along it, or as often as the probes can."""
        seconds = float(self.timing.move(start, end))
        count = max(1, round(min(np.linalg.norm(end - start) / spacing, seconds / self.cycle)))
        share = (np.arange(count)[:, None] + np.linspace(0.25, 0.75, len(self.probes))) / count
        positions = start + share.reshape(-1, 1) * (end - start)
        loose = (end != start) & (self.backlash > 0) & (positions - start < self.backlash)
        seen = self.scanner.look(positions, np.tile(self.probes, count))
        return seen[(seen.theta <= self.scanner.theta_max) & ~loose.any(axis=1)]

    def time_for_lines(self, step: float) -> float:
        """Seconds for a scan along lines that lie `step` apart."""
        scanner, origin = self.scanner, np.zeros(len(self.scanner.axes))
        lines = max(1, np.ceil(scanner.swing / step - 0.25))
        along, across = origin.copy(), origin + scanner.swing / lines
        along[0], across[0] = scanner.turn, 0
        each = self.timing.move(origin, along) * (1 + (self.backlash[0] > 0))
        seconds = lines * each + (lines - 1) * self.timing.move(origin, across)
        return float(seconds * (1 if self.roll is None else 2))


def slack_after(positions: Real, backlash: Real, slack: Real) -> tuple[Mask, Real]:
    """Which of some positions (P, A) in turn have every gear in contact from below.

    `slack` (A,) is how far each axis must still rise for that. It is returned as it is at the end.
    """
    taut, slack = np.ones(len(positions), bool), slack.copy()
    for axis in np.flatnonzero(backlash):
        for index, rise in enumerate(np.diff(positions[:, axis], prepend=positions[0, axis])):
            slack[axis] = min(max(slack[axis] - rise, 0), backlash[axis])
            taut[index] &= slack[axis] < 0.05 * backlash[axis]
    return taut, slack


def _in_line(first: Real, second: Real, third: Real) -> bool:
    before, after = (step / np.linalg.norm(step) for step in (second - first, third - second))
    return bool(np.linalg.norm(before - after) < 1e-6)
