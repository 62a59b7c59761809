"""The result of a cut, and that of several ports or beams. docs/cuts.md explains the keys."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.corrected import drift_warnings
from chamber.analysis.cuts.advice import far_field_distance, range_warnings, step_warnings
from chamber.analysis.cuts.arc import Arc
from chamber.analysis.cuts.pattern import CutPattern, measured_points, with_both_components
from chamber.analysis.cuts.samples import CutSamples
from chamber.analysis.plots.methods import CutPlots
from chamber.analysis.reported import Reported
from chamber.analysis.result import Brief, run_summary
from chamber.analysis.result.figures import degrees
from chamber.analysis.review import run_warnings
from chamber.analysis.spec.judging import Subject, judge
from chamber.analysis.spec.lines import Request
from chamber.analysis.spec.masks import levels_on_cut
from chamber.analysis.spec.verdict import request_summary
from chamber.analysis.state_set import StateSet
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.corrections.channels import PORTS
from chamber.corrections.gain import OF_THE_POWER
from chamber.errors import InputError
from chamber.fields.cut import Cut
from chamber.fields.error import PatternError
from chamber.fields.field import Field, wavenumber
from chamber.fields.levels import decibels
from chamber.fields.readings import refuse_silence
from chamber.reconstruction.estimate import Spheres
from chamber.storage.records import Run

_OF_THE_SPHERE = ("directivity_dbi", "total_efficiency_db", "estimated_error_db")
_POOR_FIT_DB = -35.0
_TOO_NEAR = "The range is too short for this cut to be the far field."
_STEPS_DEG = (1, 0.5, 0.25, 0.1, 0.05)


@dataclass(frozen=True, eq=False, repr=False)
class CutResult(Reported, CutPlots):
    """One cut at F frequencies.

    Attributes:
        notes: the warnings of the plan and the command.
        true_errors: of a dry run, per frequency: against the simulated antenna's far field.
    """

    brief: Brief
    run: Run
    samples: CutSamples
    corrections: Corrections
    arc: Arc
    patterns: tuple[CutPattern, ...]
    notes: tuple[str, ...] = ()
    true_errors: tuple[PatternError, ...] = ()
    folder: Path | None = None

    @classmethod
    def of(cls, brief: Brief, run: Run, samples: CutSamples, corrections: Corrections) -> CutResult:
        if not samples.ports:
            raise InputError("the run ended before it took a reading on the cut")
        refuse_silence(samples.readings)
        spheres, frequencies = corrections.model.spheres, samples.readings.frequencies
        size, angles = (
            wavenumber(frequencies[-1]) * spheres.minimum,
            samples.cut.angles(samples.centres),
        )
        # A probe that is rolled in motion may not have finished its second turn.
        arcs = (
            Arc.of(angles[samples.port == port], size, samples.cut.limits) for port in samples.ports
        )
        arc = min(arcs, key=lambda one: one.stop - one.start)
        patterns = (CutPattern.of(samples, i, arc, spheres) for i in range(len(frequencies)))
        return cls(brief, run, samples, corrections, arc, tuple(patterns))

    @property
    def name(self) -> str:
        return self.brief.name

    @property
    def request(self) -> Request:
        return self.brief.request

    @property
    def cut(self) -> Cut:
        return self.samples.cut

    @property
    def spheres(self) -> Spheres:
        return self.corrections.model.spheres

    @property
    def has_gain(self) -> bool:
        return self.corrections.feed is not None

    @cached_property
    def angles(self) -> Real:
        """(P,) in radians: where `field` is given, in steps of 1 deg or less."""
        finest = min(
            45 / self.patterns[-1].series.degree, np.degrees(self.arc.stop - self.arc.start) / 20
        )
        step = next((step for step in _STEPS_DEG if step <= finest), _STEPS_DEG[-1])
        return self.arc.angles(np.radians(step))

    @cached_property
    def field(self) -> Field:
        """r E exp(+jkr) in V, at `angles`. A component that was not measured is NaN."""
        return self.field_at(self.angles)

    @property
    def co_polar(self) -> float:
        """Ludwig's co-polar direction from +x, in radians."""
        return self.corrections.polarisation_angle or 0.0

    def field_at(self, angles: Real) -> Field:
        directions = self.cut.directions(angles)
        values = np.array([pattern.series(angles) for pattern in self.patterns])
        both = with_both_components(values, directions.side, self.samples.ports)
        return Field(self.samples.readings.frequencies, directions, both, range_removed=True)

    @cached_property
    def near_field(self) -> Field:
        """The measured points in V/m. A component that was not measured is NaN."""
        return measured_points(self.samples, self.patterns, self.spheres.measurement)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        frequencies, spheres = [pattern.frequency for pattern in self.patterns], self.spheres
        return (
            *self.notes,
            *run_warnings(self.run),
            *range_warnings(frequencies, spheres.measurement, spheres.minimum),
            *step_warnings(self.arc.widest_step, frequencies[-1], spheres.minimum),
            *self._pattern_warnings(),
            *self.corrections.warnings,
            *drift_warnings(self.samples.drift, self.corrections.drift),
        )

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        cut, arc, drift = self.cut, self.arc, self.samples.drift
        summary = run_summary(self.run, self.brief) | {
            "points": len(self.near_field),
            "cut": {
                "along": cut.along,
                f"{cut.across}_deg": degrees(cut.fixed),
                "start_deg": degrees(arc.start),
                "stop_deg": degrees(arc.stop),
                "widest_step_deg": degrees(arc.widest_step),
                "polarisations": [PORTS[port] for port in self.samples.ports],
            },
            "radius_m": self.spheres.measurement,
            "min_sphere_radius_m": self.spheres.minimum,
            "corrections": self.corrections.describe() | {"probe": None},
            "drift": drift and drift.table,
            "warnings": list(self.warnings),
            "results": self.subject.rows,
        }
        request = self.request
        return summary | request_summary(request, judge(request.spec, [self.subject], summary))

    @cached_property
    def subject(self) -> Subject:
        """As a spec sees it."""
        rows = [self.figures(index) for index in range(len(self.patterns))]
        doubt = [None if row["is_far_field"] else _TOO_NEAR for row in rows]
        # On part of a turn, a lobe that was not found may lie elsewhere.
        unknown = () if self.arc.is_full_turn else ("side_lobe_level_db", "back_lobe_level_db")
        return Subject(rows, cut=partial(levels_on_cut, self), unknown=unknown, doubt=doubt)

    def figures(self, index: int) -> dict[str, Any]:
        """The figures at the frequency of this index, in degrees and decibels."""
        pattern = self.patterns[index]
        own, distance = pattern.figures, far_field_distance(pattern.frequency, self.spheres.minimum)
        peak = self.cut.directions(np.array([own.peak_angle]))
        figures: dict[str, Any] = dict.fromkeys(_OF_THE_SPHERE) | {
            "is_far_field": bool(self.spheres.measurement >= distance),
            "far_field_distance_m": distance,
            "peak_angle_deg": degrees(own.peak_angle),
            "peak_theta_deg": degrees(peak.theta.item()),
            "peak_phi_deg": degrees(peak.phi.item()),
            "beamwidth_deg": degrees(own.beamwidth),
            "side_lobe_level_db": own.side_lobe_db,
            "side_lobe_angle_deg": degrees(own.side_lobe_angle),
            "back_lobe_level_db": own.back_lobe_db,
            "front_to_back_db": own.front_to_back_db,
            "ripple_db": own.ripple_db,
            "misfit_db": None if pattern.misfit is None else decibels(pattern.misfit),
            "realised_gain_dbi": None,
        }
        if feed := self.corrections.feed:
            gains = feed.figures(index, own.peak_field, directivity_dbi=np.nan)
            figures |= {key: None if key in OF_THE_POWER else gains[key] for key in gains}
        if self.true_errors:
            error = self.true_errors[index]
            figures |= {"true_error_db": error.rms_db, "true_peak_error_db": error.peak_db}
        rounded = {k: round(float(v), 4) if isinstance(v, float) else v for k, v in figures.items()}
        return {"frequency_hz": pattern.frequency} | rounded

    def _pattern_warnings(self) -> Iterator[str]:
        worst = max(self.patterns, key=lambda pattern: pattern.misfit or 0)
        if (level_db := decibels(worst.misfit or 0.0)) > _POOR_FIT_DB:
            yield (
                f"At {worst.frequency / 1e9:g} GHz the readings depart by {level_db:.0f} dB from "
                "any pattern of an antenna of this size. The signal may be weak or in a null, a "
                "cable may have failed during the cut, or min_sphere_radius may be too small."
            )
        ends = () if self.arc.is_full_turn else (self.arc.start, self.arc.stop)
        if at_end := [p.frequency for p in self.patterns if p.figures.peak_angle in ends]:
            yield (
                f"At {at_end[0] / 1e9:g} GHz the level is highest at an end of the cut, so the "
                "beam's peak may lie outside it."
            )


@dataclass(frozen=True, eq=False, repr=False)
class CutSet(StateSet[CutResult], CutPlots):
    """The same cut of an antenna's ports or beams. `cut_set[name]` is the `CutResult` of one."""

    @property
    def run(self) -> Run:
        return self.first.run

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What the top summary.json holds. `loss_db` is against the strongest peak of all."""
        results = self.results.values()
        peaks = np.array([[p.figures.peak_field for p in result.patterns] for result in results])
        losses = decibels(peaks.max(axis=0) / peaks).round(4).tolist()
        rows = [
            [
                row | {"loss_db": loss}
                for row, loss in zip(result.summary["results"], own, strict=True)
            ]
            for result, own in zip(results, losses, strict=True)
        ]
        summary = self.first.summary | {
            "name": self.name,
            "warnings": list(self.warnings),
            "results": [_of_all(at_one) for at_one in zip(*rows, strict=True)],
            self.kind: self._listed(rows),
        }
        summary |= {"correlation": None} if self.kind == "ports" else {}
        return self._with_verdict(summary)


def _of_all(rows: tuple[dict[str, Any], ...]) -> dict[str, Any]:
    """At one frequency: what all states share, the best gain, and the worst error."""
    shared = ("frequency_hz", *_OF_THE_SPHERE, "is_far_field", "far_field_distance_m")
    return {key: rows[0][key] for key in shared} | {
        key: max((row[key] for row in rows if row.get(key) is not None), default=None)
        for key in ("realised_gain_dbi", "true_error_db")
        if key in rows[0]
    }
