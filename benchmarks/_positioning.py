"""The positioning study of Peng et al.: radial and theta errors, as an offset and as scatter."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from threadpoolctl import threadpool_limits

import chamber
from benchmarks._common import ROOT, paper_case, print_table
from chamber.analysis.budget import CUT_ANGLES, CUTS, Row
from chamber.simulation.error_sources import position_source
from chamber.simulation.trials import Trials
from chamber.workflows.budget import budget_setup, rehearse

_SIZES = {"radial": (0.005, 0.010, 0.015), "theta": tuple(np.radians([0.01, 0.5, 1]).tolist())}
_COLOURS = ("#1565a8", "#d9822b", "#c23030")
_TRIALS = 8
_COLUMNS = {
    "pattern_error_db": "RMS error",
    "fitted_error_db": "scale fitted",
    "magnitude_error_db": "magnitude only",
    "worst_xoy_db": "worst in XOY",
    "worst_xoz_db": "worst in XOZ",
}


def positioning() -> dict[str, Any]:
    """Prints the table, and draws docs/positioning.png."""
    sampling = {"strategy": "voronoi", "initial_points": 150, "max_points": 300}
    plan = chamber.Plan.model_validate(paper_case("panel", "arch", sampling=sampling))
    with threadpool_limits(1):
        trials = Trials(rehearse(budget_setup(plan)), _TRIALS)
        studies = {
            f"{axis}_{kind}": [trials.row(position_source(axis, kind, size)) for size in sizes]
            for axis, sizes in _SIZES.items()
            for kind in ("offset", "scatter")
        }
    figures = {name: [_figures(row) for row in rows] for name, rows in studies.items()}
    print("What a position error adds to the pattern of the panel, in dB")
    print_table(
        ["error", "size", *_COLUMNS.values(), "peak gain"],
        (
            [row["source"], row["tolerance"], *map(row.get, _COLUMNS), f"{row['gain_db']:.3f}"]
            for rows in figures.values()
            for row in rows
        ),
    )
    _plot_cuts(list(studies.values()), ROOT / "docs" / "positioning.png")
    return figures


def _figures(row: Row) -> dict[str, Any]:
    assert row.effects
    xoy, xoz = row.effects[0].cuts_db.max(axis=1).tolist()
    return row.figures(0) | {"worst_xoy_db": xoy, "worst_xoz_db": xoz}


def _plot_cuts(studies: list[list[Row]], path: Path) -> None:
    figure = Figure(figsize=(11, 5.2), layout="constrained")
    grid = figure.subplots(len(CUTS), len(studies), sharex=True, sharey=True)
    for cut, (line, plane, angle) in enumerate(zip(grid, CUTS, ("phi", "theta"), strict=True)):
        for axes, rows in zip(line, studies, strict=True):
            for row, colour in zip(rows, _COLOURS, strict=True):
                assert row.effects
                levels = row.effects[0].cuts_db[cut]
                axes.plot(np.degrees(CUT_ANGLES), levels, colour, label=row.tolerance, linewidth=1)
            axes.set(xlabel=f"{angle} (deg)", xticks=range(-180, 181, 90), ylim=(-115, 5))
            axes.grid(alpha=0.3)
        line[0].set_ylabel(f"error in {plane} (dB)")
    for axes, rows in zip(grid[0], studies, strict=True):
        axes.set_title(rows[0].source)
        axes.legend(frameon=False, fontsize=8, loc="upper right", labelspacing=0.2)
    figure.savefig(path, dpi=75)
