"""The results of several ports or beams, and the figures that compare them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any

from chamber.analysis.combining import combined
from chamber.analysis.diversity import correlation
from chamber.analysis.plots.methods import CoveragePlots
from chamber.analysis.result import Pattern, Result, run_summary
from chamber.analysis.spec.judging import Subject
from chamber.analysis.state_figures import (
    are_well_known,
    beam_figures,
    coverage_figures,
    port_figures,
)
from chamber.analysis.state_set import StateSet, subjects_of_states
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Estimate
from chamber.storage.records import Run

_OF_EACH = (
    "frequency_hz",
    "directivity_dbi",
    "realised_gain_dbi",
    "total_efficiency_db",
    "peak_theta_deg",
    "peak_phi_deg",
    "estimated_error_db",
    "true_error_db",
)


@dataclass(frozen=True, eq=False, repr=False)
class ResultSet(StateSet[Result], CoveragePlots):
    """One scan of an antenna's ports or beams. `result_set[name]` is the `Result` of one.

    Attributes:
        aims: by name, the direction in which a beam should point, where that is stated.
        cross_polar_ratio: of the power that arrives along theta to that along phi.
    """

    aims: Mapping[str, Directions] = field(default_factory=dict)
    cross_polar_ratio: float = 1.0

    @property
    def run(self) -> Run | None:
        return self.first.run

    def combine(self, weights: Sequence[complex] | Mapping[str, complex]) -> Result:
        """The pattern with all ports driven at once. The weights are scaled to a power of one."""
        result = combined(f"{self.name}, combined", self.results, weights)
        names, is_dry = replace(self.request, spec=()), bool(self.first.summary["dry_run"])
        return replace(result, request=names, of_dry_run=is_dry)

    def estimates(self, index: int) -> list[Estimate]:
        """Of each state, at the frequency of this index."""
        return [pattern.estimate for pattern in self._patterns(index)]

    def isotropic(self, index: int) -> float:
        """The field in V of 0 dBi. Without gain, the strongest state is taken as lossless."""
        strongest = max(estimate.modes.mean_square for estimate in self.estimates(index))
        return ISOTROPIC if self.has_gain else strongest**0.5

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What the top summary.json holds. docs/ports.md explains the keys."""
        review = self.first.review
        assert review
        summary = run_summary(review.run, review.brief) | {
            "name": self.name,
            "points": len(self.first.near_field),
            "warnings": list(self.warnings),
        }
        return self._with_verdict(summary | self._figures)

    @property
    def subjects(self) -> list[Subject]:
        """As a spec sees them."""
        return subjects_of_states([one.subject for one in self.results.values()], self._figures)

    @cached_property
    def _figures(self) -> dict[str, Any]:
        rows = [self._of_each(index) for index in range(len(self.first.far.patterns))]
        figures: dict[str, Any] = {
            "coverage_of": "realised_gain" if self.has_gain else "directivity",
            "results": [self._of_all(index, own) for index, own in enumerate(rows)],
            self.kind: self._listed(zip(*rows, strict=True)),
        }
        if self.kind == "ports":
            figures["cross_polar_ratio_db"] = round(decibels(self.cross_polar_ratio**0.5), 4)
            figures["correlation"] = self._correlations()
        return figures

    def _of_all(self, index: int, rows: list[dict[str, Any]]) -> dict[str, Any]:
        """The best peak, the worst error, and the coverage by the best state in each direction."""
        figures = {"frequency_hz": rows[0]["frequency_hz"]}
        for key in ("directivity_dbi", "realised_gain_dbi", "estimated_error_db", "true_error_db"):
            if all(key in row for row in rows):
                figures[key] = max((r[key] for r in rows if r[key] is not None), default=None)
        return figures | coverage_figures(self._patterns(index), self.isotropic(index))

    def _of_each(self, index: int) -> list[dict[str, Any]]:
        patterns, rows = self._patterns(index), []
        for (name, result), pattern in zip(self.results.items(), patterns, strict=True):
            own = result.summary["results"][index]
            if self.kind == "ports":
                more = port_figures(pattern, patterns, self.cross_polar_ratio, self.has_gain)
            else:
                more = beam_figures(pattern, patterns, self.aims.get(name))
            more["intervals"] |= {k: v for k, v in own["intervals"].items() if k in _OF_EACH}
            rows.append({key: own[key] for key in _OF_EACH if key in own} | more)
        return rows

    def _patterns(self, index: int) -> list[Pattern]:
        return [result.far.patterns[index] for result in self.results.values()]

    def _correlations(self) -> list[dict[str, Any]]:
        names, patterns = list(self.results), self.first.far.patterns
        found = [
            correlation(self.estimates(i), self.cross_polar_ratio) for i in range(len(patterns))
        ]
        for index, (_, bounds) in enumerate(found):
            if not are_well_known(self._patterns(index)):
                bounds[:] = 0, 1
        return [
            {
                "ports": [names[a], names[b]],
                "frequency_hz": float(pattern.frequency),
                "ecc": round(float(ecc[a, b]), 6),
                "interval": bounds[a, b].round(6).tolist(),
            }
            for a, b in combinations(range(len(names)), 2)
            for pattern, (ecc, bounds) in zip(patterns, found, strict=True)
        ]
