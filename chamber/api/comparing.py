"""The functions that set patterns side by side."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TypeAlias, Unpack, get_args

import numpy as np

from chamber.analysis.comparison import Comparison
from chamber.analysis.overlay.alignment import Fits
from chamber.analysis.overlay.result import Overlay
from chamber.analysis.result import Result
from chamber.api.arguments import (
    AnyPath,
    QuantityLike,
    as_path,
    as_quantity,
    as_source,
    selection_of,
)
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats.options import ReadKeys
from chamber.plan.units import parse_quantity
from chamber.report.result_file import AnyKind
from chamber.workflows import compare as compare_workflow
from chamber.workflows import overlay as overlay_workflow
from chamber.workflows.datasets import Source

AnyPattern: TypeAlias = AnyKind | Field | AnyPath
Angles: TypeAlias = str | Sequence[QuantityLike]
"""Euler's phi, theta and chi: as three quantities, or as text with commas between them."""


def compare(
    field: Result | Field | AnyPath,
    reference: Result | Field | AnyPath,
    *,
    fit_scale: bool = False,
    theta_max: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    **options: Unpack[ReadKeys],
) -> list[Comparison]:
    """The pattern error of one far field against another, per frequency.

    Each is a file, a result folder, a `Result` or a `Field`. Nothing is fitted unless `fit_scale`
    asks for one complex factor. A file that states no frequency takes the other's, if that has
    just one.
    """
    selection = selection_of(frequency, options)
    limit = as_quantity(theta_max, "angle", "--theta-max") or np.pi
    ours, theirs = (
        one.far_field if isinstance(one, Result) else as_source(one) for one in (field, reference)
    )
    return compare_workflow.compare(ours, theirs, selection, fit_scale, limit)


def overlay(
    patterns: Sequence[AnyPattern] | Mapping[str, AnyPattern],
    out: AnyPath | None = None,
    *,
    align_frame: bool = False,
    align_phase: bool = False,
    fit_scale: bool = False,
    rotate: Angles | Mapping[str, Angles] | None = None,
    theta_max: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    **options: Unpack[ReadKeys],
) -> Overlay:
    """Set patterns side by side. The last is the reference, and a mapping names them.

    Each is a result, a `Field`, a result folder or a far-field file. A report is written only if
    `out` is given. `align_frame` fits a rotation, `align_phase` a shift of origin and a constant
    phase, and `fit_scale` a complex factor. `rotate` states a rotation as `antenna.frame` does:
    for all but the reference, or by name.
    """
    sources: Sequence[Source] | Mapping[str, Source]
    if isinstance(patterns, Mapping):
        sources = {str(name): _as_pattern(one) for name, one in patterns.items()}
    elif isinstance(patterns, str) or not isinstance(patterns, Sequence):
        raise InputError("give the patterns as a list, as in overlay([measured, simulated])")
    else:
        sources = [_as_pattern(one) for one in patterns]
    stated = rotate if isinstance(rotate, Mapping) else {overlay_workflow.ALL: rotate}
    return overlay_workflow.overlay(
        sources,
        as_path(out),
        selection_of(frequency, options),
        Fits(align_frame, align_phase, fit_scale),
        {name: _as_angles(angles) for name, angles in stated.items() if angles is not None},
        as_quantity(theta_max, "angle", "--theta-max"),
    )


def _as_pattern(pattern: AnyPattern) -> Source:
    if isinstance(pattern, str | PathLike):
        return Path(pattern)
    if not isinstance(pattern, (Field, *get_args(AnyKind))):
        raise InputError(f"a {type(pattern).__name__} is no pattern; give a result, Field or path")
    return pattern


def _as_angles(angles: Angles) -> list[float]:
    try:
        parts = angles.split(",") if isinstance(angles, str) else angles
        phi, theta, chi = (parse_quantity(part, "angle") for part in parts)
    except (TypeError, ValueError):
        raise InputError(
            f"--rotate is {str(angles)[:60]!r}; give the angles phi, theta and chi, as in 0,90,0"
        ) from None
    return [phi, theta, chi]
