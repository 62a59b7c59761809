"""The result of a scan of the sphere."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.plots.methods import ResultPlots
from chamber.analysis.reported import Reported
from chamber.analysis.result.far_field import FarField
from chamber.analysis.result.figures import degrees, figures_at
from chamber.analysis.result.run import Review, Truth, run_summary
from chamber.analysis.screening import Answers
from chamber.analysis.spec.judging import CUT_SHORT, Subject, judge
from chamber.analysis.spec.lines import NO_REQUEST, Request
from chamber.analysis.spec.masks import levels_on_sphere
from chamber.analysis.spec.verdict import request_summary
from chamber.arrays import Mask
from chamber.corrections.drift import Drift
from chamber.corrections.gain import Feed
from chamber.fields.cone import Cone
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Spheres
from chamber.storage.records import Run
from chamber.waves.cylindrical import SurfaceScan

_NO_RUN = {"state": "done", "stop_reason": "complete"} | dict.fromkeys(
    ("dry_run", "motion", "sweeps", "stops", "chamber_time_s", "target_error_db", "limited_by")
)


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
class Applied:
    """The corrections in a result. There is a `feed` if the fields are those for one watt."""

    description: dict[str, Any] = field(default_factory=dict)
    feed: Feed | None = None
    drift: Drift | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Result(Reported, ResultPlots):
    """A far field, its figures and its error.

    Attributes:
        review: None for a scan from a file.
        diagnosis: if the plan asked for one.
        folder: where it was written, if it was.
        of_dry_run: it has no run of its own, but was made from the results of a dry run.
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
    of_dry_run: bool = False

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
    def has_gain(self) -> bool:
        return self.applied.feed is not None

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
            **({"dry_run": True} if self.of_dry_run else {}),
            "name": self.name,
            "points": len(self.near_field),
            "reconstruction": self.scan.method,
            "radius_m": self.scan.spheres.measurement,
            "min_sphere_radius_m": self.scan.spheres.minimum,
            "polarisation_angle_deg": degrees(self.far.polarisation_angle),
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
        review, levels = self.review, partial(levels_on_sphere, self)
        is_short = review and (review.brief.strategy, review.run.stop_reason) == (
            "uniform",
            "budget",
        )
        doubt = [CUT_SHORT] * len(rows) if is_short else []
        return Subject(rows, cut=levels, unknown=self.scan.answers.unknown, doubt=doubt)

    def figures(self, index: int) -> dict[str, Any]:
        """The figures at the frequency of this index, in degrees and decibels."""
        return figures_at(self, index)


def _region(cone: Cone | None) -> dict[str, float | None] | None:
    if cone is None:
        return None
    angles = {"cone_deg": cone.half_angle, "theta_deg": cone.theta, "phi_deg": cone.phi}
    return {key: degrees(angle) for key, angle in angles.items()}
