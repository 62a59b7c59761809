"""The Monte Carlo: pairs of simulated measurements that differ in one thing.

A reconstruction adapts to its noise, and without any it would extrapolate better than it ever
does. So both of a pair have the same noise. Sampling, noise and truncation are the three steps
from the truth, by way of a scan with its cap filled in, to the plan's own noisy scan.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamber.analysis.budget import CUTS, Effect, Row
from chamber.analysis.patterns import far_field_grid
from chamber.arrays import Complex
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.levels import decibels
from chamber.fields.metrics import Metrics, pattern_metrics
from chamber.simulation.error_sources import Errors, ErrorSource, combined
from chamber.simulation.rehearsal import Rehearsal
from chamber.waves.modes import Modes

_FIXED_TRIALS = 2
"""An offset or a drift is the same in every trial, but for its sign."""


@dataclass(frozen=True, eq=False)
class _Outcome:
    """A pattern at one frequency: on the sphere's grid (P, 2), and in the cuts (2, A, 2)."""

    sphere: Complex
    cuts: Complex
    metrics: Metrics


class Trials:
    """Each effect is given per frequency, as the RMS over at most `count` trials."""

    def __init__(self, rehearsal: Rehearsal, count: int) -> None:
        self._rehearsal, self._count = rehearsal, count
        self._noisy = rehearsal.noise_db is not None
        self._grid = far_field_grid(rehearsal.simulation.range.degree)
        self._weights = solid_angles(self._grid)
        self._plain: dict[int, list[_Outcome]] = {}

    def own_rows(self) -> list[Row]:
        """Noise, sampling and truncation."""
        rehearsal, cap = self._rehearsal, self._rehearsal.cap
        trials = range(self._count if self._noisy else 1)
        plain = [self._without_errors(trial) for trial in trials]
        whole = [self._measure(trial, Errors(), whole=True) for trial in trials] if cap else plain
        quiet = self._measure(0, Errors(), noisy=False, whole=True) if self._noisy else whole[0]
        noise = Row("noise", "", None)
        if self._noisy:
            effects = self._effects(whole, len(whole) * [quiet])
            noise = Row("noise", f"{rehearsal.noise_db:g} dB", effects)
        points, limit = len(rehearsal.points), np.degrees(rehearsal.theta_max)
        return [
            noise,
            Row("sampling", f"{points} points", self._effects([quiet], [self._truth])),
            Row("truncation", f"beyond {limit:g} deg", self._effects(plain, whole)),
        ]

    def row(self, source: ErrorSource) -> Row:
        if (errors := source.errors) is None:
            return Row(source.name, "", None)
        trials = range(self._count if errors.is_random else min(self._count, _FIXED_TRIALS))
        flawed = [self._measure(trial, errors.signed(trial)) for trial in trials]
        plain = [self._without_errors(trial) for trial in trials]
        return Row(source.name, source.tolerance, self._effects(flawed, plain))

    def together(self, sources: Sequence[ErrorSource]) -> Row:
        """Every error at once, against the truth."""
        errors = combined(sources)
        flawed = [
            self._without_errors(trial)
            if errors == Errors()
            else self._measure(trial, errors.signed(trial))
            for trial in range(self._count)
        ]
        return Row("all together", "", self._effects(flawed, len(flawed) * [self._truth]))

    @cached_property
    def _truth(self) -> list[_Outcome]:
        return [self._outcome(modes) for modes in self._rehearsal.truth()]

    def _without_errors(self, trial: int) -> list[_Outcome]:
        trial *= self._noisy
        if trial not in self._plain:
            self._plain[trial] = self._measure(trial, Errors())
        return self._plain[trial]

    def _measure(
        self, trial: int, errors: Errors, *, noisy: bool = True, whole: bool = False
    ) -> list[_Outcome]:
        found = self._rehearsal.measure(trial, errors, noisy=noisy, whole=whole)
        return [self._outcome(modes) for modes in found]

    def _outcome(self, modes: Modes) -> _Outcome:
        return _Outcome(
            modes.far_field(self._grid),
            np.array([modes.far_field(cut) for cut in CUTS.values()]),
            pattern_metrics(modes.pattern(), modes.mean_square, modes.degree),
        )

    def _effects(
        self, found: Sequence[list[_Outcome]], references: Sequence[list[_Outcome]]
    ) -> tuple[Effect, ...]:
        """From outcomes by trial and frequency."""
        return tuple(
            Effect.root_sum_square(
                [
                    self._difference(one[index], reference[index], truth)
                    for one, reference in zip(found, references, strict=True)
                ],
                over=len(found),
            )
            for index, truth in enumerate(self._truth)
        )

    def _difference(self, found: _Outcome, reference: _Outcome, truth: _Outcome) -> Effect:
        plain, fitted = (
            pattern_error(found.sphere, reference.sphere, self._weights, fit_scale=fit)
            for fit in (False, True)
        )
        peak = reference.metrics.peak_field
        lobe, other, true = (one.metrics.side_lobe_db for one in (found, reference, truth))
        return Effect(
            pattern_error_db=plain.rms_db,
            fitted_error_db=fitted.rms_db,
            magnitude_error_db=plain.magnitude_rms_db,
            gain_db=decibels(found.metrics.peak_field / peak),
            side_lobe_db=None if lobe is None or other is None or true is None else lobe - other,
            cuts_db=decibels(np.linalg.norm(found.cuts - reference.cuts, axis=-1) / peak),
        )
