"""The patterns of a result, with their errors."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from chamber.analysis.intervals import Intervals
from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.fields.metrics import Metrics
from chamber.fields.patterns import PatternFunction
from chamber.reconstruction.estimate import Estimate
from chamber.waves.cores import in_blocks
from chamber.waves.expansion import stacked
from chamber.waves.ground import over_ground
from chamber.waves.patterns import ModePatterns

_BLOCK_VALUES = 300_000

_GREATEST_ERROR_DB = -20.0


@dataclass(frozen=True, eq=False)
class Pattern:
    """The result at one frequency.

    Attributes:
        ground: the antenna stands on a ground plane, below which its modes do not hold.
        error_map: (T, M), the error in V to expect on the far field's grid; (T, 1) if it is the
            same at every phi.
        estimated_error_db: RMS pattern error over the sphere, judged from the measurements alone.
        estimated_error_measured_db: the same over the directions that are not extrapolated; None
            if there are none.
        extrapolated_figures: the keys of the figures that are read in such directions.
        phase_centre: (3,) in m, about which the main beam's phase is flattest.
        phase_ripple: the RMS phase that is left about it, in radians.
    """

    estimate: Estimate
    ground: bool
    metrics: Metrics
    intervals: Intervals
    error_map: Real
    estimated_error_db: float
    estimated_error_measured_db: float | None
    extrapolated_figures: tuple[str, ...]
    phase_centre: Real
    phase_ripple: float

    @property
    def frequency(self) -> float:
        return self.estimate.modes.frequency

    @property
    def error(self) -> Real:
        """(P,): the `error_map` in each direction of the far field."""
        rings = len(self.error_map)
        return np.broadcast_to(self.error_map, (rings, 2 * rings - 2)).ravel()

    @property
    def isotropic(self) -> float:
        """The field in V that has a directivity of 0 dBi."""
        return self.metrics.peak_field * 10 ** (-self.metrics.directivity_dbi / 20)

    @property
    def has_intervals(self) -> bool:
        """With a greater error in the measured directions, their first order does not hold."""
        return (self.estimated_error_measured_db or 0) <= _GREATEST_ERROR_DB

    def function(self) -> PatternFunction:
        """r E exp(+jkr) in V, made ready for many calls."""
        whole = self.estimate.modes.pattern()
        return over_ground(whole) if self.ground else whole


@dataclass(frozen=True, eq=False)
class FarField:
    """The patterns at all frequencies.

    Attributes:
        grid: the whole sphere, phi running fastest.
        extrapolated: (P,), which of its directions rest on extrapolation.
        is_extrapolated: says that of any directions.
        patterns: one per frequency.
        polarisation_angle: of the Ludwig 3 co-polar direction from +x, in radians.
        given: the field on the grid, if that is more exact than the patterns' modes.
    """

    grid: Directions
    extrapolated: Mask
    is_extrapolated: Callable[[Directions], Mask]
    patterns: tuple[Pattern, ...]
    polarisation_angle: float
    given: Field | None = None

    def field(self, block: slice, chosen: Mask | None = None) -> Field:
        """r E exp(+jkr) in V, at some of the frequencies and in some directions of the grid."""
        directions = self.grid if chosen is None or chosen.all() else self.grid[chosen]
        patterns = self.patterns[block]
        if self.given:
            values = self.given.values[block][:, slice(None) if chosen is None else chosen]
        else:
            values = self._on_grid(patterns)
            values = values if directions is self.grid else values[:, chosen]
        frequencies = np.array([pattern.frequency for pattern in patterns])
        return Field(frequencies, directions, values, range_removed=True)

    def _on_grid(self, patterns: Sequence[Pattern]) -> Complex:
        steps = len(patterns[0].error_map) - 1
        values = np.empty((len(patterns), steps + 1, 2 * steps, 2), complex)

        def work(block: slice) -> None:
            sets = stacked([pattern.estimate.modes.coefficients for pattern in patterns[block]])
            ModePatterns(sets).fill_grid(values[block, None])

        in_blocks(work, len(values), max(_BLOCK_VALUES // values[0].size, 6))
        if patterns[0].ground:
            values[:, steps // 2 + 1 :] = 0
        return values.reshape(len(values), -1, 2)


def marks_of_grid(grid: Directions, extrapolated: Mask) -> Callable[[Directions], Mask]:
    """An `is_extrapolated` that gives each direction the mark of the nearest node of the grid."""

    def is_extrapolated(directions: Directions) -> Mask:
        step, meridians = grid.phi[1], round(2 * np.pi / grid.phi[1])
        row, column = np.round(np.array([directions.theta, directions.phi]) / step).astype(int)
        return extrapolated[row * meridians + column % meridians]

    return is_extrapolated
