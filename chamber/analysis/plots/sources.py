"""Where the learned model finds the antenna radiating."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.patches import Circle

from chamber.analysis.plots.axes import (
    add_colour_bar,
    axes_for,
    colour_levels,
    fill_contours,
    plain,
)
from chamber.analysis.plots.selection import Selection
from chamber.analysis.result import Result
from chamber.errors import InputError
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels

SOURCE_PLANES = ("xy", "xz", "yz")

_BLUR_WAVELENGTHS = 0.13
"""Each cell is drawn as a Gaussian of this width, which hides the model's lattice."""

_PIXELS = 121
_COLOURS = LinearSegmentedColormap.from_list("sources", ["white", "#fdd98a", "#e8590c", "#5c0a0a"])


def draw_sources(
    ax: Axes | None,
    result: Result,
    plane: str,
    frequency: float | str | None,
    *,
    range_db: float = 30,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """The power of the sources, summed along the third axis. The circle is the minimum sphere."""
    selection = Selection.of(result, frequency)
    pattern = result.far.patterns[selection.views[0].index]
    if (sources := pattern.estimate.sources) is None:
        raise InputError(
            "this result has no source map at this frequency; only the learned model finds one"
        )
    if (plane := str(plane).lower()) not in SOURCE_PLANES:
        raise InputError(f"{plane!r} is not a plane of the source map; give xy, xz or yz")
    radius, positions = 1e3 * result.scan.spheres.minimum, 1e3 * sources.positions
    blur = 1e3 * _BLUR_WAVELENGTHS * 2 * np.pi / wavenumber(pattern.frequency)
    grid = np.linspace(-1, 1, _PIXELS) * max(1.1 * radius, np.abs(positions).max() + blur)
    across, up = (
        np.exp(-0.5 * ((grid[:, None] - positions[:, "xyz".index(name)]) / blur) ** 2)
        for name in plane
    )
    power = (up * sources.shares) @ across.T
    scale = colour_levels(0, range_db)
    levels = np.maximum(decibels(np.sqrt(power / power.max())), scale[0])

    axes: Axes = axes_for(ax)
    style = {"cmap": _COLOURS, "levels": scale} | style
    filled = fill_contours(axes, grid, grid, levels, **style)
    axes.add_patch(Circle((0, 0), radius, fill=False, color="black", linestyle="--", linewidth=0.7))
    axes.set(aspect="equal", xlabel=f"{plane[0]} (mm)", ylabel=f"{plane[1]} (mm)")
    axes.set_title(plain(selection.label))
    if colorbar:
        add_colour_bar(axes, filled, scale, "Relative source power (dB)")
    return axes
