"""The outcome of setting several patterns side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.alignment import Fits
from chamber.analysis.overlay.contrast import Contrast
from chamber.analysis.overlay.dataset import Dataset
from chamber.analysis.overlay.differences import FIGURE_KEYS
from chamber.analysis.overlay.warnings import warnings_of
from chamber.analysis.views import QUANTITY_TITLES, Quantity

_KEPT_KEYS = ("frequency_hz", *FIGURE_KEYS, "polarisation", "phase_centre_m")


@dataclass(frozen=True, eq=False, repr=False)
class Overlay:
    """Patterns against a reference. docs/compare.md explains the `summary`.

    Attributes:
        quantity: the first of realised gain, directivity and relative level that all can give.
        theta_max: in radians. Directions beyond it are drawn, but neither fitted nor compared.
        folder: where it was written, if it was.
    """

    reference: Dataset
    contrasts: tuple[Contrast, ...]
    quantity: Quantity
    asked: Fits
    theta_max: float | None = None
    folder: Path | None = None

    @classmethod
    def of(
        cls,
        datasets: Sequence[Dataset],
        fits: Fits,
        rotations: Mapping[str, Rotation],
        theta_max: float | None,
    ) -> Overlay:
        """The last is the reference. `rotations` are the stated ones, by name."""
        *patterns, reference = datasets
        quantity = next(q for q in QUANTITY_TITLES if all(q in one.references for one in datasets))
        limited = replace(reference, coverage=reference.coverage.up_to(theta_max or np.pi))
        contrasts = tuple(
            Contrast.of(one, limited, quantity, fits, rotations.get(one.name)) for one in patterns
        )
        return cls(reference, contrasts, quantity, fits, theta_max)

    def __repr__(self) -> str:
        return f"<Overlay {self.name[:120]!r}>"

    @property
    def name(self) -> str:
        names = ", ".join(contrast.pattern.name for contrast in self.contrasts)
        return f"{names} against {self.reference.name}"

    @property
    def datasets(self) -> list[Dataset]:
        """In the reference's frame. That is the last."""
        return [*(contrast.pattern for contrast in self.contrasts), self.reference]

    @property
    def simulation(self) -> str | None:
        """The mark of any of the patterns that was not measured."""
        kinds = {one.kind for one in self.datasets}
        return next((mark for mark in ("dry run", "simulated instruments") if mark in kinds), None)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        found = [warnings_of(one, self.asked, self.quantity) for one in self.contrasts]
        notes = (f"{one.name}: {note}" for one in self.datasets for note in one.notes)
        return tuple(dict.fromkeys(chain(*found, notes)))

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return {
            "name": self.name,
            "state": "done",
            "dry_run": self.simulation == "dry run",
            "reference": self.reference.name,
            "quantity": self.quantity,
            "theta_max_deg": self.theta_max and round(float(np.degrees(self.theta_max)), 6),
            "warnings": list(self.warnings),
            "comparisons": [contrast.summary for contrast in self.contrasts],
            "patterns": [_described(one) for one in self.datasets],
        }


def _described(dataset: Dataset) -> dict[str, Any]:
    results = []
    for row in dataset.figures:
        kept = {key: row[key] for key in _KEPT_KEYS if key in row}
        marked = [key for key in row.get("extrapolated_figures", ()) if key in kept]
        intervals = {key: ends for key, ends in row.get("intervals", {}).items() if key in kept}
        results.append(kept | {"extrapolated_figures": marked, "intervals": intervals})
    return {
        "name": dataset.name,
        "kind": dataset.kind,
        "serial_number": dataset.serial_number,
        "has_phase": dataset.has_phase,
        "results": results,
    }
