"""The bands in a list of rising frequencies."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from chamber.arrays import Real

_GAP = 3.0
"""A step that is so many times a neighbouring one lies between two bands..."""

_WIDEST_STEP = 0.25
"""...as does one of this share of the frequency, unless a neighbouring one is the same."""


def band_starts(frequencies: Sequence[float] | Real) -> list[int]:
    """The index of the first frequency of each band after the first. Plots break there."""
    steps = np.diff(frequencies)
    beside = np.array([np.r_[np.inf, steps][:-1], np.r_[steps, np.inf][1:]])
    is_even = np.isclose(steps, beside, rtol=1e-3).any(axis=0)
    is_gap = (steps > _GAP * beside.min(axis=0)) | (
        steps > _WIDEST_STEP * np.array(frequencies[:-1])
    )
    return (np.flatnonzero(is_gap & ~is_even) + 1).tolist()


def even_runs(frequencies: Sequence[float] | Real, least: int) -> list[slice]:
    """Those of at least so many frequencies in even steps. No two share a frequency."""
    steps = np.diff(frequencies)
    changes = np.flatnonzero(~np.isclose(steps[1:], steps[:-1], rtol=1e-3, atol=0)) + 1
    runs: list[slice] = []
    for first, last in pairwise([0, *changes.tolist(), len(steps)]):
        if last + 1 - (first := max(first, runs[-1].stop if runs else 0)) >= least:
            runs.append(slice(first, last + 1))
    return runs
