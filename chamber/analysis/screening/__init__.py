"""Checks on a scan before it is fitted, whether it is from a file, a run or a replay."""

from dataclasses import replace

from chamber.analysis.screening.answers import Answers, Stated
from chamber.analysis.screening.components import check_components, joined_rows, refuse_magnitudes
from chamber.analysis.screening.ground import check_ground
from chamber.analysis.screening.repeats import check_repeats
from chamber.fields.field import Field
from chamber.fields.readings import refuse_silence
from chamber.fields.reliable import Gaps
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.resolution import resolved_degree

__all__ = ["Answers", "Stated", "screen", "screen_surface"]

_WIDEST_STEP = 0.505
"""In wavelengths: half of one, and 1 % for rounding."""


def screen(field: Field, stated: Stated) -> tuple[Field, Answers]:
    """The samples to use, with each direction once, and what they show about themselves.

    Data that cannot give a pattern are refused with the cause.
    """
    refuse_silence(field)
    answers = Answers(stated.is_far, stated.may_be_far, stated.directivity_dbi)
    if not stated.is_own:
        field, answers = joined_rows(field, answers)
        answers = check_components(field, answers)
        field, answers = check_repeats(field, answers)
    field, answers = check_ground(field, stated, answers)
    directions = field.directions
    return field, replace(
        answers, covered=Gaps.of(directions).covered, resolved=resolved_degree(directions)
    )


def screen_surface(scan: SurfaceScan, notes: tuple[str, ...]) -> Answers:
    """The same for a planar or cylindrical scan, with the `notes` of its reader."""
    refuse_magnitudes(scan.values)
    answers = Answers(warnings=notes)
    if scan.step > _WIDEST_STEP:
        answers = answers.with_warning(
            f"The points are {scan.step:.2f} wavelengths apart, so wide angles alias; they are "
            "left out."
        )
    if scan.values.any(axis=(0, 1)).all():
        return answers
    return replace(answers, lacks_polarisation=True).with_warning(
        "Only one polarisation was measured. The other is taken as zero.",
        unknown=("axial_ratio_db", "polarisation"),
    )
