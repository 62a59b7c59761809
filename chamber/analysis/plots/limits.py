"""The lines of a spec on a plot: masks on cuts, and limits over frequency."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from chamber.analysis.plots.axes import LIMIT_COLOUR, once
from chamber.analysis.plots.selection import Selection
from chamber.analysis.spec.lines import CutMask
from chamber.analysis.tables import Summary
from chamber.arrays import Real
from chamber.fields.components import Component
from chamber.fields.planes import Plane

_FAR_DB = 400.0
"""A mask is shaded this far, which is past the edge of any plot."""


def mask_outlines(
    spec: Sequence[Summary], selection: Selection, plane: Plane, components: Sequence[Component]
) -> Iterator[tuple[Real, int]]:
    """Corners (K, 2) in the plot's quantity, with +1 for an upper limit and -1 for a lower one.

    A mask in another quantity is moved by the difference between the two. That differs between
    ports or beams, so a plot of several leaves it out, and also a mask for only some of them.
    """
    peaks = selection.views[0].peaks
    for line in spec:
        mask = line["mask"]
        if not (mask and mask["cut"] == str(plane) and mask["component"] in components):
            continue
        if selection.is_set and line["states"]:
            continue
        known = [selection.quantity] if selection.is_set else peaks
        band = line["band_hz"] and tuple(line["band_hz"])
        is_in_band = CutMask(plane=plane, band=band).holds_at(selection.frequency)
        if mask["quantity"] in known and is_in_band:
            offset = peaks[selection.quantity] - peaks[mask["quantity"]]
            for key, side in (("min", -1), ("max", 1)):
                yield from ((np.add(corners, [0, offset]), side) for corners in mask[key])


def draw_mask(ax: Axes, corners: Real, side: int, span: tuple[float, float]) -> None:
    """The forbidden side is shaded. `span` holds the first and the last angle of the plot."""
    is_polar = ax.name == "polar"
    angles, levels = _in_small_steps(corners) if is_polar else corners.T
    edge = levels + side * _FAR_DB
    if is_polar:
        levels, edge = np.clip([levels, edge], *ax.get_ylim())
    for turn in (0,) if is_polar else (-360, 0, 360):
        if is_polar or (angles[0] + turn < span[1] and angles[-1] + turn > span[0]):
            along = np.radians(angles) if is_polar else angles + turn
            ax.plot(along, levels, color=LIMIT_COLOUR, linewidth=1, label=once(ax, "mask"))
            ax.fill_between(along, levels, edge, color=LIMIT_COLOUR, alpha=0.08, linewidth=0)


def draw_limits(ax: Axes, summary: Summary, key: str, span: Real, hertz: float) -> None:
    """`span` holds the first and the last frequency, and `hertz` is the unit of the axis."""
    for line in (line for line in summary.get("spec", ()) if line["figure"] == key):
        ends = np.clip(line["band_hz"] or span, *span) / hertz
        label = "limit" + f" for {', '.join(line['states'])}" * bool(line["states"])
        for level, inwards in ((line["min"], 2), (line["max"], 3)):
            if level is not None:
                ax.plot(
                    ends,
                    [level, level],
                    color=LIMIT_COLOUR,
                    linestyle="--",
                    linewidth=1,
                    marker=inwards,  # a tick that points to the side that passes
                    markersize=5,
                    label=once(ax, label),
                )


def _in_small_steps(corners: Real) -> Real:
    """(2, N): so that its lines bend with a polar plot."""
    places = np.r_[0, np.cumsum(np.ceil(np.diff(corners[:, 0]) / 2) + 1)]
    return np.array([np.interp(np.arange(places[-1] + 1), places, own) for own in corners.T])
