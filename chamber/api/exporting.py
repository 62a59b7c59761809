"""A result as a document to hand on."""

from __future__ import annotations

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from chamber.analysis.plots.selection import Plotted
from chamber.api.arguments import AnyPath, QuantityLike, as_path
from chamber.workflows import export as export_workflow


def export(
    source: Plotted | AnyPath,
    target: AnyPath,
    *,
    lab: str | None = None,
    logo: AnyPath | None = None,
    force: bool = False,
    paper: str | None = None,
    frequencies: Iterable[QuantityLike] | QuantityLike | None = None,
) -> tuple[str, ...]:
    """Write a result, or a result folder, as the target's extension says: .pdf, .xlsx or .csv.

    `lab` and `logo` replace those of the run's plan. Only `force` overwrites. A PDF is on `paper`
    a4 or letter, and draws its patterns at `frequencies` if they are given. Returns any warnings.
    """
    if isinstance(frequencies, str | int | float):
        frequencies = [frequencies]
    chosen = () if frequencies is None else tuple(frequencies)
    options = export_workflow.Options(lab, as_path(logo), force, paper, chosen)
    result = Path(source) if isinstance(source, str | PathLike) else source
    return export_workflow.export(result, Path(target), options)
