"""A pattern and its reference, at the frequencies and in the directions that both have."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamber.analysis.overlay.dataset import Dataset
from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.frequencies import frequencies_text

ROUNDED = 1e-5
NEAR_FREQUENCY = 0.05
"""Relative. Patterns with no frequency in common are compared if two are as close as this."""

_LEAST_DIRECTIONS = 4


def match_frequencies(pattern: Dataset, reference: Dataset) -> Index:
    """(K, 2): the indices of the frequencies that both have, or else of nearest neighbours."""
    gaps = np.abs(pattern.frequencies[:, None] / reference.frequencies - 1)
    nearest = (gaps == gaps.min(axis=0)) & (gaps == gaps.min(axis=1, keepdims=True))
    for limit in (ROUNDED, NEAR_FREQUENCY):
        if len(matches := np.argwhere(nearest & (gaps <= limit))):
            return matches[np.unique(matches[:, 1], return_index=True)[1]]
    ours, theirs = (frequencies_text(one.frequencies.tolist()) for one in (pattern, reference))
    raise InputError(
        f"{pattern.name} ({ours}) and {reference.name} ({theirs}) have no frequency in common, "
        f"and none within {NEAR_FREQUENCY:.0%} of the other's; export one at the other's frequency"
    )


def leads(pattern: Dataset, reference: Dataset) -> bool:
    """Whether the pattern's own directions are used, since the reference is easier to resample."""
    return reference.coverage.is_series or pattern.coverage.share < reference.coverage.share - 0.02


@dataclass(frozen=True, eq=False)
class Pair:
    """Both are in one frame.

    Attributes:
        matches: as `match_frequencies` gives them.
        directions: the P that are compared, which stand for the solid angles `weights` (P,).
        measured: (P,), those in which neither is extrapolated. All, if there are too few such.
    """

    pattern: Dataset
    reference: Dataset
    matches: Index
    directions: Directions
    weights: Real
    measured: Mask

    @classmethod
    def of(cls, pattern: Dataset, reference: Dataset) -> Pair | None:
        """None if they have hardly any direction in common."""
        ours, theirs = pattern.coverage, reference.coverage
        own = ours if leads(pattern, reference) else theirs
        kept = ours.is_given(own.directions) & theirs.is_given(own.directions)
        if kept.sum() < _LEAST_DIRECTIONS:
            return None
        directions = own.directions[kept]
        measured = ours.is_measured(directions) & theirs.is_measured(directions)
        measured |= measured.sum() < _LEAST_DIRECTIONS
        matches = match_frequencies(pattern, reference)
        return cls(pattern, reference, matches, directions, own.weights[kept], measured)

    @property
    def has_phase(self) -> bool:
        return self.pattern.has_phase and self.reference.has_phase

    def fields(self, match: int) -> tuple[Complex, Complex]:
        """Each (P, 2), at one pair of frequencies."""
        (ours, theirs), (i, j) = self._on_directions, self.matches[match]
        return ours(i), theirs(j)

    @cached_property
    def _on_directions(self) -> tuple[Callable[[int], Complex], Callable[[int], Complex]]:
        return self.pattern.on(self.directions), self.reference.on(self.directions)


def spread(count: int, most: int) -> list[int]:
    """No more than so many of `count` indices, in even steps from the first to the last."""
    return np.unique(np.linspace(0, count - 1, most).round().astype(int)).tolist()
