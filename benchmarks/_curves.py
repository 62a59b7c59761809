"""The plot of error against chamber time."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, ScalarFormatter

_STYLES = {
    "uniform": ("stepped: uniform, 15 and 5 deg", "#5d6b7a", "s--"),
    "learned": ("stepped: learned", "#8fb3d4", ".-"),
    "lines": ("continuous: uniform, learned model", "#2b9c76", "s:"),
    "voronoi_in_motion": ("continuous: voronoi", "#d9822b", ".-"),
    "learned_in_motion": ("continuous: learned", "#1565a8", ".-"),
}
_ROWS = (
    ("two_axis", "chamber time (s), two-axis range", (60, 200, 600, 2000, 6000)),
    ("arch", "chamber time (s), arch", (10, 25, 100, 360)),
)


def plot_curves(curves: dict[str, Any], path: Path) -> None:
    """`curves[scanner][antenna][method]` is a list of points with the keys of a summary's batch."""
    antennas = list(curves["arch"])
    figure = Figure(figsize=(12, 6), layout="constrained")
    grid = figure.subplots(len(_ROWS), len(antennas), sharey=True, sharex="row")
    for row, (scanner, label, ticks) in zip(grid, _ROWS, strict=True):
        for axes, antenna in zip(row, antennas, strict=True):
            for method, (name, colour, style) in _STYLES.items():
                curve = curves[scanner][antenna][method]
                x, y = ([point[k] for point in curve] for k in ("chamber_time_s", "true_error_db"))
                axes.semilogx(x, y, style, color=colour, label=name, markersize=4, linewidth=1.2)
            axes.axhline(-50, color="black", linewidth=0.6)
            axes.set(xlabel=label, ylim=(-70, -15), xticks=ticks)
            axes.xaxis.set(major_formatter=ScalarFormatter(), minor_formatter=NullFormatter())
            axes.grid(alpha=0.3)
        row[0].set_ylabel("true RMS error (dB)")
    for axes, antenna in zip(grid[0], antennas, strict=True):
        axes.set_title(antenna)
    figure.legend(
        *grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False
    )
    figure.savefig(path, dpi=90)
