"""The highest degree of spherical waves that a set of directions tells apart."""

import numpy as np

from chamber.fields.directions import Directions
from chamber.fields.reliable import Gaps
from chamber.waves.system import find_rings

_SCATTERED_GAP = 1.5
"""Points that are not on rings resolve as much as rings with gaps this many times narrower."""


def resolved_degree(directions: Directions, points: int | None = None) -> float:
    """Within the part of the sphere that they cover. Single readings are worth `points` pairs."""
    if (rings := find_rings(directions)) is not None:
        table = rings[0]
        steps = np.diff(directions.theta[table[:, 0]])
        step = steps.max() if len(steps) else np.pi / 2
        return min(round(np.pi / float(step), 3) - 1, (table.shape[1] - 1) // 2)
    gaps = Gaps.of(directions)
    by_gaps = _SCATTERED_GAP * np.pi / (2 * gaps.widest) - 1
    return min(degree_by_count(points or len(directions), gaps.covered), by_gaps)


def degree_by_count(points: int, covered: float) -> float:
    """For points that are spread evenly over this share of the sphere."""
    return float(np.sqrt(points / covered + 1) - 1)
