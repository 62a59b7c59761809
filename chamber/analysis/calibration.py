"""A calibration from the run that measured a reference antenna."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.result import Brief, Result, run_summary
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.corrections.channels import Calibration, solve_channels
from chamber.corrections.phase_sign import ADVICE
from chamber.errors import InputError
from chamber.fields.levels import decibels
from chamber.storage.records import Run
from chamber.waves.modes import Modes

_MISMATCH_DB = -15.0
_POOR_FIT_DB = -35.0


@dataclass(frozen=True, eq=False, repr=False)
class CalibrationResult:
    """`path` is the calibration file, for a plan's `chamber.calibration`."""

    calibration: Calibration
    run: Run
    brief: Brief
    warnings: tuple[str, ...]
    folder: Path

    def __repr__(self) -> str:
        return f"<CalibrationResult {self.name!r}: {self.path}>"

    @property
    def name(self) -> str:
        return self.brief.name

    @property
    def path(self) -> Path:
        return self.folder / "calibration.json"

    @property
    def summary(self) -> dict[str, Any]:
        calibration = self.calibration
        return run_summary(self.run, self.brief) | {
            "calibration": calibration.date,
            "absolute": calibration.absolute,
            "unusable_probes": (np.flatnonzero(~calibration.usable) + 1).tolist(),
            "residual_db": round(decibels(float(calibration.residual.max())), 2),
            "uncertainty_db": round(decibels(float(calibration.systematic.max())), 2),
            "warnings": list(self.warnings),
        }


def from_known_pattern(
    run: Run, corrections: Corrections, reference: Sequence[Modes], absolute: bool
) -> tuple[Calibration, list[str]]:
    """The calibration and its warnings. It is `absolute` if the reference's gain is known."""
    corrected = corrections.of_points(run.points, run.revisits)
    field, spheres = corrected.field, corrections.model.spheres
    ideal = np.array(
        [
            spheres.response(modes.frequency).read(modes.coefficients, field.directions)
            for modes in reference
        ]
    )
    probes, count = np.array([p.probe for p in run.points]), len(corrections.chamber["probes_deg"])
    origin = _origin(run, corrections, absolute)
    found, conjugate = (
        Calibration(**origin, **solve_channels(values, ideal, probes, count))
        for values in (field.values, field.values.conj())
    )
    residual_db, conjugate_db = (decibels(float(c.residual.max())) for c in (found, conjugate))
    if conjugate_db < min(residual_db - 6, _MISMATCH_DB):
        raise InputError(
            f"the readings fit the reference to {residual_db:.0f} dB, but their conjugates to "
            f"{conjugate_db:.0f} dB; {ADVICE}"
        )
    if residual_db > _MISMATCH_DB:
        raise InputError(
            f"the readings fit the reference only to {residual_db:.0f} dB; check that it is this "
            "antenna, its position, and how it is turned"
        )
    if found.usable.sum() <= count // 2:
        raise InputError(
            f"too few probes can be calibrated: {'; '.join(found.faults[:4])}. The reference must "
            "radiate both polarisations towards every probe as it turns; a slanted dipole does"
        )
    warnings = [f"{fault.capitalize()}; runs will leave that probe out." for fault in found.faults]
    if residual_db > _POOR_FIT_DB:
        warnings.append(
            f"The readings fit the reference only to {residual_db:.0f} dB. Check its position, "
            "the probe's model, the noise and the room."
        )
    if conjugate_db < residual_db + 6:
        warnings.append(
            "This reference cannot show the receiver's phase sign; one off the azimuth axis would."
        )
    if corrected.drift:
        found = replace(found, uncertainty=np.hypot(found.uncertainty, corrected.drift.uncertainty))
    return found, warnings


def by_substitution(
    result: Result, corrections: Corrections, wanted: Real
) -> tuple[Calibration, list[str]]:
    """One factor per frequency, on top of any channel calibration, that gives the `wanted` peak."""
    assert result.run
    factors = np.array([pattern.metrics.peak_field for pattern in result.far.patterns]) / wanted
    at_peak = [
        p.error[result.far.grid.nearest(p.metrics.peak)[0][0]] / p.metrics.peak_field
        for p in result.far.patterns
    ]
    residual = 10 ** (np.array([p.estimated_error_db for p in result.far.patterns]) / 20)
    found = with_factors(result.run, corrections, factors, np.array(at_peak), residual)
    return found, list(result.warnings)


def with_factors(
    run: Run, corrections: Corrections, factors: Real, uncertainty: Real, residual: Real
) -> Calibration:
    """An absolute calibration: any that the run had, times `factors`. All three are (F,)."""
    origin = _origin(run, corrections, absolute=True)
    shape = len(corrections.chamber["probes_deg"]), len(factors)
    channels = corrections.calibration or Calibration(
        **origin,
        matrices=np.broadcast_to(np.eye(2, dtype=complex), (*shape, 2, 2)),
        uncertainty=np.zeros(shape),
        dead=np.zeros((shape[0], 2), bool),
        unlit=np.zeros(shape[0], bool),
        residual=np.zeros(shape[1]),
    )
    return replace(
        channels,
        **origin,
        matrices=channels.matrices * factors[:, None, None],
        uncertainty=np.hypot(channels.uncertainty, uncertainty),
        residual=residual,
    )


def _origin(run: Run, corrections: Corrections, absolute: bool) -> dict[str, Any]:
    return {
        "date": run.started,
        "chamber": dict(corrections.chamber),
        "simulated": any(instrument.is_simulated for instrument in run.instruments),
        "absolute": absolute,
        "frequencies": np.array(corrections.frequencies),
    }
