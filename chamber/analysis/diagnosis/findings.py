"""A diagnosis: each slot's drive against the design or, with no slots, the aperture's field."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.diagnosis import slots as criteria
from chamber.analysis.diagnosis.direct import solve_drives
from chamber.analysis.diagnosis.published import run_to_noise
from chamber.analysis.diagnosis.slots import SlotArray
from chamber.arrays import Complex, Mask, Real
from chamber.errors import InputError
from chamber.fields.levels import decibels
from chamber.waves.aperture import back_project, confine
from chamber.waves.planar import PlanarScan
from chamber.waves.spectrum import Outline, Spectrum

_MISMATCH_DB = -10.0
_POOR_FIT_DB = -25.0


@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis:
    """What was found in the aperture. Without slots, the per-slot arrays are empty.

    Attributes:
        recomputed: (M, 2), the far field of what was found, in the spectrum's directions.
        drives, uncertainty, suspect: (N,). With a design, drives are on its scale; else in V m.
        aperture: the field in the plane z = 0, if there are no slots.
        delta, epsilon: per iteration, the squared change and the error against the design.
    """

    name: str
    method: str
    spectrum: Spectrum
    recomputed: Complex
    slots: SlotArray | None = None
    drives: Complex = field(default_factory=lambda: np.empty(0))
    uncertainty: Real = field(default_factory=lambda: np.empty(0))
    suspect: Mask = field(default_factory=lambda: np.empty(0, bool))
    tolerance: float | None = None
    aperture: PlanarScan | None = None
    delta: Real = field(default_factory=lambda: np.empty(0))
    epsilon: Real = field(default_factory=lambda: np.empty(0))
    warnings: tuple[str, ...] = ()
    folder: Path | None = None

    def __repr__(self) -> str:
        return (
            f"<Diagnosis {self.name!r}: {self.suspect.sum()} of {len(self.suspect)} slots suspect>"
        )

    @property
    def summary(self) -> dict[str, Any]:
        design = self.slots.design if self.slots else None
        return {
            "name": self.name,
            "state": "done",
            "method": self.method,
            "frequency_hz": self.spectrum.frequency,
            "slots": len(self.drives),
            "suspects": np.flatnonzero(self.suspect).tolist(),
            "tolerance": self.tolerance,
            "epsilon_db": None
            if design is None
            else round(decibels(criteria.epsilon(self.drives, design) ** 0.5), 2),
            "residual_db": round(_residual_db(self.spectrum, self.recomputed), 2),
            "reliable_region": vars(self.spectrum.region),
            "warnings": list(self.warnings),
        }


def diagnose_slots(
    name: str, spectrum: Spectrum, slots: SlotArray, method: str, tolerance: float
) -> Diagnosis:
    """Both methods run: the direct one gives the noise level, and the report shows the other's
    convergence."""
    if method not in ("direct", "paper"):
        raise InputError(f"there is no diagnosis method {method!r}; choose direct or paper")
    direct = solve_drives(spectrum, slots)
    if (
        residual_db := _residual_db(spectrum, slots.far_field(spectrum, direct.drives))
    ) > _MISMATCH_DB:
        raise InputError(
            f"no drives of these slots give this field: {10 ** (residual_db / 10):.0%} of its "
            "power is left over. Check that the slot file is this antenna's, in metres and degrees "
            "about the centre of rotation, or in antenna.frame if there is one; and give --radius "
            "if the file is a near field"
        )
    iterates, delta = run_to_noise(spectrum, slots, direct.noise_share)
    drives, uncertainty = direct.drives, direct.uncertainty
    if method == "paper":  # it has no uncertainty of its own
        drives, uncertainty = iterates[-1], np.hypot(uncertainty, abs(iterates[-1] - drives) / 2)
    recomputed = slots.far_field(spectrum, drives)

    warnings = []
    suspect, epsilon = np.zeros(len(drives), bool), np.empty(0)
    if (design := slots.design) is None:
        warnings.append("The slot file has no design drives, so no slot is judged.")
    else:
        scale = criteria.design_scale(drives, design)
        drives, uncertainty = drives / scale, uncertainty / abs(scale)
        suspect = criteria.suspects(drives, uncertainty, design, tolerance)
        epsilon = np.array([criteria.epsilon(iterate, design) for iterate in iterates])
        if suspect.mean() > 0.3:
            warnings.append(
                "So many slots are off that the design, or the antenna's position, may not be "
                "this one."
            )
    undecided = criteria.undecidable(uncertainty, drives if design is None else design)
    if direct.resolved_share < 0.9 or undecided.mean() > 0.05:
        warnings.append(
            "The slots are too dense, or the scan too narrow or noisy, to tell them all apart: it "
            f"resolves {direct.resolved_share:.0%} of their combinations, and "
            f"{undecided.sum()} slots could be dead without showing."
        )
    if residual_db > _POOR_FIT_DB:
        warnings.append(
            f"The slots explain the field only to {residual_db:.0f} dB. Something else "
            "radiates, or the aperture is not in the plane z = 0."
        )
    return Diagnosis(
        name, method, spectrum, recomputed, slots, drives, uncertainty, suspect, tolerance,
        delta=delta, epsilon=epsilon, warnings=tuple(warnings),
    )  # fmt: skip


def diagnose_aperture(
    name: str, spectrum: Spectrum, outline: Outline | None, view: float
) -> Diagnosis:
    """Without an outline, plain back-projection onto a square `view` metres wide."""
    aperture, delta = (
        confine(spectrum, outline) if outline else (back_project(spectrum, view, view), np.empty(0))
    )
    method = "Gerchberg-Papoulis" if outline else "back-projection"
    return Diagnosis(
        name,
        method,
        spectrum,
        aperture.far_field(spectrum.directions),
        aperture=aperture,
        delta=delta[1:],
    )


def _residual_db(spectrum: Spectrum, recomputed: Complex) -> float:
    return decibels(
        float(np.linalg.norm(recomputed - spectrum.far_field) / np.linalg.norm(spectrum.far_field))
    )
