"""The operations that the command line offers, as functions. See docs/python.md."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Literal, TypeAlias

import numpy as np

from chamber import formats
from chamber.acquisition.forecast import Forecast
from chamber.acquisition.instruments import connect, live_links
from chamber.acquisition.loop import Loop, Step
from chamber.acquisition.record import near_field
from chamber.acquisition.setup import Setup
from chamber.acquisition.simulation import simulated_antenna, simulated_links
from chamber.acquisition.store import Store, read_run
from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.plan.loading import load_plan
from chamber.plan.models import Plan
from chamber.plan.units import parse_quantity
from chamber.results.comparison import Comparison, compare_fields
from chamber.results.folder import adopt_plan, claim_folder, default_folder, write_result
from chamber.results.result import Result
from chamber.results.review import review_run, track_run
from chamber.results.stored_scan import load_scan

AnyPath: TypeAlias = str | PathLike[str]
Quantity: TypeAlias = float | str
"""Text with a unit, or a number in Hz, m or degrees, as in a plan."""


@dataclass(frozen=True)
class Progress:
    """How far a run has come. Times are chamber time in seconds, virtual in a dry run."""

    points: int
    expected_points: int
    chamber_time_s: float
    time_left_s: float
    estimated_error_db: float | None


def check(plan: Plan | AnyPath) -> Forecast:
    """Validate a plan and predict its points, stops and time. No instrument is touched."""
    plan = _as_plan(plan)
    return Forecast.of(Setup.of(plan, simulated_antenna(plan).recorded))


def run(
    plan: Plan | AnyPath,
    out: AnyPath | None = None,
    *,
    dry_run: bool = False,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Measure, reconstruct, transform and report into the folder `out`.

    Without `dry_run` this opens the plan's addresses and moves the hardware.
    """
    plan = _as_plan(plan)
    antenna = simulated_antenna(plan) if dry_run else None
    setup = Setup.of(plan, antenna.recorded if antenna else None)
    linking = simulated_links(plan, antenna) if antenna else nullcontext(live_links(plan))
    forecast = Forecast.of(setup) if on_progress else None
    folder = claim_folder(Path(out) if out else default_folder(plan.name))

    def on_step(step: Step) -> None:
        if on_progress and forecast:
            points, elapsed = step.points, step.chamber_time_s
            left, expected = forecast.time_left(points, elapsed), max(points, forecast.points)
            on_progress(Progress(points, expected, elapsed, left, step.estimated_error_db))

    with (
        linking as links,
        connect(plan, links) as instruments,
        Store.create(folder, adopt_plan(setup.plan, folder, dry_run), dry_run) as store,
    ):
        store.add_instruments(instruments.identities)
        loop = Loop(setup, instruments, store)
        try:
            store.finish(loop.run(on_step))
        except BaseException as error:
            cause = str(error) or type(error).__name__
            store.set_state("failed" if isinstance(error, Exception) else "interrupted", cause)
            raise

    stored = read_run(folder)
    samples = near_field(stored.points, plan.frequencies)
    result = review_run(
        stored, samples, loop.tracker or track_run(stored, samples, plan.model), antenna
    )
    return _written(replace(result, warnings=setup.warnings + result.warnings), folder)


def transform(
    scan: Field | AnyPath,
    out: AnyPath | None = None,
    *,
    radius: Quantity | None = None,
    min_sphere: Quantity | None = None,
    frequency: Quantity | None = None,
    method: str | None = None,
) -> Result:
    """The far field of a stored scan: a file, a run or result folder, or a `Field`.

    A folder knows its radii and its method; those given here replace them. Files are written
    only if `out` is given.
    """
    hertz = _quantity(frequency, "frequency", "--frequency")
    source = load_scan(scan if isinstance(scan, Field) else Path(scan), hertz)
    model = source.model(
        _quantity(radius, "length", "--radius"),
        _quantity(min_sphere, "length", "--min-sphere"),
        method,
    )
    folder = claim_folder(Path(out)) if out else None
    result = source.analyse(model)
    return _written(result, folder) if folder else result


def compare(
    field: Field | AnyPath,
    reference: Field | AnyPath,
    *,
    fit_scale: bool = False,
    theta_max: Quantity | None = None,
    frequency: Quantity | None = None,
) -> list[Comparison]:
    """The pattern error of one far field against another, per frequency.

    Each is a file, a result folder or a `Field`. Nothing is fitted unless `fit_scale` asks for
    one complex factor.
    """
    hertz = _quantity(frequency, "frequency", "--frequency")
    limit = _quantity(theta_max, "angle", "--theta-max")

    def far_field(source: Field | AnyPath) -> Field:
        if isinstance(source, Field):
            return source if hertz is None else source.at_frequencies(np.array([hertz]))
        path = Path(source)
        return formats.read_field(path / "far_field.csv" if path.is_dir() else path, hertz)

    return compare_fields(
        far_field(field),
        far_field(reference),
        fit_scale=fit_scale,
        theta_max=np.pi if limit is None else limit,
    )


def read_field(path: AnyPath, frequency: Quantity | None = None) -> Field:
    """Read a near or far field in any format that docs/formats.md lists."""
    return formats.read_field(Path(path), _quantity(frequency, "frequency", "--frequency"))


def _as_plan(plan: Plan | AnyPath) -> Plan:
    return plan if isinstance(plan, Plan) else load_plan(plan)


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


def _written(result: Result, folder: Path) -> Result:
    write_result(result, folder)
    return replace(result, folder=folder)
