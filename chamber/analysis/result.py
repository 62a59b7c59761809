"""The outcome of a measurement or a transform."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.arrays import Index, Mask, Real
from chamber.corrections.drift import Drift
from chamber.corrections.gain import Feed
from chamber.fields.directions import Directions
from chamber.fields.error import PatternError
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.metrics import Metrics
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.storage.records import Run
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class Pattern:
    """The result at one frequency.

    Attributes:
        error: (P,), the error in V to expect in each direction of the far field.
        estimated_error_db: RMS pattern error over the sphere, judged from the measurements alone.
        estimated_error_measured_db: the same over the directions that are not extrapolated; None
            if there are none.
        extrapolated_figures: the keys of the figures that are read in such directions.
        phase_centre: (3,) in m, about which the main beam's phase is flattest.
        phase_ripple: the RMS phase that is left about it, in radians.
    """

    estimate: Estimate
    metrics: Metrics
    error: Real
    estimated_error_db: float
    estimated_error_measured_db: float | None
    extrapolated_figures: tuple[str, ...]
    phase_centre: Real
    phase_ripple: float

    @property
    def frequency(self) -> float:
        return self.estimate.modes.frequency


@dataclass(frozen=True, eq=False)
class Truth:
    """What a dry run's result should have been. Only the report and the summary see it.

    Attributes:
        modes: per frequency, the simulated antenna's far field.
        errors: per frequency, of the result against the closed form of that.
    """

    description: str
    modes: tuple[Modes, ...]
    errors: tuple[PatternError, ...]


@dataclass(frozen=True)
class Milestone:
    """The error had the run ended after some batch; the true one is at the highest frequency."""

    points: int
    stops: int
    chamber_time_s: float
    estimated_error_db: float
    true_error_db: float | None


@dataclass(frozen=True, eq=False)
class Scan:
    """What a result was found from, and how.

    Attributes:
        near_field: the measured points, none twice, in V/m.
        method: the reconstruction, or `planar` or `cylindrical`.
        surface: per frequency, if the scan is planar or cylindrical. `near_field` then holds its
            two components, by the direction of each point.
    """

    near_field: Field
    method: str
    spheres: Spheres
    surface: tuple[SurfaceScan, ...] = ()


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
            values = np.stack([p.estimate.modes.far_field(directions) for p in patterns])
        frequencies = np.array([pattern.frequency for pattern in patterns])
        return Field(frequencies, directions, values, range_removed=True)


@dataclass(frozen=True, eq=False)
class Applied:
    """The corrections in a result. There is a `feed` if the fields are those for one watt."""

    description: dict[str, Any] = field(default_factory=dict)
    feed: Feed | None = None
    drift: Drift | None = None


@dataclass(frozen=True)
class Brief:
    """What a plan says about its run, for the summary and the report."""

    name: str
    notes: str
    strategy: str
    target_error_db: float | None
    seed: int


@dataclass(frozen=True, eq=False)
class Review:
    """The run behind a result, how its error fell and, for a dry run, the truth.

    Attributes:
        batches: (P,), the batch or leg of each point of the near field.
        delay: (F,), for a continuous scan: the seconds by which its readings were dated too early.
    """

    run: Run
    brief: Brief
    milestones: tuple[Milestone, ...]
    truth: Truth | None
    batches: Index
    delay: Real | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """A far field, its figures and its error.

    Attributes:
        review: None for a scan from a file.
        diagnosis: if the plan asked for one.
        folder: where it was written, if it was.
    """

    name: str
    scan: Scan
    far: FarField
    warnings: tuple[str, ...] = ()
    applied: Applied = field(default_factory=Applied)
    review: Review | None = None
    diagnosis: Diagnosis | None = None
    folder: Path | None = None

    @property
    def near_field(self) -> Field:
        return self.scan.near_field

    @cached_property
    def far_field(self) -> Field:
        """r E exp(+jkr) in V. It is made on first use, since for a large antenna it is large."""
        return self.far.field(slice(None))

    @property
    def extrapolated(self) -> Mask:
        return self.far.extrapolated

    @property
    def run(self) -> Run | None:
        return self.review.run if self.review else None

    @property
    def truth(self) -> Truth | None:
        return self.review.truth if self.review else None

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds. docs/results.md explains the keys."""
        review, drift = self.review, self.applied.drift
        return {
            **(run_summary(review.run, review.brief) if review else _NO_RUN),
            "name": self.name,
            "points": len(self.near_field),
            "reconstruction": self.scan.method,
            "radius_m": self.scan.spheres.measurement,
            "min_sphere_radius_m": self.scan.spheres.minimum,
            "polarisation_angle_deg": _degrees(self.far.polarisation_angle),
            "corrections": self.applied.description,
            "drift": drift and drift.table,
            "warnings": list(self.warnings),
            "batches": [vars(milestone) for milestone in review.milestones] if review else [],
            "results": [self.figures(index) for index in range(len(self.far.patterns))],
        }

    def figures(self, index: int) -> dict[str, Any]:
        """The figures at the frequency of this index, in degrees and decibels."""
        pattern = self.far.patterns[index]
        metrics, estimate = pattern.metrics, pattern.estimate
        strongest = float(np.linalg.norm(self.near_field.values[index], axis=-1).max())
        figures: dict[str, Any] = {
            "directivity_dbi": metrics.directivity_dbi,
            "estimated_error_db": pattern.estimated_error_db,
            "estimated_error_measured_db": pattern.estimated_error_measured_db,
            "peak_theta_deg": _degrees(metrics.peak.theta.item()),
            "peak_phi_deg": _degrees(metrics.peak.phi.item()),
            "beamwidth_e_deg": _degrees(metrics.beamwidths[0]),
            "beamwidth_h_deg": _degrees(metrics.beamwidths[1]),
            "side_lobe_level_db": metrics.side_lobe_db,
            "front_to_back_db": None if self.scan.method == "planar" else metrics.front_to_back_db,
            "axial_ratio_db": metrics.axial_ratio_db,
            "polarisation": metrics.sense,
            "phase_centre_m": pattern.phase_centre.round(6).tolist(),
            "phase_ripple_deg": _degrees(pattern.phase_ripple),
            "noise_db": None if self.scan.surface else decibels(estimate.noise / strongest),
            "held_out_db": None if self.scan.surface else decibels(estimate.held_out / strongest),
            "mode_order": estimate.modes.degree,
            "extrapolated_figures": list(pattern.extrapolated_figures),
        }
        if feed := self.applied.feed:
            figures |= feed.figures(index, metrics.peak_field, metrics.directivity_dbi)
        if self.review and self.review.delay is not None:
            figures["delay_s"] = float(self.review.delay[index])
        if self.truth:
            error = self.truth.errors[index]
            figures |= {
                "true_error_db": error.rms_db,
                "true_peak_error_db": error.peak_db,
                "true_magnitude_error_db": error.magnitude_rms_db,
                "true_ratio_error_db": error.ratio_rms_db,
            }
        return {"frequency_hz": float(pattern.frequency)} | {
            key: round(float(value), 4) if isinstance(value, float) else value
            for key, value in figures.items()
        }


def run_summary(run: Run, brief: Brief) -> dict[str, Any]:
    return {
        "name": brief.name,
        "state": run.state,
        "dry_run": run.dry_run,
        "motion": "continuous" if run.polls else "stepped",
        "points": len(run.points),
        "sweeps": len(run.sweeps),
        "stops": run.stops,
        "chamber_time_s": round(run.chamber_time_s, 3),
        "stop_reason": run.stop_reason,
        "target_error_db": brief.target_error_db,
        "limited_by": run.limited_by,
    }


_NO_RUN = {"state": "done", "stop_reason": "complete"} | dict.fromkeys(
    ("dry_run", "motion", "sweeps", "stops", "chamber_time_s", "target_error_db", "limited_by")
)


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else round(float(np.degrees(angle)), 4)
