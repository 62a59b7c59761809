"""Do the data end at the horizon because of a ground plane?"""

from dataclasses import replace

import numpy as np

from chamber.analysis.screening.answers import Answers, Stated
from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field
from chamber.fields.levels import decibels

_HORIZON = np.pi / 2
_LOW = float(np.radians(75))
"""From this theta, a direction is near the horizon."""

_SILENT, _ZERO = 1e-3, 1e-7
"""Against the peak: a field too weak to matter near the horizon, and one that is not there."""

_ALONG_THE_GROUND = 0.02
"""The greatest E_phi at the horizon that a conductor allows, against the field just above it."""

_SAME_DIRECTIVITY_DB = 0.5


def check_ground(field: Field, stated: Stated, answers: Answers) -> tuple[Field, Answers]:
    """Over a ground plane, samples below the horizon are dropped."""
    above = field.directions.theta <= _HORIZON + SAME_DIRECTION
    if stated.ground is False:
        return field, answers
    if stated.ground:
        if not above.any():
            raise InputError("--ground-plane needs directions with theta up to 90 deg")
        return field[above], _on_ground(answers, "")
    if np.abs(field.values[0, ~above]).max(initial=0) > _ZERO * field.strongest[0]:
        return field, answers
    low = above & (field.directions.theta >= _LOW)
    below, beside = ((field[some].strongest / field.strongest).max() for some in (~above, low))
    if below > _ZERO or beside < _SILENT:
        return field, answers
    if answers.is_far and not above.all():
        return field[above], _on_ground(answers, "The field is zero below the horizon. ")
    if answers.is_far and stated.directivity_dbi is not None:
        if np.abs(_half_space_dbi(field) - stated.directivity_dbi).max() > _SAME_DIRECTIVITY_DB:
            return field, answers
        reason = "The file's own directivity is that of the half space above the horizon. "
        return field, _on_ground(answers, reason)
    if not suits_a_conductor(field[above]):
        return field, answers
    reason = "The data end at theta = 90 deg, where E_phi is zero as it is on a ground plane. "
    if not answers.is_far:
        advice = "If there is one, give --ground-plane: the directivity is then 3 dB higher."
        return field, answers.with_warning(reason + advice)
    answers = _on_ground(
        answers, reason, " If the lower half was left out, give --no-ground-plane."
    )
    return field, replace(answers, marked=answers.marked | {"directivity_dbi"})


def suits_a_conductor(field: Field) -> bool:
    """Whether the samples reach the horizon, and have no field along the ground there."""
    theta = field.directions.theta
    if not (horizon := theta > _HORIZON - SAME_DIRECTION).any():
        return False
    low = np.abs(field.values[:, theta >= min(_LOW, theta[~horizon].max(initial=0))])
    along = np.abs(field.values[:, horizon, 1]).max(axis=1)
    return bool((along <= _ALONG_THE_GROUND * low.max(axis=(1, 2))).all())


def with_image(field: Field) -> Field:
    """The samples above a conducting ground, followed by those of the antenna's image below it."""
    upper = field[field.directions.theta < _HORIZON - SAME_DIRECTION]
    directions = Directions(
        np.r_[field.directions.theta, np.pi - upper.directions.theta],
        np.r_[field.directions.phi, upper.directions.phi],
    )
    values = np.concatenate([field.values, upper.values * [1, -1]], axis=1)
    return replace(field, directions=directions, values=values)


def _on_ground(answers: Answers, reason: str, advice: str = "") -> Answers:
    return replace(answers, rest="ground plane").with_warning(
        f"{reason}The antenna is taken to stand on an infinite ground plane: nothing radiates "
        f"below it, and the directivity is that of the half space.{advice}",
        unknown=("front_to_back_db",),
    )


def _half_space_dbi(field: Field) -> Real:
    """(F,), from the samples as they are."""
    whole = with_image(field)
    power = np.sum(np.abs(whole.values) ** 2, axis=-1)
    mean = np.average(power, axis=1, weights=solid_angles(whole.directions)) / 2
    return decibels(np.sqrt(power.max(axis=1) / mean))
