"""The functions that take a stored scan or a field."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.result import Result
from chamber.api.arguments import (
    AnyPath,
    AnyPlan,
    AnyResult,
    QuantityLike,
    as_outline,
    as_path,
    as_plan,
    as_quantity,
    as_source,
    as_text,
    selection_of,
)
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import read_contents
from chamber.formats.conversion import Target
from chamber.formats.options import ReadKeys
from chamber.plan.diagnosis import DEFAULT_TOLERANCE
from chamber.plan.loading import load_request
from chamber.workflows import convert as convert_workflow
from chamber.workflows import diagnose as diagnose_workflow
from chamber.workflows import states as states_workflow
from chamber.workflows import transform as transform_workflow
from chamber.workflows.stored_scan import Changes


def transform(
    scan: Field | AnyPath,
    out: AnyPath | None = None,
    *,
    radius: QuantityLike | None = None,
    min_sphere: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    method: str | None = None,
    aperture: QuantityLike | None = None,
    probe: AnyPath | None = None,
    calibration: AnyPath | None = None,
    phase_sign: int | None = None,
    plan: AnyPlan | None = None,
    far_field: bool = False,
    ground_plane: bool | None = None,
    spec: AnyPath | Sequence[Mapping[str, Any]] | None = None,
    serial: str | None = None,
    operator: str | None = None,
    **options: Unpack[ReadKeys],
) -> AnyResult:
    """The far field of a stored scan: a file, a run or result folder, or a `Field`.

    A folder knows how it was processed. A `plan` replaces its corrections, and the other arguments
    replace theirs. Files are written only if `out` is given. A planar or cylindrical scan needs
    `aperture` or `min_sphere`. A far field needs no radius: its file says that it is one, or
    `far_field` does. `ground_plane` says whether one hides the lower half of the sphere. `spec`
    is a YAML file with that key, or its lines.
    """
    if phase_sign not in (None, 1, -1):
        raise InputError(f"--phase-sign is {phase_sign}; give 1 or -1")
    selection = selection_of(frequency, options)
    changes = Changes(
        plan=as_plan(plan) if plan else None,
        probe=as_text(probe),
        calibration=as_text(calibration),
        phase_sign=phase_sign,
        radius=as_quantity(radius, "length", "--radius"),
        min_sphere=as_quantity(min_sphere, "length", "--min-sphere"),
        far_field=far_field,
        ground=ground_plane,
        stated=load_request(
            serial, operator, Path(spec) if isinstance(spec, str | PathLike) else spec
        ),
    )
    outline = as_outline(aperture)
    return transform_workflow.transform(
        as_source(scan), as_path(out), selection, changes, method, outline
    )


def combine(
    folder: AnyPath, weights: Sequence[complex] | Mapping[str, complex], out: AnyPath | None = None
) -> Result:
    """The pattern of a run's ports, driven at once with these weights, in order or by name."""
    return states_workflow.combine(Path(folder), weights, as_path(out))


def diagnose(
    source: Result | Field | AnyPath,
    out: AnyPath | None = None,
    *,
    slots: AnyPath | None = None,
    aperture: QuantityLike | None = None,
    method: str = "direct",
    tolerance: float = DEFAULT_TOLERANCE,
    frequency: QuantityLike | None = None,
    radius: QuantityLike | None = None,
    min_sphere: QuantityLike | None = None,
    probe: AnyPath | None = None,
    **options: Unpack[ReadKeys],
) -> Diagnosis:
    """Each slot's drive or, without `slots`, the aperture's field.

    The source is a result, a run folder, a far field, a planar or cylindrical scan, or with
    `radius` a spherical one. Files are written only if `out` is given.
    """
    if not 0 <= tolerance <= 1:
        raise InputError(f"--tolerance is {tolerance:g}; give a share of the drive, such as 0.2")
    request = diagnose_workflow.Request(
        slots=as_path(slots),
        outline=as_outline(aperture),
        method=method,
        tolerance=tolerance,
        options=selection_of(frequency, options),
        radius=as_quantity(radius, "length", "--radius"),
        min_sphere=as_quantity(min_sphere, "length", "--min-sphere"),
        probe=as_path(probe),
    )
    measured = source if isinstance(source, Result) else as_source(source)
    return diagnose_workflow.diagnose(measured, request, as_path(out))


def convert(
    source: Field | AnyPath,
    target: AnyPath,
    *,
    step: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    axes: str | None = None,
    force: bool = False,
    **options: Unpack[ReadKeys],
) -> tuple[str, ...]:
    """Write a file, a result folder's far field or a `Field` as the target's extension says.

    `step` resamples the whole sphere. `axes` orients an MSI Planet file. Only `force` overwrites.
    Returns any warnings.
    """
    file = Target(Path(target), as_quantity(step, "angle", "--step"), axes)
    file.check(force)
    return convert_workflow.convert(as_source(source), file, selection_of(frequency, options))


def read_field(
    path: AnyPath, frequency: QuantityLike | None = None, **options: Unpack[ReadKeys]
) -> Field:
    """Read a near or far field in any format that the manual lists."""
    return read_contents(Path(path), selection_of(frequency, options)).field
