"""Do the readings of one direction agree?"""

from dataclasses import replace

import numpy as np

from chamber.analysis.screening.answers import Answers
from chamber.arrays import Real
from chamber.fields.directions import SAME_DIRECTION
from chamber.fields.field import Field
from chamber.fields.levels import decibels

_NOTICEABLE = 10 ** (-45 / 20)
_CONTRADICTION = 10 ** (-15 / 20)
"""Against the peak. Real probes disagree with themselves at a pole, but not by so much."""

_BY_CHANCE = 3.0
"""Repeats may differ by this many times the noise, in power."""


def check_repeats(field: Field, answers: Answers) -> tuple[Field, Answers]:
    """Each direction once. How much their differences matter is judged after the fit."""
    merged = field.merge_repeats()
    if len(merged) == len(field):
        return merged, answers
    _, group, counts = np.unique(
        field.directions.first_occurrence(), return_inverse=True, return_counts=True
    )
    rows = np.flatnonzero(counts[group] > 1)
    apart = field[rows].cartesian() - merged[group[rows]].cartesian()
    repeated = np.count_nonzero(counts > 1)
    squares = np.sum(np.abs(apart) ** 2, axis=-1) @ (1 / counts[group[rows]]) / repeated
    peak = np.maximum(merged.strongest, field[rows].strongest)
    answers = replace(answers, repeats=np.sqrt(squares) / peak, repeated=repeated / len(merged))

    at_pole = np.sin(field.directions.theta[rows]) < SAME_DIRECTION
    if at_pole.any() and answers.repeated < 0.5 and not answers.lacks_polarisation:
        level = np.sqrt(np.mean(np.sum(np.abs(apart[:, at_pole]) ** 2, axis=-1), axis=1)) / peak
        if level.max() > _CONTRADICTION:
            rms = np.sqrt(2 * np.mean(np.abs(merged.values) ** 2, axis=(1, 2))) / peak
            answers = answers.with_warning(
                f"The rows at a pole are one direction, but disagree by {decibels(level.max()):.0f}"
                " dB of the peak. Check that the columns are E_theta and E_phi, in that order, "
                "their signs, and the sense of phi.",
                doubt=np.minimum(level, 2 * rms),
            )
    return merged, answers


def judge_repeats(answers: Answers, noise: Real) -> Answers:
    """`noise` (F,) is what the fit finds in one value, against the strongest sample.

    Noise averages out. A greater difference means that the antenna or the range has changed, and
    then each of the readings is as far from their mean.
    """
    if answers.repeats is None or answers.lacks_polarisation:
        return answers
    excess = np.sqrt(np.maximum(answers.repeats**2 - _BY_CHANCE * 2 * noise**2, 0))
    doubt = excess * np.sqrt(answers.repeated)
    if doubt.max() < _NOTICEABLE:
        return replace(answers, doubt=np.hypot(answers.doubt, doubt))
    return answers.with_warning(
        f"Repeated directions disagree by {decibels(answers.repeats.max()):.0f} dB of the peak, "
        f"and {answers.repeated:.0%} of the directions are repeated. They are averaged. If the "
        "file holds two scans, split it; otherwise check for drift.",
        doubt=doubt,
    )
