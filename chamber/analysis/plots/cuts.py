"""Cuts through a pattern, on rectangular or polar Axes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from chamber.analysis.plots.axes import (
    GREY,
    add_grid,
    add_legend,
    axes_for,
    level_range,
    once,
    plain,
    with_title,
)
from chamber.analysis.plots.limits import draw_mask, mask_outlines
from chamber.analysis.plots.markers import HALF_POWER_DB, Markers
from chamber.analysis.plots.selection import Selection, component_title, joined
from chamber.analysis.tables import Summary
from chamber.arrays import Mask, Real
from chamber.fields.components import Component
from chamber.fields.planes import Plane

_DASHES = ("-", "--", ":")
_DEFAULT_COLOURS = 10


@dataclass(frozen=True, eq=False)
class _Curve:
    """Levels (A,) in dB at angles in degrees."""

    label: str
    angles: Real
    levels: Real
    extrapolated: Mask
    dashes: str


def draw_cuts(
    ax: Axes | None,
    selection: Selection,
    planes: Sequence[Plane],
    components: Sequence[Component],
    *,
    polar: bool = False,
    range_db: float = 40,
    markers: bool | None = None,
    masks: bool | Sequence[Summary] = True,
    label: str | None = None,
    **style: Any,
) -> Axes:
    """One curve per port or beam, plane and component. Markers go on the highest of them.

    `masks` may be lines of the summary's spec, to draw those alone.
    """
    curves = _curves(selection, planes, components, label)
    spec = selection.result.summary.get("spec", ()) if masks is True else masks or ()
    masked: list[Component] = [*components]
    masked += ["total"] if selection.views[0].components[0] in components else []
    outlines = [one for p in planes for one in mask_outlines(spec, selection, p, masked)]
    floor, top = _scale(selection.peak, range_db, [corners[:, 1] for corners, _ in outlines])
    span = float(curves[0].angles[0]), float(curves[0].angles[-1])
    axes: Axes = axes_for(ax, "polar" if polar else "rectilinear")
    (_polar_frame if polar else _frame)(axes, selection.title, planes, span, (floor, top))
    is_mixed = " / " in (axes.get_xlabel() if polar else axes.get_ylabel())

    lines = []
    for curve, colour in zip(curves, colours_for(len(curves)), strict=True):
        name = plain(joined(curve.label, is_mixed and selection.title))
        (line,) = axes.plot(*_placed(axes, curve.angles, curve.levels), curve.dashes, color=colour)
        line.set(label=name, **style)
        lines.append(line)
    if not selection.is_set if markers is None else markers:
        highest = int(np.argmax([np.nan_to_num(c.levels, nan=-np.inf).max() for c in curves]))
        if (curves[highest].levels > floor).any():
            _draw_markers(axes, curves[highest], selection.unit, lines[highest].get_color())
    for corners, side in outlines:
        draw_mask(axes, corners, side, span)
    _shade(axes, curves[0].angles, np.any([curve.extrapolated for curve in curves], axis=0))
    add_legend(axes, below=True)
    return axes


def colours_for(count: int) -> Sequence[Any]:
    """None leaves the choice to the Axes, which have too few colours for many beams."""
    if count <= _DEFAULT_COLOURS:
        return [None] * count
    return [tuple(colour) for colour in colormaps["turbo"](np.linspace(0, 1, count))]


def _short_title(plane: Plane) -> str:
    return plane.title.partition(" (")[0].replace(" deg", "°")


def _curves(
    selection: Selection,
    planes: Sequence[Plane],
    components: Sequence[Component],
    label: str | None,
) -> list[_Curve]:
    """A `label` takes the place of the result's name, the frequency and a single plane."""
    curves = []
    for view, plane in product(selection.views, planes):
        angles, found = view.along(plane, selection.quantity)
        name = joined(
            selection.label if label is None else label,
            view.state,
            (label is None or len(planes) > 1) and _short_title(plane),
        )
        for number, component in enumerate(components):
            is_named = label is None or len(components) > 1 or not name
            title = joined(name, is_named and component_title(component))
            dashes = _DASHES[number % len(_DASHES)]
            curves.append(
                _Curve(title, angles, found.levels[component], found.extrapolated, dashes)
            )
    return curves


def _scale(peak: float, range_db: float, masks: Sequence[Real]) -> tuple[float, float]:
    """The lowest and the highest level to show. It grows to hold masks that lie near it."""
    floor, top = level_range(peak, range_db, 5)
    levels = np.concatenate([[peak], *masks]).clip(floor - 40, top + 20)
    lowest, highest = level_range(levels.min(), 10, 5)[0], level_range(levels.max(), 10, 5)[1]
    return min(floor, lowest) if masks else floor, highest


def _frame(
    ax: Axes,
    title: str,
    planes: Sequence[Plane],
    span: tuple[float, float],
    levels: tuple[float, float],
) -> None:
    """Axes that hold a cut already keep what they show."""
    levels = levels[0], levels[1] + 2
    if ax.lines:
        span, levels = _around(span, ax.get_xlim()), _around(levels, ax.get_ylim())
    for plane in planes:
        ax.set_xlabel(with_title(ax.get_xlabel(), f"{plane.axis.capitalize()} (deg)"))
    ax.set(xlim=span, ylim=levels, ylabel=with_title(ax.get_ylabel(), title))
    ax.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 1.5, 3, 6, 10]))
    add_grid(ax)


def _polar_frame(
    ax: Any,
    title: str,
    planes: Sequence[Plane],
    span: tuple[float, float],
    levels: tuple[float, float],
) -> None:
    """The first cut fixes the level at the centre, since lower levels are drawn there."""
    if ax.lines:
        levels = ax.get_rmin(), max(levels[1], ax.get_rmax())
    else:
        is_azimuth = planes[0].axis == "phi"
        ax.set(theta_offset=0 if is_azimuth else np.pi / 2, theta_direction=1 if is_azimuth else -1)
        ticks = np.arange(0, 360, 30)
        signed = ticks if span[1] > 180.5 else np.where(ticks > 180, ticks - 360, ticks)
        ax.set_thetagrids(ticks, [f"{tick}°" for tick in signed])
        ax.set_rlabel_position(255 if is_azimuth else 165)
    ax.set(ylim=levels, xlabel=with_title(ax.get_xlabel(), title))
    rings = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(*levels)
    ax.set_yticks([ring for ring in rings if levels[0] < ring <= levels[1]])
    ax.tick_params(axis="y", labelsize="small")
    add_grid(ax)


def _around(first: tuple[float, float], second: tuple[float, float]) -> tuple[float, float]:
    return min(*first, *second), max(*first, *second)


def _placed(ax: Axes, angles: Real, levels: Real) -> tuple[Real, Real]:
    if ax.name == "polar":
        return np.radians(angles), np.maximum(levels, ax.get_ylim()[0])
    return angles, levels


def _draw_markers(ax: Axes, curve: _Curve, unit: str, colour: Any) -> None:
    found = Markers.of(curve.angles, curve.levels)
    style = {"linestyle": "", "color": colour, "markersize": 4.5, "clip_on": False, "gid": "marker"}
    peak = _placed(ax, np.array([found.angle]), np.array([found.level]))
    label = f"peak {found.level:z.2f} {unit} at {found.angle:z.1f}°"
    ax.plot(*peak, marker="v", markeredgecolor="black", markeredgewidth=0.5, label=label, **style)
    if found.edges:
        edges = _placed(ax, np.array(found.edges), np.full(2, found.level - HALF_POWER_DB))
        label = f"half-power width {found.width:.1f}°"
        ax.plot(*edges, marker="o", markerfacecolor="white", label=label, **style)


def _shade(ax: Axes, angles: Real, extrapolated: Mask) -> None:
    if extrapolated.any():
        ax.fill_between(
            _placed(ax, angles, angles)[0],
            0,
            1,
            where=extrapolated.tolist(),
            transform=ax.get_xaxis_transform(),
            color=GREY,
            alpha=0.2,
            linewidth=0,
            label=once(ax, "extrapolated"),
        )
