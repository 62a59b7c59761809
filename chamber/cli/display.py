"""What the commands print. Results go to standard output, progress to standard error."""

from __future__ import annotations

import cmath
import math
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chamber.cli.verdict import exit_unless_passed, show_verdict

if TYPE_CHECKING:
    from chamber.acquisition.inspection import Inspection
    from chamber.analysis.budget import ErrorBudget
    from chamber.analysis.calibration import CalibrationResult
    from chamber.analysis.comparison import Comparison
    from chamber.analysis.diagnosis.findings import Diagnosis
    from chamber.sampling.forecast import Forecast
    from chamber.workflows.measuring import Progress
    from chamber.workflows.outcomes import Outcome

_COLUMNS = {
    "trp_dbm": ("TRP", "{:.2f} dBm"),
    "trp_uncertainty_db": ("within", "{:.2f} dB"),
    "true_trp_dbm": ("true TRP", "{:.2f} dBm"),
    "peak_eirp_dbm": ("peak EIRP", "{:.2f} dBm"),
    "nhprp_30_dbm": ("NHPRP 30", "{:.2f} dBm"),
    "directivity_dbi": ("directivity", "{:.2f} dBi"),
    "realised_gain_dbi": ("real. gain", "{:.2f} dBi"),
    "beamwidth_e_deg": ("E-plane", "{:.1f} deg"),
    "beamwidth_h_deg": ("H-plane", "{:.1f} deg"),
    "forward_side_lobe_level_db": ("side lobe", "{:.1f} dB"),
    "mean_effective_gain_db": ("MEG", "{:.2f} dB"),
    "loss_db": ("loss", "{:.2f} dB"),
    "pointing_error_deg": ("point. error", "{:.2f} deg"),
    "estimated_error_db": ("est. error", "{:.1f} dB"),
    "estimated_error_region_db": ("in region", "{:.1f} dB"),
    "true_error_db": ("true error", "{:.1f} dB"),
}
_OF_A_CUT = {
    "peak_angle_deg": ("peak at", "{:.1f} deg"),
    "realised_gain_dbi": _COLUMNS["realised_gain_dbi"],
    "loss_db": _COLUMNS["loss_db"],
    "beamwidth_deg": ("beamwidth", "{:.1f} deg"),
    "side_lobe_level_db": ("side lobe", "{:.1f} dB"),
    "front_to_back_db": ("front/back", "{:.1f} dB"),
    "far_field_distance_m": ("far from", "{:.3g} m"),
    "true_error_db": _COLUMNS["true_error_db"],
}
_MOST_ROWS = 21


@contextmanager
def progress_bar() -> Iterator[Callable[[Progress], None]]:
    """A bar on a terminal; in a log, a line for every tenth of the run."""
    from rich import progress as rich
    from rich.console import Console

    console = Console(stderr=True)
    columns = rich.SpinnerColumn(), rich.BarColumn(), rich.TextColumn("{task.description}")
    tenths = 0
    with rich.Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal
    ) as bar:
        task = bar.add_task("preparing", total=None)

        def update(progress: Progress) -> None:
            nonlocal tenths
            done, total = progress.points, progress.expected_points
            text = f"{done}/{total} points, {_clock(progress.time_left_s)} of chamber time left"
            if progress.estimated_error_db is not None:
                text += f"; error {progress.estimated_error_db:.1f} dB"
            bar.update(task, completed=done, total=total, description=text)
            if not console.is_terminal and 10 * done // total > tenths:
                tenths = 10 * done // total
                console.print(text)

        try:
            yield update
        except KeyboardInterrupt as error:  # Typer would exit with 130, but in silence
            bar.stop()
            print(
                f"Interrupted: {error}.",
                *getattr(error, "__notes__", ()),
                sep="\n",
                file=sys.stderr,
            )
            raise


@contextmanager
def spinner(text: str) -> Iterator[None]:
    """On a terminal only."""
    from rich.console import Console

    with Console(stderr=True).status(text):
        yield


def show_forecast(plan: Path, forecast: Forecast) -> None:
    print(f"{plan} is valid.")
    print(
        f"{'At most ' * forecast.may_end_early}{forecast.points} points, {forecast.stops} stops, "
        f"estimated time {_clock(forecast.chamber_time_s)} ({forecast.chamber_time_s:.0f} s)"
    )
    if forecast.may_end_early:
        likely = forecast.likely_time_s
        print(f"Likely time to the target: {_clock(likely)} ({likely:.0f} s)")
    show_warnings(forecast.warnings)


def show_inspection(inspection: Inspection) -> None:
    for instrument in inspection.instruments:
        print(
            f"{instrument.role}: {instrument.identity} ({instrument.driver}, {instrument.address})"
        )
    for fact in inspection.facts:
        print(fact)
    show_warnings(inspection.advice)
    if not inspection.problems:
        print("The instruments are ready.")


def finish(result: Outcome | CalibrationResult) -> None:
    """Show it, and exit with the status of its verdict."""
    show_outcome(result)
    exit_unless_passed(result.summary)


def show_outcome(result: Outcome | CalibrationResult) -> None:
    from chamber.analysis.calibration import CalibrationResult
    from chamber.analysis.result import Result

    if isinstance(result, CalibrationResult):
        _show_calibration(result)
        return
    summary = result.summary
    line = f"{result.name}: {summary['points']} points"
    if run := result.run:
        kind = "moves" if run.polls else "stops"
        line += f", {run.stops} {kind}, chamber time {_clock(run.chamber_time_s)}"
        line += " (dry run)" if run.dry_run else ""
        if run.stop_reason == "target":
            is_decided = run.plan["sampling"].get("stop_when")
            line += "; the spec is decided" if is_decided else "; the target is met"
    print(line)
    if states := summary.get("ports") or summary.get("beams"):
        _show_states(states, summary.get("correlation"))
    else:
        _show_figures(summary["results"])
    show_warnings(result.warnings)
    show_verdict(summary)
    if result.folder and summary.get("measurement") == "path loss":
        print(f"Path loss: {result.folder / 'path_loss.csv'}")
    if result.folder:
        print(f"Report: {result.folder / 'report.html'}")
    if isinstance(result, Result) and result.diagnosis:
        show_diagnosis(result.diagnosis)


def _show_calibration(result: CalibrationResult) -> None:
    summary, usable = result.summary, result.calibration.usable
    print(
        f"{result.name}: {usable.sum()} of {len(usable)} probes calibrated, "
        f"{'absolutely' if summary['absolute'] else 'without gain'}; "
        f"the reference is matched to {summary['residual_db']:.1f} dB"
    )
    show_warnings(result.warnings)
    print(f"Calibration: {result.path}\nReport: {result.folder / 'report.html'}")


def _show_figures(results: list[dict[str, Any]]) -> None:
    rows = results[:: math.ceil(len(results) / _MOST_ROWS)]
    keys = _show_table("frequency", [(_gigahertz(row), row) for row in rows])
    if len(results) == 1 and any(rows[0].get("intervals", {}).values()):
        for end, name in enumerate(("95 % from", "to")):
            _show_row([name, *(_bound(rows[0], key, end) for key in keys)])
    if any(set(row.get("extrapolated_figures", ())) & set(keys) for row in rows):
        print("* rests on extrapolation or on an assumption")


def _show_states(states: list[dict[str, Any]], correlation: list[dict[str, Any]] | None) -> None:
    """At the middle frequency."""
    rows = [(state["name"], state["results"][len(state["results"]) // 2]) for state in states]
    _show_table(_gigahertz(rows[0][1]), rows)
    if correlation:
        worst = max(correlation, key=lambda pair: pair["ecc"])
        print(
            f"The highest envelope correlation is {worst['ecc']:.3f}: "
            f"{' and '.join(worst['ports'])} at {_gigahertz(worst)}."
        )


def _show_table(title: str, rows: list[tuple[str, dict[str, Any]]]) -> list[str]:
    """Returns the keys of its columns."""
    columns = _OF_A_CUT if "peak_angle_deg" in rows[0][1] else _COLUMNS
    keys = [key for key in columns if any(row.get(key) is not None for _, row in rows)]
    _show_row([title, *(columns[key][0] for key in keys)])
    for name, row in rows:
        _show_row([name, *(_cell(row, key) for key in keys)])
    return keys


def _gigahertz(row: dict[str, Any]) -> str:
    return f"{row['frequency_hz'] / 1e9:g} GHz" if row["frequency_hz"] else "not stated"


def show_diagnosis(diagnosis: Diagnosis) -> None:
    summary = diagnosis.summary
    print(
        f"Diagnosis ({diagnosis.method}): the field is explained to {summary['residual_db']:.1f} dB"
    )
    if summary["epsilon_db"] is not None:
        listed = ", ".join(map(str, summary["suspects"][:40])) or "none"
        print(
            f"{len(summary['suspects'])} of {summary['slots']} slots are suspect, counting from "
            f"0: {listed}"
        )
    show_warnings(diagnosis.warnings)
    if diagnosis.folder:
        print(f"Report: {diagnosis.folder / 'report.html'}")


def show_budget(budget: ErrorBudget) -> None:
    print(
        f"{budget.name}: {budget.points} points, {budget.method} reconstruction, "
        f"RMS over {budget.trials} trials"
    )
    for index, frequency in enumerate(budget.frequencies):
        print(f"\n{frequency / 1e9:g} GHz")
        lines = [budget.headings, *(row.cells(index) for row in budget.table)]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        for line in lines:
            cells = *map(str.ljust, line[:2], widths), *map(str.rjust, line[2:], widths[2:])
            print("  ".join(cells).rstrip())
    print("\npattern: RMS error with nothing fitted; fitted: after one complex scale")
    show_warnings(budget.warnings)
    if budget.folder:
        print(f"Report: {budget.folder / 'report.html'}")


def show_comparisons(comparisons: list[Comparison]) -> None:
    for comparison in comparisons:
        error = comparison.error
        line = (
            f"{comparison.frequency / 1e9:g} GHz: RMS error {error.rms_db:.1f} dB, "
            f"peak error {error.peak_db:.1f} dB, over {comparison.directions} directions"
        )
        if error.scale != 1:
            line += f", after scaling by {abs(error.scale):.4g}"
            line += f" at {math.degrees(cmath.phase(error.scale)):.1f} deg"
        print(line)


def _cell(figures: dict[str, Any], key: str) -> str:
    if figures[key] is None:
        return "-"
    _, style = (_COLUMNS | _OF_A_CUT)[key]
    return "*" * (key in figures.get("extrapolated_figures", ())) + style.format(figures[key])


def _bound(figures: dict[str, Any], key: str, end: int) -> str:
    interval = figures["intervals"].get(key)
    return _COLUMNS[key][1].format(interval[end]) if interval else ""


def _show_row(cells: list[str]) -> None:
    print(" ".join(cell.rjust(11) for cell in cells).rstrip())


def show_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}")


def _clock(seconds: float) -> str:
    return str(timedelta(seconds=round(seconds)))
