"""The lines of one cut. No other line fills a gap, so each is read from its very beginning."""

from collections.abc import Sequence

import numpy as np

from chamber.arrays import Real
from chamber.sampling.legs.lines import Lines
from chamber.scanners.path import Paths

_SAME_POSITION = 1e-5


class CutLines(Lines):
    """Nothing is read while an axis rings, for `settle` seconds after it has stopped.

    So if another axis must move first, the line is joined a little way in. That axis comes to rest
    on the way back to the line's beginning.
    """

    def __init__(self, paths: Paths, lines: Sequence[Real], settle: float) -> None:
        super().__init__(paths, lines)
        self._settle = settle

    def _along(self, start: Real, ends: Real) -> Real:
        first, last = ends
        across = abs(last - first) < _SAME_POSITION
        if (abs(first - start)[across] > _SAME_POSITION).any():
            way = self._settle * self._paths.timing.speed
            ends = np.vstack([first + np.clip(last - first, -way, way), ends])
        return self._paths.through(start, ends)
