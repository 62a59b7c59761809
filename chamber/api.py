"""The operations that the command line offers, as functions. See docs/python.md."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Literal, TypeAlias, Unpack

import numpy as np

from chamber.acquisition.inspection import Inspection
from chamber.acquisition.overrides import Overrides
from chamber.analysis.budget import ErrorBudget
from chamber.analysis.calibration import CalibrationResult
from chamber.analysis.comparison import Comparison
from chamber.analysis.diagnosis.findings import Diagnosis
from chamber.analysis.result import Result
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Selection, read_contents
from chamber.formats.conversion import Target
from chamber.formats.options import ReadKeys
from chamber.plan.diagnosis import DEFAULT_TOLERANCE, parse_outline
from chamber.plan.loading import load_plan
from chamber.plan.models import Plan
from chamber.plan.units import parse_quantity
from chamber.sampling.forecast import Forecast
from chamber.waves.spectrum import Outline
from chamber.workflows import budget as budget_workflow
from chamber.workflows import calibrate as calibrate_workflow
from chamber.workflows import check as check_workflow
from chamber.workflows import compare as compare_workflow
from chamber.workflows import convert as convert_workflow
from chamber.workflows import diagnose as diagnose_workflow
from chamber.workflows import resume as resume_workflow
from chamber.workflows import run as run_workflow
from chamber.workflows import states as states_workflow
from chamber.workflows import transform as transform_workflow
from chamber.workflows.measuring import Options, Progress
from chamber.workflows.stored_scan import Changes

AnyPath: TypeAlias = str | PathLike[str]
QuantityLike: TypeAlias = float | str
"""Text with a unit, or a number in Hz, m or degrees, as in a plan."""

AnyResult: TypeAlias = Result | Any
"""A `Result`, unless the plan asks for another kind of measurement. See docs/python.md."""


def check(plan: Plan | AnyPath) -> Forecast:
    """Validate a plan and predict its points, stops and time. No instrument is touched."""
    return run_workflow.prepare(_as_plan(plan), dry_run=True).forecast()


def inspect(plan: Plan | AnyPath, *, wire_log: AnyPath | None = None) -> Inspection:
    """Connect to a plan's instruments and check them. RF is on for a moment; nothing moves."""
    return check_workflow.inspect(_as_plan(plan), _path(wire_log))


def run(
    plan: Plan | AnyPath,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    calibration: AnyPath | None = None,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> AnyResult:
    """Measure, reconstruct, transform and report into the folder `out`.

    Without `dry_run` this opens the plan's addresses and moves the hardware. `calibration`
    replaces that of the plan's chamber. `trust_position` says that the axes stand where the
    controller reads, although it may have restarted.
    """
    options = Options(Overrides.of(trust_position=trust_position), wire_log, on_progress)
    return run_workflow.run(_as_plan(plan), _path(out), dry_run, _text(calibration), options)


def calibrate(
    plan: Plan | AnyPath,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    port: str | None = None,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> CalibrationResult | Any:
    """Measure the plan's `reference`, and write calibration.json into the folder `out`.

    With `antenna.ports`, it is connected in place of the `port` of that name, or of the first.
    """
    options = Options(Overrides.of(trust_position=trust_position), wire_log, on_progress)
    return calibrate_workflow.calibrate(_as_plan(plan), _path(out), dry_run, options, port)


def budget(
    plan: Plan | AnyPath, out: AnyPath | None = None, *, trials: int | None = None
) -> ErrorBudget:
    """What each of a plan's tolerances does to its pattern, gain and side-lobe level.

    No instrument is touched. Files are written only if `out` is given.
    """
    if trials is not None and not 1 <= trials <= 1000:
        raise InputError(f"--trials is {trials}; give from 1 to 1000")
    return budget_workflow.error_budget(_as_plan(plan), _path(out), trials)


def resume(
    folder: AnyPath,
    *,
    trust_position: bool = False,
    ignore_instrument_change: bool = False,
    ignore_field_change: bool = False,
    ignore_dead_channel: bool = False,
    force: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> AnyResult | CalibrationResult:
    """Carry on a run or a calibration. Each override passes one check; `force` passes three."""
    overrides = Overrides.of(
        force,
        trust_position=trust_position,
        ignore_instrument_change=ignore_instrument_change,
        ignore_field_change=ignore_field_change,
        ignore_dead_channel=ignore_dead_channel,
    )
    return resume_workflow.resume(Path(folder), Options(overrides, wire_log, on_progress))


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
    plan: Plan | AnyPath | None = None,
    far_field: bool = False,
    ground_plane: bool | None = None,
    **options: Unpack[ReadKeys],
) -> AnyResult:
    """The far field of a stored scan: a file, a run or result folder, or a `Field`.

    A folder knows how it was processed. A `plan` replaces its corrections, and the other arguments
    replace theirs. Files are written only if `out` is given. A planar or cylindrical scan needs
    `aperture` or `min_sphere`. A far field needs no radius: its file says that it is one, or
    `far_field` does. `ground_plane` says whether one hides the lower half of the sphere.
    """
    if phase_sign not in (None, 1, -1):
        raise InputError(f"--phase-sign is {phase_sign}; give 1 or -1")
    selection = _read_options(frequency, options)
    changes = Changes(
        plan=_as_plan(plan) if plan else None,
        probe=_text(probe),
        calibration=_text(calibration),
        phase_sign=phase_sign,
        radius=_quantity(radius, "length", "--radius"),
        min_sphere=_quantity(min_sphere, "length", "--min-sphere"),
        far_field=far_field,
        ground=ground_plane,
    )
    outline = _outline(aperture)
    return transform_workflow.transform(
        _source(scan), _path(out), selection, changes, method, outline
    )


def combine(
    folder: AnyPath, weights: Sequence[complex] | Mapping[str, complex], out: AnyPath | None = None
) -> Result:
    """The pattern of a run's ports, driven at once with these weights, in order or by name."""
    return states_workflow.combine(Path(folder), weights, _path(out))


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
        slots=_path(slots),
        outline=_outline(aperture),
        method=method,
        tolerance=tolerance,
        options=_read_options(frequency, options),
        radius=_quantity(radius, "length", "--radius"),
        min_sphere=_quantity(min_sphere, "length", "--min-sphere"),
        probe=_path(probe),
    )
    measured = source if isinstance(source, Result) else _source(source)
    return diagnose_workflow.diagnose(measured, request, _path(out))


def compare(
    field: Field | AnyPath,
    reference: Field | AnyPath,
    *,
    fit_scale: bool = False,
    theta_max: QuantityLike | None = None,
    frequency: QuantityLike | None = None,
    **options: Unpack[ReadKeys],
) -> list[Comparison]:
    """The pattern error of one far field against another, per frequency.

    Each is a file, a result folder or a `Field`. Nothing is fitted unless `fit_scale` asks for
    one complex factor. A file that states no frequency takes the other's, if that has just one.
    """
    selection = _read_options(frequency, options)
    limit = _quantity(theta_max, "angle", "--theta-max") or np.pi
    return compare_workflow.compare(_source(field), _source(reference), selection, fit_scale, limit)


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
    file = Target(Path(target), _quantity(step, "angle", "--step"), axes)
    file.check(force)
    return convert_workflow.convert(_source(source), file, _read_options(frequency, options))


def read_field(
    path: AnyPath, frequency: QuantityLike | None = None, **options: Unpack[ReadKeys]
) -> Field:
    """Read a near or far field in any format that the manual lists."""
    return read_contents(Path(path), _read_options(frequency, options)).field


def _read_options(frequency: QuantityLike | None, options: ReadKeys) -> Selection:
    return Selection(_quantity(frequency, "frequency", "--frequency"), **options)


def _source(source: Field | AnyPath) -> Field | Path:
    return source if isinstance(source, Field) else Path(source)


def _path(path: AnyPath | None) -> Path | None:
    return Path(path) if path else None


def _text(path: AnyPath | None) -> str | None:
    """For an argument that may be a path or a word."""
    return fspath(path) if path else None


def _outline(aperture: QuantityLike | None) -> Outline | None:
    try:
        return None if aperture is None else parse_outline(str(aperture))
    except ValueError as error:
        raise InputError(f"--aperture: {error}") from error


def _as_plan(plan: Plan | AnyPath) -> Plan:
    return plan if isinstance(plan, Plan) else load_plan(plan)


def _quantity(
    value: QuantityLike | None, kind: Literal["length", "frequency", "angle"], option: str
) -> float | None:
    if value is None:
        return None
    try:
        quantity = parse_quantity(value, kind)
    except ValueError as error:
        raise InputError(f"{option}: {error}") from error
    if quantity <= 0:
        raise InputError(f"{option}: {value} must be greater than zero")
    return quantity
