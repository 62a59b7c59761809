"""The operations that the command line offers, as functions. See docs/python.md."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from pathlib import Path
from typing import Literal, TypeAlias, TypedDict, Unpack

import numpy as np

from chamber import formats
from chamber.acquisition import links
from chamber.acquisition.forecast import Forecast
from chamber.acquisition.inspection import Inspection, inspect_chamber
from chamber.acquisition.overrides import chosen
from chamber.acquisition.session import Options
from chamber.budgeting.table import error_budget
from chamber.diagnosing import Request, diagnose_source, write_diagnosis
from chamber.diagnostics.spectrum import Outline
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.formats import Contents, Reading
from chamber.formats.blocks import NoFrequency
from chamber.formats.conversion import check_target, write_converted
from chamber.plan.diagnosis import DEFAULT_TOLERANCE, parse_outline
from chamber.plan.loading import load_plan
from chamber.plan.models import Plan
from chamber.plan.units import parse_quantity
from chamber.results.budget import ErrorBudget
from chamber.results.calibration import CalibrationResult, calibration_plan
from chamber.results.claim import claim_folder, default_folder
from chamber.results.comparison import Comparison, compare_contents
from chamber.results.diagnosis import Diagnosis
from chamber.results.folder import write_result
from chamber.results.processing import Processing
from chamber.results.result import Result
from chamber.results.stored_scan import load_scan, surface_scans
from chamber.results.surface import transform_surface, with_probe
from chamber.running import Progress, prepare, resume_run, start_run

AnyPath: TypeAlias = str | PathLike[str]
Quantity: TypeAlias = float | str
"""Text with a unit, or a number in Hz, m or degrees, as in a plan."""


class ReadKeys(TypedDict, total=False):
    """What settles an ambiguous file. Each is the command line's option of that name."""

    block: int | None
    frequency_unit: str | None
    angle_unit: str | None
    phase_unit: str | None
    magnitude: str | None
    negative_theta: str | None


def check(plan: Plan | AnyPath) -> Forecast:
    """Validate a plan and predict its points, stops and time. No instrument is touched."""
    return Forecast.of(prepare(_as_plan(plan), dry_run=True)[0])


def inspect(plan: Plan | AnyPath, *, wire_log: AnyPath | None = None) -> Inspection:
    """Connect to a plan's instruments and check them. RF is on for a moment; nothing moves."""
    plan = _as_plan(plan)
    with (
        links.live_links(plan) as live,
        links.wire_log(Path(wire_log) if wire_log else None) as log,
    ):
        return inspect_chamber(plan, live, log)


def run(
    plan: Plan | AnyPath,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    calibration: AnyPath | None = None,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Measure, reconstruct, transform and report into the folder `out`.

    Without `dry_run` this opens the plan's addresses and moves the hardware. `calibration`
    replaces that of the plan's chamber. `trust_position` says that the axes stand where the
    controller reads, although it may have restarted.
    """
    plan = _as_plan(plan)
    if calibration:
        plan = Processing(calibration=fspath(calibration)).applied_to(plan)
    folder = Path(out) if out else default_folder(plan.name)
    options = Options(overrides=chosen(trust_position=trust_position), wire_log=wire_log)
    result = start_run(plan, folder, dry_run, options, on_progress)
    assert isinstance(result, Result)
    return result


def calibrate(
    plan: Plan | AnyPath,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    trust_position: bool = False,
    wire_log: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> CalibrationResult:
    """Measure the plan's `reference`, and write calibration.json into the folder `out`."""
    plan = calibration_plan(plan if isinstance(plan, Plan) else load_plan(plan))
    folder = Path(out) if out else default_folder(f"{plan.name}-calibration")
    options = Options(overrides=chosen(trust_position=trust_position), wire_log=wire_log)
    result = start_run(plan, folder, dry_run, options, on_progress)
    assert isinstance(result, CalibrationResult)
    return result


def budget(
    plan: Plan | AnyPath, out: AnyPath | None = None, *, trials: int | None = None
) -> ErrorBudget:
    """What each of a plan's tolerances does to its pattern, gain and side-lobe level.

    No instrument is touched. Files are written only if `out` is given.
    """
    if trials is not None and not 1 <= trials <= 1000:
        raise InputError(f"--trials is {trials}; give from 1 to 1000")
    return error_budget(_as_plan(plan), Path(out) if out else None, trials)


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
) -> Result | CalibrationResult:
    """Carry on a run or a calibration. Each override passes one check; `force` passes three."""
    overrides = chosen(
        trust_position=trust_position,
        ignore_instrument_change=ignore_instrument_change,
        ignore_field_change=ignore_field_change,
        ignore_dead_channel=ignore_dead_channel,
    )
    options = Options(resuming=True, overrides=overrides, force=force, wire_log=wire_log)
    return resume_run(Path(folder), options, on_progress)


def transform(
    scan: Field | AnyPath,
    out: AnyPath | None = None,
    *,
    radius: Quantity | None = None,
    min_sphere: Quantity | None = None,
    frequency: Quantity | None = None,
    method: str | None = None,
    aperture: Quantity | None = None,
    probe: AnyPath | None = None,
    calibration: AnyPath | None = None,
    phase_sign: int | None = None,
    plan: Plan | AnyPath | None = None,
    **options: Unpack[ReadKeys],
) -> Result:
    """The far field of a stored scan: a file, a run or result folder, or a `Field`.

    A folder knows how it was processed. A `plan` replaces its corrections, and the other arguments
    replace theirs. Files are written only if `out` is given. A planar or cylindrical scan needs
    `aperture` or `min_sphere`. A file that says it is a far field needs no radius.
    """
    if phase_sign not in (None, 1, -1):
        raise InputError(f"--phase-sign is {phase_sign}; give 1 or -1")
    reading = _reading(frequency, options)
    outer = _quantity(radius, "length", "--radius")
    inner = _quantity(min_sphere, "length", "--min-sphere")
    outline, source = _outline(aperture), scan if isinstance(scan, Field) else Path(scan)
    if isinstance(source, Path) and (scans := surface_scans(source, reading.frequency)):
        if not (antenna := outline or (inner and Outline(2 * inner, 2 * inner, round=True))):
            raise InputError(
                "the reliable region depends on the antenna's size: give --aperture or --min-sphere"
            )
        if calibration or phase_sign or plan:
            raise InputError("--calibration, --phase-sign and --plan are for spherical scans")
        scans = with_probe(scans, Path(probe) if probe else None)
        analyse = partial(
            transform_surface, source.stem, scans, antenna, extend=outline is not None
        )
    elif outline:
        raise InputError("--aperture is for planar and cylindrical scans")
    else:
        probe, calibration = (fspath(given) if given else None for given in (probe, calibration))
        processing = Processing(
            _as_plan(plan) if plan else None, probe, calibration, phase_sign, outer, inner
        )
        stored = load_scan(source, reading, processing)
        analyse = partial(stored.analyse, stored.model(outer, inner, method))
    folder = claim_folder(Path(out)) if out else None
    result = replace(analyse(), folder=folder)
    if folder:
        write_result(result, folder)
    return result


def diagnose(
    source: Result | Field | AnyPath,
    out: AnyPath | None = None,
    *,
    slots: AnyPath | None = None,
    aperture: Quantity | None = None,
    method: str = "direct",
    tolerance: float = DEFAULT_TOLERANCE,
    frequency: Quantity | None = None,
    radius: Quantity | None = None,
    min_sphere: Quantity | None = None,
    probe: AnyPath | None = None,
    **options: Unpack[ReadKeys],
) -> Diagnosis:
    """Each slot's drive or, without `slots`, the aperture's field.

    The source is a result, a run folder, a far field, a planar or cylindrical scan, or with
    `radius` a spherical one. Files are written only if `out` is given.
    """
    if not 0 <= tolerance <= 1:
        raise InputError(f"--tolerance is {tolerance:g}; give a share of the drive, such as 0.2")
    request = Request(
        slots=Path(slots) if slots else None,
        outline=_outline(aperture),
        method=method,
        tolerance=tolerance,
        reading=_reading(frequency, options),
        radius=_quantity(radius, "length", "--radius"),
        min_sphere=_quantity(min_sphere, "length", "--min-sphere"),
        probe=Path(probe) if probe else None,
    )
    folder = claim_folder(Path(out)) if out else None
    diagnosis = diagnose_source(
        source if isinstance(source, Result | Field) else Path(source), request
    )
    return write_diagnosis(diagnosis, folder) if folder else diagnosis


def compare(
    field: Field | AnyPath,
    reference: Field | AnyPath,
    *,
    fit_scale: bool = False,
    theta_max: Quantity | None = None,
    frequency: Quantity | None = None,
    **options: Unpack[ReadKeys],
) -> list[Comparison]:
    """The pattern error of one far field against another, per frequency.

    Each is a file, a result folder or a `Field`. Nothing is fitted unless `fit_scale` asks for
    one complex factor. A file that states no frequency takes the other's, if that has just one.
    """
    reading = replace(_reading(frequency, options), shared=True)
    limit = _quantity(theta_max, "angle", "--theta-max")
    try:
        ours = _contents(field, reading)
    except NoFrequency:
        theirs = _contents(reference, reading)
        ours = _contents_beside(field, reading, theirs)
    else:
        theirs = _contents_beside(reference, reading, ours)
    return compare_contents(
        ours, theirs, fit_scale=fit_scale, theta_max=np.pi if limit is None else limit
    )


def convert(
    source: Field | AnyPath,
    target: AnyPath,
    *,
    step: Quantity | None = None,
    frequency: Quantity | None = None,
    axes: str | None = None,
    force: bool = False,
    **options: Unpack[ReadKeys],
) -> None:
    """Write a file, a result folder's far field or a `Field` as the target's extension says.

    `step` resamples the whole sphere. `axes` orients an MSI Planet file. Only `force` overwrites.
    """
    angle = _quantity(step, "angle", "--step")
    check_target(Path(target), angle, axes, force)
    contents = _contents(source, _reading(frequency, options))
    name = "the field" if isinstance(source, Field) else fspath(source)
    write_converted(contents, name, Path(target), angle, axes)


def read_field(
    path: AnyPath, frequency: Quantity | None = None, **options: Unpack[ReadKeys]
) -> Field:
    """Read a near or far field in any format that the manual lists."""
    return formats.read_contents(Path(path), _reading(frequency, options)).field


def _reading(frequency: Quantity | None, options: ReadKeys) -> Reading:
    return Reading(_quantity(frequency, "frequency", "--frequency"), **options)


def _contents(source: Field | AnyPath, reading: Reading) -> Contents:
    if isinstance(source, Field):
        hertz = reading.frequency
        return Contents(source if hertz is None else source.at_frequencies(np.array([hertz])))
    contents = formats.read_contents(formats.far_field_file(Path(source)), reading)
    if Path(source).is_dir():
        return Contents(replace(contents.field, range_removed=True), "far")
    return contents


def _contents_beside(source: Field | AnyPath, reading: Reading, other: Contents) -> Contents:
    try:
        return _contents(source, reading)
    except NoFrequency:
        if len(other.frequencies) > 1:
            raise
        return _contents(source, replace(reading, frequency=float(other.frequencies[0])))


def _outline(aperture: Quantity | None) -> Outline | None:
    try:
        return None if aperture is None else parse_outline(str(aperture))
    except ValueError as error:
        raise InputError(f"--aperture: {error}") from error


def _as_plan(plan: Plan | AnyPath) -> Plan:
    return (plan if isinstance(plan, Plan) else load_plan(plan)).without_reference()


def _quantity(
    value: Quantity | None, kind: Literal["length", "frequency", "angle"], option: str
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
