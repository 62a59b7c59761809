"""From points on a sphere, in any order, to a field."""

from collections.abc import Callable

import numpy as np

from chamber.arrays import Index, Real
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats.negative_theta import Cuts
from chamber.formats.options import ReadOptions
from chamber.formats.table_points import Points


def field_of_points(points: Points, options: ReadOptions, *, range_removed: bool) -> Field:
    """The places are theta and phi in degrees."""
    frequencies, rows, cuts = arranged(points, options.frequency)
    check_signs(cuts, options, lambda index, message: points.error(int(rows[0, index]), message))
    return cuts.field(
        frequencies, options.negative_theta or "continuous", range_removed=range_removed
    )


def arranged(points: Points, frequency: float | None) -> tuple[Real, Index, Cuts]:
    """The frequencies (F,), the points' indices as a table (F, P), and their samples."""
    frequencies = points.frequencies(frequency)
    rows = _by_frequency_and_direction(points, frequencies)
    theta, phi = np.radians(points.places[rows[0]]).T
    return frequencies, rows, Cuts(theta, phi, points.values[rows])


def check_signs(cuts: Cuts, options: ReadOptions, error: Callable[[int, str], InputError]) -> None:
    """Refuse, at one of the directions, a convention for negative theta that does not fit."""
    given = options.negative_theta
    evident = cuts.evident_convention(given)
    if evident == (given or "continuous"):
        return
    first = int(np.argmax(cuts.behind))
    if given:
        raise error(
            first,
            f"read as {given}, the field changes sign between rows that meet; "
            f"give --negative-theta {evident}",
        )
    raise error(
        first,
        "the field changes sign where negative theta meets positive, so these rows seem to have "
        f"the unit vectors of (|theta|, phi + 180 deg); give --negative-theta {evident} if so, "
        "or continuous if the unit vectors run on through the pole",
    )


def _by_frequency_and_direction(points: Points, frequencies: Real) -> Index:
    """The directions are in the file's own order."""
    rows, angles = np.flatnonzero(np.isin(points.hertz, frequencies)), points.places
    _, counts = np.unique(points.hertz[rows], return_counts=True)
    rows = rows[np.lexsort([*angles[rows, ::-1].round(4).T, points.hertz[rows]])]
    differs = counts != counts[0]
    if not differs.any():
        grid = rows.reshape(len(frequencies), -1)
        differs = np.abs(angles[grid] - angles[grid[0]]).max(axis=(1, 2)) > 1e-3
        if not differs.any():
            return grid[:, np.argsort(grid[0])]
    odd = frequencies[differs][0]
    raise points.error(
        int(np.flatnonzero(points.hertz == odd)[-1]),
        f"the directions at {odd / 1e9:.9g} GHz differ from those at {frequencies[0] / 1e9:.9g} "
        "GHz; if the file is not cut short, choose one frequency with --frequency",
    )
