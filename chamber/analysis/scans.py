"""From a stored field to a result: screen it, choose how to complete it, and fit it."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from chamber.analysis.far.completion import Completion
from chamber.analysis.far.interpolation import MOST_CUTS
from chamber.analysis.far.sphere import distant_spheres, fitted_sphere, minimum_sphere
from chamber.analysis.outcome import analyse_fit, result_of
from chamber.analysis.patterns import check_spheres, track_scan
from chamber.analysis.result import Result, Scan
from chamber.analysis.screening import Answers, Stated, screen
from chamber.analysis.screening.ground import suits_a_conductor, with_image
from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION
from chamber.fields.field import Field
from chamber.fields.grid import Grid
from chamber.reconstruction.model import Model
from chamber.waves.modes import Modes
from chamber.waves.resampling import field_of, modes_of

_NEGLIGIBLE = 1e-4
"""Of the power. If no more can lie beyond the samples, nothing is gained by extrapolating."""

_ALIASING = 4.0
"""A grid has folded back this many times the power that its highest eighth of the degrees holds."""

_MISFIT = 0.15
"""Cuts that are farther than this from a body of revolution do not give the directivity."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """A scan that has passed every check.

    Attributes:
        samples: the measured directions, in V/m.
        source: what the modes are found from. It may hold more: an image, or a finer grid.
    """

    samples: Field
    answers: Answers
    model: Model
    source: Field | Completion

    @classmethod
    def near(cls, field: Field, stated: Stated, model: Model) -> Prepared:
        field = field.as_near_field(model.spheres.measurement)
        if model.spheres.response(field.frequencies[-1]).constants:
            # Such a probe reads a direction differently as it is turned.
            field = field[np.unique(field.directions.first_occurrence())]
        samples, answers = screen(field, stated)
        on_ground = answers.rest == "ground plane"
        return cls(samples, answers, model, with_image(samples) if on_ground else samples)

    @classmethod
    def far(
        cls, stored: Field | list[Modes], stated: Stated, min_sphere: float | None, method: str
    ) -> Prepared:
        """It is analysed as a scan at a great distance, of the least antenna that can give it."""
        source: Field | Completion
        if isinstance(stored, Field):
            samples, answers = screen(replace(stored, range_removed=True), stated)
            source, radius, doubt = _completed(samples, answers, min_sphere)
            answers = replace(answers, doubt=np.hypot(answers.doubt, doubt))
        else:
            samples, answers = screen(
                field_of(stored).merge_repeats(), replace(stated, is_own=True)
            )
            source, radius = samples, min_sphere or minimum_sphere(stored, sampled=False)
        answers = replace(answers, size_is_derived=not min_sphere)
        spheres = distant_spheres(samples.frequencies, radius)
        check_spheres(spheres, samples.frequencies[-1], len(samples.frequencies))
        if isinstance(source, Completion):
            answers, method = _with_assumptions(answers, source), "interpolated"
        else:
            source = source.as_near_field(spheres.measurement)
        return cls(
            samples.as_near_field(spheres.measurement), answers, Model(method, spheres), source
        )

    def analyse(self, name: str) -> Result:
        if isinstance(source := self.source, Field):
            return analyse_fit(name, self.samples, self.answers, track_scan(source, self.model))
        scan = Scan(self.samples, self.model.method, self.model.spheres, self.answers)
        return result_of(name, scan, source.estimates, source.is_assumed)


def _completed(
    samples: Field, answers: Answers, given: float | None
) -> tuple[Field | Completion, float, Real | float]:
    """The way to the whole sphere that leaves the least error, and the minimum sphere.

    Also the error (F,), against the peak, of a grid whose modes have not died out at its limit.
    """
    on_ground = answers.rest == "ground plane"
    whole = with_image(samples) if on_ground and suits_a_conductor(samples) else samples
    grid = Grid.of(whole)
    with suppress(InputError):
        modes = modes_of(whole)
        assert grid
        highest = [
            one.by_degree[-max(one.degree // 8, 2) :].sum() * one.mean_square for one in modes
        ]
        doubt = np.sqrt(_ALIASING * np.array(highest)) / samples.strongest
        if len(grid.phi) < 2 * len(grid.theta) - 2:  # a fit would take their low m for any m
            return field_of(modes), given or minimum_sphere(modes, sampled=False), doubt
        return whole, given or minimum_sphere(modes, sampled=True), doubt
    off_pole = np.sin(samples.directions.theta) > SAME_DIRECTION
    few_cuts = len(np.unique(samples.directions.phi[off_pole].round(5))) <= MOST_CUTS
    if whole is samples and not few_cuts and answers.covered > 0.97:
        return samples, fitted_sphere(samples, given)[0], 0.0
    try:
        completion = Completion.of(whole, on_ground)
    except InputError:
        if given:
            return samples, given, 0.0
        raise
    last = completion.estimates[-1].modes
    beyond = completion.error_beyond[-1]
    can_fit = (given or (grid and grid.is_full_turn)) and not (few_cuts or on_ground)
    if can_fit and beyond**2 > _NEGLIGIBLE * last.mean_square:
        radius, fit = fitted_sphere(samples, given)
        distance = distant_spheres(samples.frequencies[-1:], radius).measurement
        if np.hypot(fit.rms_error, distance * fit.held_out) < beyond:
            return samples, radius, 0.0
    return completion, given or minimum_sphere([last], sampled=False), 0.0


def _with_assumptions(answers: Answers, completion: Completion) -> Answers:
    cuts, misfit = completion.interpolation.cuts, completion.interpolation.misfit
    if cuts is None:
        if answers.rest == "ground plane" or not completion.beyond.any():
            return answers
        return replace(answers, rest="faded").with_warning(
            f"The file covers {answers.covered:.1%} of the sphere. The rest is taken not to "
            "radiate, and counts in the error at the level that the pattern has near its edge."
        )
    if answers.rest != "ground plane":
        answers = replace(answers, rest="body of revolution", covered=0.0)
    planes = ", ".join(f"{angle:g}" for angle in np.unique(np.degrees(cuts).round(3) % 180))
    holds = f"The file holds only the cuts at phi = {planes} deg"
    if misfit is not None and misfit > _MISFIT:
        return answers.with_warning(
            f"{holds}. They differ by {misfit:.0%} from any body of revolution, so they do not "
            "give the directivity. Export cuts all round the axis.",
            unknown=("directivity_dbi",),
        )
    evidence = "they are too few to confirm" if misfit is None else f"they fit to {misfit:.1%}"
    return answers.with_warning(
        f"{holds}. The antenna is taken as a body of revolution, which {evidence}.",
        marked=("directivity_dbi",),
    )
