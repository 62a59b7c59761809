"""The outcome of a measurement or a transform."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.intervals import GREATEST_ERROR_DB, Interval, Intervals
from chamber.analysis.screening import Answers
from chamber.analysis.spec.judging import Subject, judge
from chamber.analysis.spec.lines import NO_REQUEST, Request
from chamber.analysis.spec.masks import levels_on_sphere
from chamber.analysis.spec.verdict import request_summary
from chamber.arrays import Complex, Index, Mask, Real
from chamber.corrections.drift import Drift
from chamber.corrections.gain import OF_THE_PEAK, OF_THE_POWER, Feed
from chamber.fields.cone import Cone
from chamber.fields.directions import Directions
from chamber.fields.error import PatternError
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.metrics import Metrics
from chamber.fields.patterns import PatternFunction
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.storage.records import Run
from chamber.waves.cores import in_blocks
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.expansion import stacked
from chamber.waves.ground import over_ground
from chamber.waves.modes import Modes
from chamber.waves.patterns import ModePatterns

_BLOCK_VALUES = 300_000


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

    def function(self) -> PatternFunction:
        """r E exp(+jkr) in V, made ready for many calls."""
        whole = self.estimate.modes.pattern()
        return over_ground(whole) if self.ground else whole


@dataclass(frozen=True, eq=False)
class Truth:
    """What a dry run's result should have been. Only the report and the summary see it.

    Attributes:
        modes: per frequency, the simulated antenna's far field.
        errors: per frequency, of the result against the closed form of that.
        region_errors_db: the RMS of those over the target's region, if there is one.
    """

    description: str
    modes: tuple[Modes, ...]
    errors: tuple[PatternError, ...]
    region_errors_db: tuple[float, ...] = ()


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
        method: the reconstruction, or `planar`, `cylindrical` or `interpolated`.
        answers: what the samples show about themselves.
        surface: per frequency, if the scan is planar or cylindrical. `near_field` then holds its
            two components, by the direction of each point.
    """

    near_field: Field
    method: str
    spheres: Spheres
    answers: Answers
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
    request: Request = NO_REQUEST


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
    request: Request = NO_REQUEST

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
    def has_directivity(self) -> bool:
        """Otherwise levels are given against the peak."""
        return "directivity_dbi" not in self.scan.answers.unknown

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
        summary = {
            **(run_summary(review.run, review.brief) if review else _NO_RUN),
            "name": self.name,
            "points": len(self.near_field),
            "reconstruction": self.scan.method,
            "radius_m": self.scan.spheres.measurement,
            "min_sphere_radius_m": self.scan.spheres.minimum,
            "polarisation_angle_deg": _degrees(self.far.polarisation_angle),
            "data": self.scan.answers.summary,
            "target_region": _region(self.far.patterns[0].estimate.region),
            "corrections": self.applied.description,
            "drift": drift and drift.table,
            "warnings": list(self.warnings),
            "batches": [vars(milestone) for milestone in review.milestones] if review else [],
            "results": self.subject.rows,
        }
        findings = judge(self.request.spec, [self.subject], summary)
        return summary | request_summary(self.request, findings)

    @cached_property
    def subject(self) -> Subject:
        """As a spec sees it."""
        rows = [self.figures(index) for index in range(len(self.far.patterns))]
        return Subject(rows, cut=partial(levels_on_sphere, self), unknown=self.scan.answers.unknown)

    def figures(self, index: int) -> dict[str, Any]:
        """The figures at the frequency of this index, in degrees and decibels."""
        pattern = self.far.patterns[index]
        metrics, estimate = pattern.metrics, pattern.estimate
        strongest = float(self.near_field.strongest[index])
        figures: dict[str, Any] = {
            "directivity_dbi": metrics.directivity_dbi,
            "estimated_error_db": pattern.estimated_error_db,
            "estimated_error_measured_db": pattern.estimated_error_measured_db,
            "peak_theta_deg": _degrees(metrics.peak.theta.item()),
            "peak_phi_deg": _degrees(metrics.peak.phi.item()),
            "beamwidth_e_deg": _degrees(metrics.beamwidths[0]),
            "beamwidth_h_deg": _degrees(metrics.beamwidths[1]),
            "side_lobe_level_db": metrics.side_lobe_db,
            "forward_side_lobe_level_db": metrics.forward_side_lobe_db,
            "front_to_back_db": metrics.front_to_back_db,
            "axial_ratio_db": metrics.axial_ratio_db,
            "polarisation": metrics.sense,
            "phase_centre_m": pattern.phase_centre.round(6).tolist(),
            "phase_ripple_deg": _degrees(pattern.phase_ripple),
            "noise_db": decibels(estimate.noise / strongest) if estimate.noise else None,
            "held_out_db": decibels(estimate.held_out / strongest) if estimate.noise else None,
            "mode_order": estimate.modes.degree,
        }
        intervals: dict[str, Any] = dict(pattern.intervals.figures)
        if estimate.region:
            figures["estimated_error_region_db"] = decibels(
                estimate.region_error / metrics.peak_field
            )
        if feed := self.applied.feed:
            figures |= feed.figures(index, metrics.peak_field, metrics.directivity_dbi)
            for keys, change in (
                (OF_THE_PEAK, pattern.intervals.peak_db),
                (OF_THE_POWER, pattern.intervals.power_db),
            ):
                intervals |= {key: np.add(figures[key], change) for key in keys if key in figures}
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
            if self.truth.region_errors_db:
                figures["true_error_region_db"] = self.truth.region_errors_db[index]
        answers = self.scan.answers
        figures |= dict.fromkeys(_with_dependants(answers.unknown, figures))
        bounds: dict[str, Any] = {
            key: _outwards(one, 4) for key, one in intervals.items() if figures[key] is not None
        }
        bounds["phase_centre_m"] = [_outwards(one, 6) for one in pattern.intervals.phase_centre]
        if (pattern.estimated_error_measured_db or 0) > GREATEST_ERROR_DB:
            bounds = dict.fromkeys(bounds)
        known = [key for key, value in figures.items() if value is not None]
        marked = _with_dependants({*pattern.extrapolated_figures, *answers.marked}, known)
        return {
            "frequency_hz": float(pattern.frequency),
            **{k: round(float(v), 4) if isinstance(v, float) else v for k, v in figures.items()},
            "extrapolated_figures": marked,
            "intervals": {key: bounds[key] for key in known if key in bounds},
        }


def run_summary(run: Run, brief: Brief) -> dict[str, Any]:
    return {
        "name": brief.name,
        **request_summary(brief.request),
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


def _with_dependants(keys: Collection[str], among: Iterable[str]) -> list[str]:
    """Efficiency and radiated power rest on the directivity."""
    more = OF_THE_POWER if "directivity_dbi" in keys else ()
    return [key for key in among if key in keys or key in more]


def _outwards(interval: Interval, digits: int) -> list[float]:
    scale = 10**digits
    return [math.floor(interval[0] * scale) / scale, math.ceil(interval[1] * scale) / scale]


def _region(cone: Cone | None) -> dict[str, float | None] | None:
    if cone is None:
        return None
    angles = {"cone_deg": cone.half_angle, "theta_deg": cone.theta, "phi_deg": cone.phi}
    return {key: _degrees(angle) for key, angle in angles.items()}


def _degrees(angle: float | None) -> float | None:
    return None if angle is None else round(float(np.degrees(angle)), 4)
