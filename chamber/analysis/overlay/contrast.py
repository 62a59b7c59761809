"""One pattern against the reference, as it was given and after aligning."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.alignment import Alignment, Fits, align
from chamber.analysis.overlay.dataset import Dataset
from chamber.analysis.overlay.differences import Errors, figure_differences
from chamber.analysis.overlay.pair import Pair
from chamber.analysis.views import Quantity
from chamber.errors import InputError
from chamber.fields.levels import decibels


@dataclass(frozen=True, eq=False)
class Contrast:
    """The errors are per match of the pair's frequencies.

    Attributes:
        pair: after aligning.
        as_given: None if the two then have no directions in common.
        aligned: None if nothing was done to the pattern.
    """

    pair: Pair
    alignment: Alignment
    as_given: list[Errors] | None
    aligned: list[Errors] | None

    @classmethod
    def of(
        cls,
        pattern: Dataset,
        reference: Dataset,
        quantity: Quantity,
        fits: Fits,
        stated: Rotation | None,
    ) -> Contrast:
        def errors(pair: Pair | None, fitted: Fits) -> list[Errors] | None:
            if pair is None:
                return None
            return [Errors.of(pair, i, quantity, fitted) for i in range(len(pair.matches))]

        alignment, before = align(pattern, reference, fits, stated), Pair.of(pattern, reference)
        is_changed = alignment.changes_anything
        pair = Pair.of(alignment.applied_to(pattern), reference) if is_changed else before
        if pair is None:
            raise InputError(
                f"{pattern.name} and {reference.name} have hardly any direction in common; check "
                "--theta-max, and if their frames differ give --rotate or --align-frame"
            )
        aligned = errors(pair, alignment.fitted) if is_changed else None
        return cls(pair, alignment, errors(before, Fits()), aligned)

    @property
    def pattern(self) -> Dataset:
        return self.pair.pattern

    @property
    def errors(self) -> list[Errors]:
        """Those of the pattern as it is drawn."""
        return self.aligned or self.as_given or []

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "name": self.pattern.name,
            "alignment": self.alignment.summary if self.aligned else None,
            "results": [self._row(match) for match in range(len(self.pair.matches))],
        }

    def _row(self, match: int) -> dict[str, Any]:
        (ours, theirs), reference = self.pair.matches[match], self.pair.reference
        aligned, fitted = None, self.alignment.fitted
        if self.aligned:
            factor = self.aligned[match].factor
            phase = round(float(np.angle(factor, deg=True)), 3)
            aligned = self.aligned[match].summary | {
                "scale_db": round(decibels(abs(factor)), 4) if fitted.scale else None,
                "phase_deg": phase if fitted.scale or fitted.phase else None,
            }
        return {
            "frequency_hz": float(reference.frequencies[theirs]),
            "own_frequency_hz": float(self.pattern.frequencies[ours]),
            "as_given": self.as_given and self.as_given[match].summary,
            "aligned": aligned,
            "differences": figure_differences(
                self.pattern.figures[ours], reference.figures[theirs]
            ),
        }
