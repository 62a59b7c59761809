"""How a pattern differs from its reference at one frequency: the errors, and the figures."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from chamber.analysis.overlay.alignment import Fits
from chamber.analysis.overlay.dataset import Row
from chamber.analysis.overlay.pair import Pair
from chamber.analysis.views import Quantity
from chamber.errors import InputError
from chamber.fields.error import PatternError, pattern_error, weighted_rms
from chamber.fields.levels import decibels

FIGURE_KEYS = (
    "realised_gain_dbi",
    "gain_dbi",
    "total_efficiency_db",
    "trp_dbm",
    "peak_eirp_dbm",
    "directivity_dbi",
    "peak_theta_deg",
    "peak_phi_deg",
    "beamwidth_deg",
    "beamwidth_e_deg",
    "beamwidth_h_deg",
    "forward_side_lobe_level_db",
    "front_to_back_db",
    "axial_ratio_db",
)
"""Those that are set side by side."""

_NEAR_POLE_DEG = 5.0
"""So close to a pole, the peak's phi says nothing."""


@dataclass(frozen=True)
class Errors:
    """Over so many `directions`. All but `levels` are None without phase.

    Attributes:
        levels: of the total field in the quantity that is drawn. No fitted factor enters it.
        field: of the complex field, after the `factor`.
        measured_rms_db: its RMS over the directions that are not extrapolated.
        correlation: of the complex fields, from 0 to 1. No factor changes it.
        power_ratio_db: the pattern's field against the reference's, before the factor.
    """

    directions: int
    levels: PatternError
    field: PatternError | None = None
    measured_rms_db: float | None = None
    correlation: float | None = None
    power_ratio_db: float | None = None
    factor: complex = 1

    @classmethod
    def of(cls, pair: Pair, match: int, quantity: Quantity, fitted: Fits) -> Errors:
        fields, weights = pair.fields(match), pair.weights
        datasets, levels = (pair.pattern, pair.reference), []
        for dataset, field, index in zip(datasets, fields, pair.matches[match], strict=True):
            if not (total := np.linalg.norm(field, axis=1, keepdims=True)).any():
                raise InputError(f"{dataset.name} is zero in the directions to compare")
            is_relative = quantity == "relative"
            levels.append(
                total / (total.max() if is_relative else dataset.references[quantity][index])
            )
        of_levels = pattern_error(levels[0], levels[1], weights)
        if not pair.has_phase:
            return cls(len(weights), of_levels)
        ours, theirs = (field * np.sqrt(weights)[:, None] for field in fields)
        product, norms = complex(np.vdot(ours, theirs)), np.linalg.norm([ours, theirs], axis=(1, 2))
        factor = complex(np.exp(1j * np.angle(product))) if fitted.phase else 1 + 0j
        if fitted.scale:
            factor = product / norms[0] ** 2
        misses = np.linalg.norm(factor * fields[0] - fields[1], axis=1)[pair.measured]
        peak = np.linalg.norm(fields[1], axis=1).max()
        return cls(
            len(weights),
            of_levels,
            pattern_error(factor * fields[0], fields[1], weights),
            decibels(weighted_rms(misses / peak, weights[pair.measured])),
            abs(product) / float(norms.prod()),
            decibels(float(norms[0] / norms[1])),
            factor,
        )

    @property
    def summary(self) -> dict[str, Any]:
        numbers = {
            "rms_error_db": self.field.rms_db if self.field else None,
            "peak_error_db": self.field.peak_db if self.field else None,
            "rms_error_measured_db": self.measured_rms_db,
            "level_error_db": self.levels.magnitude_rms_db,
            "correlation": self.correlation,
        }
        rounded = {key: None if one is None else round(one, 5) for key, one in numbers.items()}
        return {"directions": self.directions} | rounded


def figure_differences(row: Row, reference: Row) -> dict[str, float]:
    """The pattern's less the reference's, for each figure that both have."""
    differences = {
        key: row[key] - reference[key]
        for key in FIGURE_KEYS
        if row.get(key) is not None and reference.get(key) is not None
    }
    if (turn := differences.pop("peak_phi_deg", None)) is not None:
        thetas = np.array([row["peak_theta_deg"], reference["peak_theta_deg"]])
        if np.abs(thetas - 90).max() < 90 - _NEAR_POLE_DEG:
            differences["peak_phi_deg"] = (turn + 180) % 360 - 180
    return {key: round(differences[key], 4) for key in FIGURE_KEYS if key in differences}
