"""The classical continuous scan: one line of the first axis for each ring of the grid."""

from collections.abc import Sequence

import numpy as np

from chamber.arrays import Real
from chamber.reconstruction.estimate import Estimate
from chamber.sampling.legs.leg import Leg
from chamber.sampling.sampler import Finished
from chamber.scanners.path import Paths
from chamber.scanners.scanner import Candidates, Scanner


class Lines:
    """Lines go to and fro, unless the axis has backlash. A rolled probe takes them all twice."""

    def __init__(self, paths: Paths, lines: Sequence[Real]) -> None:
        """Each line is given by its two ends, (2, A)."""
        self._paths, self._done = paths, 0
        ports = (None,) if paths.roll is None else (0, 1)
        back = lines if paths.backlash[1:].any() else lines[::-1]
        self._lines = [(line, port) for port in ports for line in (back if port else lines)]
        self._is_cut = False

    def ask(self, start: Real, seconds: float) -> Leg | Finished:
        if self._done >= len(self._lines):
            return Finished("budget" if self._is_cut else "complete")
        ends, port = self._lines[self._done]
        if not self._paths.backlash[axis := abs(ends[1] - ends[0]).argmax()]:
            ends = ends[np.argsort(abs(ends[:, axis] - start[axis]), kind="stable")]
        return Leg(self._along(start, ends), port)

    def _along(self, start: Real, ends: Real) -> Real:
        return self._paths.through(start, ends)

    def commit(self, start: Real, leg: Leg) -> None:
        if isinstance(whole := self.ask(start, 0), Leg):
            self._is_cut |= not np.allclose(whole.waypoints[-1], leg.waypoints[-1])
        self._done += 1

    def tell(self, legs: int, estimates: Sequence[Estimate]) -> None:
        """It makes no use of them."""


def lines_of_grid(grid: Candidates, step: float) -> list[Real]:
    """A pole needs no line. It is passed on the way, or lies between the others."""
    positions = grid.positions[np.unique(grid.stop)]
    positions = positions[np.lexsort(np.roll(positions, -1, axis=1).T[::-1])]
    starts = np.flatnonzero(np.diff(positions[:, 1:], axis=0).any(axis=1)) + 1
    ends = (line[[0, -1]] for line in np.split(positions, starts) if len(line) > 1)
    one_more = np.zeros((2, positions.shape[1]))
    one_more[1, 0] = step
    return [line + one_more for line in ends]


def even_lines(scanner: Scanner, count: int) -> list[Real]:
    """For a single probe: so many lines over its whole swing."""
    low, high = scanner.limits
    starts = np.linspace(low, high, count + 1)[1:] if low[1] == 0 else np.linspace(low, high, count)
    return [np.array([[low[0], *at[1:]], [low[0] + scanner.turn, *at[1:]]]) for at in starts]
