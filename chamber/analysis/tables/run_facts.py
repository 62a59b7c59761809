"""The facts at the head of a report: what was measured, by whom, when and how."""

from __future__ import annotations

from datetime import UTC, datetime, timedelta
from typing import TYPE_CHECKING

from chamber.analysis.tables.cells import Cell, Summary
from chamber.fields.frequencies import frequencies_text

if TYPE_CHECKING:
    from chamber.analysis.reported import Reported

_STOP_REASONS = {
    "target": "the target was met",
    "budget": "the limit of points, stops or time was reached",
    "complete": "all planned points were measured",
}


def facts(summary: Summary, started: str | None = None) -> dict[str, Cell]:
    """By title, in the order to print them. Those that the result lacks are left out.

    Args:
        started: the start of the run in ISO 8601, which the summary does not hold.
    """
    corrections = summary.get("corrections") or {}
    moves = "Moves" if summary.get("motion") == "continuous" else "Stops"
    has_run, seconds = summary.get("stops") is not None, summary.get("chamber_time_s")
    found = {
        "Name": Cell.of_text(summary.get("name")),
        "Serial number": Cell.of_text(summary.get("serial_number")),
        "Operator": Cell.of_text(summary.get("operator")),
        "Lab": Cell.of_text(summary.get("lab")),
        "Date": Cell.of_text(started and _date(started)),
        "Data": Cell.of_text(_origin(summary.get("dry_run"), "weights" in corrections)),
        "Frequencies": Cell.of_text(_frequencies(summary)),
        "Ports": Cell.of_text(", ".join(one["name"] for one in summary.get("ports") or ())),
        "Beams": Cell.of_text(", ".join(one["name"] for one in summary.get("beams") or ())),
        "Cut": Cell.of_text(_cut(summary["cut"]) if "cut" in summary else None),
        "Calibration": Cell.of_text(_calibration(summary)),
        "Probe correction": Cell.of_text(corrections.get("probe")),
        "Time gate": _quantity(corrections.get("gate_s"), "ns", 1e-9),
        "Mode filter": _quantity(corrections.get("mode_filter_m"), "m"),
        "Range": _quantity(summary.get("radius_m"), "m"),
        "Minimum sphere": _quantity(summary.get("min_sphere_radius_m"), "m"),
        "Points": _count(summary.get("points")),
        moves: _count(summary.get("stops")),
        "Chamber time": Cell(seconds, str(timedelta(seconds=round(seconds or 0)))),
        "Target error": _quantity(summary.get("target_error_db"), "dB"),
        "Stop reason": Cell.of_text(_stop_reason(summary) if has_run else None),
    }
    return {title: cell for title, cell in found.items() if cell.value is not None}


def simulation_mark(result: Reported) -> str | None:
    """`dry run` or `simulated instruments`, for where the whole notice has no room."""
    notice = result.simulation_notice
    return notice and notice.partition(":")[0].lower()


def _date(started: str) -> str:
    return f"{datetime.fromisoformat(started).astimezone(UTC):%Y-%m-%d %H:%M} UTC"


def _origin(dry_run: bool | None, is_combined: bool) -> str:
    if dry_run is None:
        return "combined from ports" if is_combined else "from a file"
    return "dry run: simulated, not measured" if dry_run else "measured"


def _frequencies(summary: Summary) -> str | None:
    hertz = [row["frequency_hz"] for row in summary.get("results", ()) if row["frequency_hz"]]
    return frequencies_text(hertz) if hertz else None


def _cut(cut: Summary) -> str:
    along, across = cut["along"], "phi" if cut["along"] == "theta" else "theta"
    start, stop, fixed = (round(cut[f"{key}_deg"], 1) for key in ("start", "stop", across))
    return f"{along} from {start:zg} to {stop:zg} deg, at {across} = {fixed:zg} deg"


def _calibration(summary: Summary) -> str | None:
    if "quadrature" in summary:
        has_loss = any(row.get("path_loss_db") for row in summary["results"])
        return "path loss applied" if has_loss else None
    date = (summary.get("corrections") or {}).get("calibration")
    dated = f", of {date[:10]}" if date else ""
    if any(row.get("realised_gain_dbi") is not None for row in summary.get("results", ())):
        return f"absolute gain{dated}"
    return f"without gain{dated}" if date else "no gain calibration"


def _quantity(value: float | None, unit: str, scale: float = 1.0) -> Cell:
    return Cell(value, "" if value is None else f"{value / scale:.4g} {unit}")


def _count(value: int | None) -> Cell:
    return Cell(value, str(value))


def _stop_reason(summary: Summary) -> str | None:
    reason, limit = summary.get("stop_reason", ""), summary.get("limited_by")
    if reason == "target" and not (summary.get("target_error_db") or summary.get("tolerance_db")):
        return "the plan's spec was decided"
    if reason == "complete" and limit not in (None, "directions"):
        return f"it was limited by {limit}"
    return _STOP_REASONS.get(reason)
