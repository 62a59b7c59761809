"""`chamber compare`: the pattern error between two far fields, from files or from memory."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from chamber.analysis.comparison import Comparison, compare_fields
from chamber.analysis.screening import Answers
from chamber.analysis.screening.components import joined_rows
from chamber.fields.field import Field
from chamber.formats import Contents, Selection, far_field_file, read_contents
from chamber.formats.blocks import ROUNDED_FREQUENCY, NoFrequency
from chamber.waves.resampling import field_of, resolving_grid


def compare(
    field: Field | Path,
    reference: Field | Path,
    options: Selection,
    fit_scale: bool,
    theta_max: float,
) -> list[Comparison]:
    """A file that states no frequency takes the other's, if that has just one."""
    options = replace(options, shared=True)
    try:
        ours = contents_of(field, options)
    except NoFrequency:
        theirs = contents_of(reference, options)
        ours = _contents_beside(field, options, theirs)
    else:
        theirs = _contents_beside(reference, options, ours)
    fields = (joined_rows(one, Answers())[0] for one in _as_fields(ours, theirs))
    return compare_fields(*fields, fit_scale=fit_scale, theta_max=theta_max)


def contents_of(source: Field | Path, options: Selection) -> Contents:
    """A result folder stands for its far field."""
    if isinstance(source, Field):
        hertz = options.frequency
        return Contents(source if hertz is None else source.at_frequencies(np.array([hertz])))
    contents = read_contents(far_field_file(source), options)
    if far_field_file(source) != source:
        return Contents(replace(contents.field, range_removed=True), "far")
    return contents


def _contents_beside(source: Field | Path, options: Selection, other: Contents) -> Contents:
    try:
        return contents_of(source, options)
    except NoFrequency:
        if len(other.frequencies) > 1:
            raise
        return contents_of(source, replace(options, frequency=float(other.frequencies[0])))


def _as_fields(ours: Contents, theirs: Contents) -> tuple[Field, Field]:
    """Modes are summed in the other's own directions, so nothing is interpolated."""
    stored = theirs.stored, ours.stored
    directions = next((one.directions for one in stored if isinstance(one, Field)), None)
    if directions is None:
        directions = resolving_grid(max(modes.degree for modes in ours.modes + theirs.modes))
    reference, field = (
        one if isinstance(one, Field) else field_of(one, directions) for one in stored
    )
    if len(field.frequencies) == 1:
        nearest = reference.frequencies[
            [np.abs(reference.frequencies - field.frequencies).argmin()]
        ]
        if np.allclose(field.frequencies, nearest, ROUNDED_FREQUENCY):
            field = replace(field, frequencies=nearest)
    return field, reference
