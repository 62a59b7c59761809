"""`chamber convert`: from a file, a result folder or a field to a file of another format."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.scans import Prepared
from chamber.analysis.screening import Answers, Stated
from chamber.analysis.screening.components import joined_rows
from chamber.analysis.screening.ground import check_ground
from chamber.analysis.screening.repeats import check_repeats, judge_repeats
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Contents, Selection
from chamber.formats.conversion import Target, write_converted
from chamber.report.folder import read_summary
from chamber.workflows.compare import contents_of


def convert(source: Field | Path, target: Target, options: Selection) -> tuple[str, ...]:
    """Returns what the user should know of the source, and the target cannot say."""
    contents = contents_of(source, options)
    name = "the field" if isinstance(source, Field) else str(source)
    answers, pattern = Answers(is_far=contents.kind != "near", warnings=contents.notes), None
    if isinstance(field := contents.stored, Field) and field.values.any(axis=(1, 2)).all():
        if not target.keeps_rows:
            field, answers = check_repeats(*joined_rows(field, answers))
            answers = judge_repeats(answers, np.zeros(1))
        if target.needs_modes and answers.is_far:
            stated = Stated(True, ground=contents.ground, directivity_dbi=contents.directivity_dbi)
            _, answers = check_ground(field, stated, answers)
        contents = replace(contents, stored=field)
        if answers.rest == "ground plane":
            pattern = _over_ground(contents, name, target).analyse(name).far.patterns[0]
    rows = (read_summary(source).get("results") if isinstance(source, Path) else None) or []
    is_calibrated = any(row.get("realised_gain_dbi") is not None for row in rows)
    remarks = () if is_calibrated and target.is_planet else _remarks(rows, name, target)
    measured = (pattern.function(), pattern.metrics) if pattern else None
    write_converted(contents, name, target, measured, remarks, is_calibrated)
    return (*answers.warnings, *remarks)


def _over_ground(contents: Contents, name: str, target: Target) -> Prepared:
    if not target.is_planet:
        raise InputError(
            f"{name} is a pattern over a ground plane, which spherical waves cannot hold; write "
            "its own grid, without --step, or an MSI Planet file"
        )
    return Prepared.far(contents.stored, Stated(True, ground=True), None, "tapered")


def _remarks(rows: Sequence[Mapping[str, Any]], name: str, target: Target) -> tuple[str, ...]:
    """On the directivity of a result folder, which the other formats state or imply."""
    if any(row.get("directivity_dbi", 0) is None for row in rows):
        if target.is_planet:
            raise InputError(f"{name} has no directivity, and a Planet file must state a gain")
        return ("The data do not give the directivity, so none in this file can be relied on.",)
    if any("directivity_dbi" in row.get("extrapolated_figures", ()) for row in rows):
        return ("The directivity rests on extrapolation or on an assumption.",)
    return ()
