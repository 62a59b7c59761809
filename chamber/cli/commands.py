"""The list of commands, and those that take a plan. Each is a thin call into the Python API."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import chamber
from chamber.cli import display
from chamber.cli.compare import compare
from chamber.cli.export import export
from chamber.cli.jog import jog
from chamber.cli.options import (
    CalibrationFile,
    DryRun,
    Operator,
    Out,
    PlanFile,
    Serial,
    TrustPosition,
    WireLog,
    new_folder,
)
from chamber.cli.scans import combine, convert, diagnose, transform
from chamber.cli.search import search
from chamber.examples import copy_examples, examples_folder

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"chamber {version('chamber')}")
        raise typer.Exit


@app.callback()
def _options(
    debug: Annotated[bool, Option("--debug", help="Show the traceback of an error.")] = False,
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Adaptive spherical near-field antenna measurement.

    Quantities take units (2.6GHz, 156mm, "15 deg"); a bare number is Hz, m, s or degrees.
    """


@app.command()
def demo(out: Out = None) -> None:
    """Rehearse the paper's measurement on simulated instruments."""
    run(examples_folder() / "paper_arch.yaml", dry_run=True, out=out)


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR")]) -> None:
    """Copy the example plans to start from."""
    print(*copy_examples(folder), sep="\n")
    print(f"Next: chamber run {folder / 'quickest.yaml'} --dry-run")


@app.command()
def check(
    plan: PlanFile,
    connect: Annotated[
        bool, Option("--connect", help="Also check the instruments. Nothing moves.")
    ] = False,
    wire_log: WireLog = False,
) -> None:
    """Validate a plan, and predict its points, stops and time."""
    with display.spinner("checking"):
        forecast = chamber.check(plan)
    display.show_forecast(plan, forecast)
    if connect:
        inspection = chamber.inspect(plan, wire_log="wire.log" if wire_log else None)
        display.show_inspection(inspection)
        if inspection.problems:
            raise chamber.InstrumentFault(
                "\n".join(f"Problem: {text}" for text in inspection.problems)
            )


app.command()(jog)


@app.command()
def run(
    plan: PlanFile,
    dry_run: DryRun = False,
    calibration: CalibrationFile = None,
    serial: Serial = None,
    operator: Operator = None,
    out: Out = None,
    trust_position: TrustPosition = False,
    wire_log: WireLog = False,
) -> None:
    """Measure, reconstruct, transform and report."""
    with display.progress_bar() as on_progress:
        result = chamber.run(
            plan,
            out,
            dry_run=dry_run,
            calibration=calibration,
            serial=serial,
            operator=operator,
            trust_position=trust_position,
            wire_log=wire_log,
            on_progress=on_progress,
        )
    display.finish(result)


@app.command()
def calibrate(
    plan: PlanFile,
    dry_run: DryRun = False,
    port: Annotated[
        str | None, Option(metavar="NAME", help="The antenna port whose cable it is on.")
    ] = None,
    out: Out = None,
    trust_position: TrustPosition = False,
    wire_log: WireLog = False,
) -> None:
    """Measure the plan's reference antenna, and write a calibration."""
    with display.progress_bar() as on_progress:
        result = chamber.calibrate(
            plan,
            out,
            dry_run=dry_run,
            port=port,
            trust_position=trust_position,
            wire_log=wire_log,
            on_progress=on_progress,
        )
    display.finish(result)


@app.command()
def budget(
    plan: PlanFile,
    out: Out = None,
    trials: Annotated[
        int | None, Option(metavar="N", help="Per source; by default 8, or 4 if learned.")
    ] = None,
) -> None:
    """Simulate what each of the plan's tolerances does to pattern, gain and side lobes."""
    with display.spinner("simulating"):
        found = chamber.budget(plan, out or new_folder(plan, "budget"), trials=trials)
    display.show_budget(found)


@app.command()
def resume(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder of the run.")],
    trust_position: TrustPosition = False,
    ignore_instrument_change: Annotated[
        bool, Option("--ignore-instrument-change", help="Go on with another instrument.")
    ] = False,
    ignore_field_change: Annotated[
        bool, Option("--ignore-field-change", help="Go on although the field has changed.")
    ] = False,
    ignore_dead_channel: Annotated[
        bool, Option("--ignore-dead-channel", help="Take a silent port for a true null.")
    ] = False,
    force: Annotated[bool, Option("--force", help="All three --ignore options.")] = False,
    wire_log: WireLog = False,
) -> None:
    """Carry on a run that was cut short."""
    with display.progress_bar() as on_progress:
        result = chamber.resume(
            folder,
            trust_position=trust_position,
            ignore_instrument_change=ignore_instrument_change,
            ignore_field_change=ignore_field_change,
            ignore_dead_channel=ignore_dead_channel,
            force=force,
            wire_log=wire_log,
            on_progress=on_progress,
        )
    display.finish(result)


@app.command()
def serve(
    port: Annotated[int, Option(min=0, max=65535, help="0 takes any free one.")] = 8765,
    data: Annotated[Path, Option(metavar="DIR", help="Holds the plans and the runs.")] = Path(
        "chamber-data"
    ),
    chamber_file: Annotated[
        Path | None, Option("--chamber", metavar="FILE", help="Without it, dry runs only.")
    ] = None,
    host: Annotated[
        str, Option(metavar="ADDRESS", help="0.0.0.0 opens it to the network.")
    ] = "127.0.0.1",
    allow_host: Annotated[
        list[str] | None, Option(metavar="NAME", help="Another name for this computer.")
    ] = None,
) -> None:
    """Serve the queue, its API and the operator's page."""
    from chamber.service import server

    server.serve(data, chamber_file, host, port, allow_host or [])


@app.command()
def schema() -> None:
    """Print the JSON Schema of a plan, for an editor."""
    import json

    from chamber.plan.schema import plan_schema

    print(json.dumps(plan_schema(), indent=1))


@app.command()
def sim(
    plan: PlanFile,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the chamber file here.")
    ] = None,
    speed: Annotated[
        float, Option(min=1, max=1e6, help="How much faster than life they run.")
    ] = 1000,
    reference: Annotated[
        bool, Option("--reference", help="Mount the plan's reference antenna instead.")
    ] = False,
) -> None:
    """Serve the plan's simulated instruments on loopback, and print a chamber file for them."""
    from chamber.cli import twins

    twins.serve(plan, out, speed, reference)


for command in (transform, combine, diagnose, compare, export, search, convert):
    app.command()(command)
