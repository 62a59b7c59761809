"""Exports and overlays. Each is made in a process of its own, which gives way to the runs."""

from pathlib import Path

from chamber.analysis.overlay.alignment import Fits
from chamber.formats import Selection
from chamber.service.processes import lower_priority


def write_export(folder: Path, target: Path) -> tuple[str, ...]:
    """Gives its warnings."""
    from chamber.workflows.export import export

    lower_priority()
    return export(folder, target)


def write_overlay(patterns: dict[str, Path], out: Path, options: Selection, fits: Fits) -> None:
    from chamber.workflows.overlay import overlay

    lower_priority()
    overlay(patterns, out, options, fits, {}, None)
