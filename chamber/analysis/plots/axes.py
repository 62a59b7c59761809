"""What all plots share: their Axes, labels, legends and colours."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.contour import ContourSet

from chamber.arrays import Real
from chamber.errors import InputError

LIMIT_COLOUR, GREY, GRID_COLOUR = "#c62828", "#8a8f98", "#d9dce1"
COLOUR_MAP = "viridis"

_COLOUR_STEPS = 15
_MOST_RANGE_DB = 200


def axes_for(ax: Axes | None, projection: str = "rectilinear") -> Any:
    """The caller's Axes, or those of a new pyplot figure."""
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if getattr(ax, "name", None) != projection:
        raise InputError(f"this plot needs Axes that were made with projection={projection!r}")
    return ax


def plain(text: str) -> str:
    """Text that matplotlib shows as it is. It reads $ as maths, and hides a label with _ first."""
    return " " * text.startswith("_") + text.replace("$", r"\$")


def with_title(label: str, title: str) -> str:
    """The label of an axis that now shows `title` too."""
    return " / ".join(dict.fromkeys([*filter(None, label.split(" / ")), title]))


def once(ax: Axes, label: str) -> str | None:
    """The label, unless the legend has it already."""
    return None if label in ax.get_legend_handles_labels()[1] else label


def add_legend(ax: Axes, below: bool = False) -> None:
    if ax.get_legend_handles_labels()[0]:
        place: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16)}
        ax.legend(fontsize="small", frameon=not below, **place if below else {})


def add_grid(ax: Axes) -> None:
    ax.grid(True, color=GRID_COLOUR, linewidth=0.5)
    ax.set_axisbelow(True)


def level_range(peak: float, range_db: float, step: float) -> tuple[float, float]:
    """The bottom and the top of a scale. The top is a multiple of `step`."""
    if not 0 < range_db <= _MOST_RANGE_DB:
        raise InputError(f"range_db is {range_db:g}; give more than 0 and at most {_MOST_RANGE_DB}")
    top = step * math.ceil(round(peak, 2) / step)
    return top - range_db, top


def colour_levels(peak: float, range_db: float) -> Real:
    """Few enough that matplotlib draws their colour bar as vectors."""
    return np.linspace(*level_range(peak, range_db, 1), _COLOUR_STEPS + 1)


def fill_contours(ax: Axes, x: Real, y: Real, values: Real, **style: Any) -> ContourSet:
    filled = ax.contourf(x, y, values, **style)
    filled.set(edgecolor="face", linewidth=0.2)  # or PDF viewers show gaps between the colours
    return filled


def add_colour_bar(ax: Axes, colours: ScalarMappable, levels: Real, title: str, **how: Any) -> None:
    how = {"fraction": 0.04, "pad": 0.03} | how
    bar = ax.figure.colorbar(colours, ax=ax, ticks=levels[::3], format="{x:z.3g}", **how)
    bar.set_label(title)
