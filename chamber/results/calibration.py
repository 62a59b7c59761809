"""A calibration from the run that measured a reference antenna."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.acquisition.corrections import Corrections, chamber_identity
from chamber.acquisition.known import reference_modes, reference_peaks
from chamber.acquisition.record import Run
from chamber.calibration.channels import Calibration, solve_channels
from chamber.calibration.phase_sign import ADVICE
from chamber.errors import InputError
from chamber.fields.levels import decibels
from chamber.plan.models import Plan, ReconstructionSection, SamplingSection
from chamber.results.result import Result, run_summary

_MISMATCH_DB = -15.0
_POOR_FIT_DB = -35.0


@dataclass(frozen=True, eq=False)
class CalibrationResult:
    """`path` is the calibration file, for a plan's `chamber.calibration`."""

    calibration: Calibration
    run: Run
    warnings: tuple[str, ...]
    folder: Path

    @property
    def name(self) -> str:
        return self.run.plan.name

    @property
    def path(self) -> Path:
        return self.folder / "calibration.json"

    @property
    def summary(self) -> dict[str, Any]:
        calibration = self.calibration
        return run_summary(self.run) | {
            "calibration": calibration.date,
            "absolute": calibration.absolute,
            "unusable_probes": (np.flatnonzero(~calibration.usable) + 1).tolist(),
            "residual_db": round(decibels(float(calibration.residual.max())), 2),
            "uncertainty_db": round(decibels(float(calibration.systematic.max())), 2),
            "warnings": list(self.warnings),
        }


def calibration_plan(plan: Plan) -> Plan:
    """The run of a calibration. A reference of unknown pattern is scanned as any antenna is."""
    if plan.reference is None:
        raise plan.error("reference", "a calibration needs this section, with the known antenna")
    reference_peaks(plan)
    antenna = plan.antenna.model_copy(
        update=dict.fromkeys(("support", "frame", "input_power", "s11_db", "touchstone"))
    )
    corrections = plan.corrections.model_copy(
        update={"mode_filter": None}
    )  # it fits another antenna
    changes: dict[str, Any] = {"antenna": antenna, "corrections": corrections, "diagnosis": None}
    if plan.reference.has_pattern:
        reference_modes(plan)
        changes |= {
            "chamber": plan.chamber.model_copy(
                update={"calibration": None, "watch_channels": False}
            ),
            "sampling": SamplingSection(strategy="uniform"),
            "reconstruction": ReconstructionSection(),
        }
    return plan.model_copy(update=changes)


def from_known_pattern(run: Run, corrections: Corrections) -> tuple[Calibration, list[str]]:
    corrected = corrections.of_points(run.points, run.revisits)
    field, spheres = corrected.field, corrections.spheres
    ideal = np.array(
        [
            spheres.response(modes.frequency).read(modes.coefficients, field.directions)
            for modes in reference_modes(run.plan)
        ]
    )
    probes, count = (
        np.array([p.probe for p in run.points]),
        len(run.plan.chamber.scanner.probe_angles),
    )
    found, conjugate = (
        Calibration(**_origin(run, corrections), **solve_channels(values, ideal, probes, count))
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


def by_substitution(result: Result, corrections: Corrections) -> tuple[Calibration, list[str]]:
    """One factor per frequency, on top of any channel calibration, from the reference's peak."""
    run, wanted = result.run, reference_peaks(corrections.plan)
    assert run
    assert wanted is not None
    factors = np.array([pattern.metrics.peak_field for pattern in result.patterns]) / wanted
    at_peak = [
        p.error[result.grid.nearest(p.metrics.peak)[0][0]] / p.metrics.peak_field
        for p in result.patterns
    ]
    shape = len(run.plan.chamber.scanner.probe_angles), len(factors)
    channels = corrections.calibration or Calibration(
        **_origin(run, corrections),
        matrices=np.broadcast_to(np.eye(2, dtype=complex), (*shape, 2, 2)),
        uncertainty=np.zeros(shape),
        dead=np.zeros((shape[0], 2), bool),
        unlit=np.zeros(shape[0], bool),
        residual=np.zeros(shape[1]),
    )
    found = replace(
        channels,
        **_origin(run, corrections),
        matrices=channels.matrices * factors[:, None, None],
        uncertainty=np.hypot(channels.uncertainty, at_peak),
        residual=10 ** (np.array([p.estimated_error_db for p in result.patterns]) / 20),
    )
    return found, list(result.warnings)


def _origin(run: Run, corrections: Corrections) -> dict[str, Any]:
    return {
        "date": run.started,
        "chamber": chamber_identity(run.plan, corrections.probe),
        "simulated": any(instrument.is_simulated for instrument in run.instruments),
        "absolute": bool(run.plan.reference and run.plan.reference.gain),
        "frequencies": np.array(run.plan.frequencies),
    }
