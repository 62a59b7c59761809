"""The plot of error against points and chamber time."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

_STYLES = {
    "uniform": ("uniform, 15 and 5 deg", "#5d6b7a", "s--"),
    "uniform_learned": ("coarse uniform, learned model", "#2b9c76", "s:"),
    "paper": ("the paper's variant", "#c23030", ".-"),
    "voronoi": ("voronoi", "#d9822b", ".-"),
    "learned": ("learned", "#1565a8", ".-"),
}
_ROWS = (
    ("two_axis", "points", "points, two-axis range", (30, 100, 300, 1000, 3000)),
    ("two_axis", "chamber_time_s", "chamber time (s), two-axis range", (200, 600, 2000, 6000)),
    ("arch", "chamber_time_s", "chamber time (s), arch", (15, 36, 100, 360)),
)


def plot_curves(curves: dict[str, Any], path: Path) -> None:
    """`curves[scanner][antenna][method]` is a list of points with the keys of a summary's batch."""
    antennas = list(curves["arch"])
    figure = Figure(figsize=(11, 8), layout="constrained")
    grid = figure.subplots(len(_ROWS), len(antennas), sharey=True, sharex="row")
    for row, (scanner, key, label, ticks) in zip(grid, _ROWS, strict=True):
        for axes, antenna in zip(row, antennas, strict=True):
            for method, (name, colour, style) in _STYLES.items():
                curve = curves[scanner][antenna][method]
                x, y = ([point[k] for point in curve] for k in (key, "true_error_db"))
                axes.semilogx(x, y, style, color=colour, label=name, markersize=4, linewidth=1.2)
            axes.axhline(-50, color="black", linewidth=0.6)
            axes.set(xlabel=label, ylim=(-70, -15), xticks=ticks)
            axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
            axes.grid(alpha=0.3)
        row[0].set_ylabel("true RMS error (dB)")
    for axes, antenna in zip(grid[0], antennas, strict=True):
        axes.set_title(antenna)
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False
    )
    figure.savefig(path, dpi=90)
