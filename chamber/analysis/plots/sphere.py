"""A pattern over the whole sphere: as a map, and in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, to_rgba

from chamber.analysis.plots.axes import (
    COLOUR_MAP,
    GREY,
    add_colour_bar,
    axes_for,
    colour_levels,
    fill_contours,
    plain,
)
from chamber.analysis.plots.selection import Selection, component_title, joined
from chamber.analysis.plots.views import SphereView
from chamber.arrays import Mask, Real
from chamber.errors import InputError
from chamber.fields.components import Component
from chamber.fields.directions import Directions

_MAP_STEPS = (60, 360)
"""The fewest and the most steps from pole to pole."""

_RINGS, _MERIDIANS = 36, 60
_NARROW_BEAM = np.radians(25)
_RINGS_IN_A_BEAM = 8
_ELEVATION_DEG, _AZIMUTH_DEG = 25, 35
_ZOOM = 1.55
"""Matplotlib leaves room for the corners of a box that is not drawn here."""


def draw_map(
    ax: Axes | None,
    selection: Selection,
    component: str | None = None,
    *,
    range_db: float | None = None,
    peak: float | None = None,
    colorbar: bool = True,
    **style: Any,
) -> Axes:
    """`peak` sets the top of the scale, so that several maps can share one."""
    shown = _one_component(selection, component)
    steps = int(np.clip(3 * max(view.degree for view in selection.views), *_MAP_STEPS))
    theta, phi = np.linspace(0, 180, steps + 1), np.linspace(0, 360, 2 * steps + 1)
    directions = Directions.product(np.radians(theta), np.radians(phi))
    levels, extrapolated = _best(selection, directions, shown, len(theta))
    scale = _scale(selection, shown, peak, range_db)

    axes: Axes = axes_for(ax)
    style = {"cmap": COLOUR_MAP, "levels": scale} | style
    filled = fill_contours(axes, phi, theta, np.clip(levels, scale[0], scale[-1]), **style)
    if extrapolated.any():
        marks = extrapolated.astype(float)
        axes.contourf(phi, theta, marks, [0.5, 1.5], colors="white", alpha=0.35, hatches=["////"])
    if (levels > scale[0]).any():
        row, column = np.unravel_index(np.nanargmax(levels), levels.shape)
        axes.plot(phi[column], theta[row], "v", color="white", mec="black", mew=0.6, clip_on=False)
    axes.set(xlim=(0, 360), ylim=(180, 0), xticks=range(0, 361, 60), yticks=range(0, 181, 30))
    axes.set(xlabel="Phi (deg)", ylabel="Theta (deg)", title=_title(selection, shown))
    if colorbar:
        add_colour_bar(axes, filled, scale, selection.title)
    return axes


def draw_3d(
    ax: Axes | None,
    selection: Selection,
    component: str | None = None,
    *,
    range_db: float | None = None,
    peak: float | None = None,
    cmap: str = COLOUR_MAP,
    **style: Any,
) -> Axes:
    """Both the radius and the colour show the level in dB. Extrapolated directions are grey."""
    shown, vectors = _one_component(selection, component), _mesh(selection)
    directions = Directions.towards(vectors.reshape(-1, 3))
    levels, marked = _best(selection, directions, shown, len(vectors))
    scale = _scale(selection, shown, peak, range_db)
    levels = np.clip(np.nan_to_num(levels, nan=scale[0]), scale[0], scale[-1])
    points = vectors * ((levels - scale[0]) / np.ptp(scale))[..., None]
    colours = ScalarMappable(BoundaryNorm(scale, colormaps[cmap].N), cmap)
    faces = np.array(colours.to_rgba(_of_faces(levels)))
    faces[_of_faces(marked.astype(float)) > 0.5] = to_rgba(GREY)

    axes = axes_for(ax, "3d")
    axes.computed_zorder = False
    style = {"rstride": 1, "cstride": 1, "shade": False, "linewidth": 0.15} | style
    surface = axes.plot_surface(*np.moveaxis(points, -1, 0), facecolors=faces, zorder=2, **style)
    if not {"edgecolor", "edgecolors"} & style.keys():
        surface.set_edgecolor(faces.reshape(-1, 4) * [0.7, 0.7, 0.7, 1])
    _draw_frame(axes, points.reshape(-1, 3), directions)
    axes.set_title(_title(selection, shown))
    add_colour_bar(axes, colours, scale, selection.title, shrink=0.8)
    return axes


def suited_range(selection: Selection, component: Component = "total") -> float:
    """In dB. A pattern with no deep nulls gets the finer scale."""
    spread = Directions.spiral(400)
    levels = [view.at(spread, selection.quantity).levels[component] for view in selection.views]
    return 30 if np.mean(np.less(levels, selection.peak - 14)) > 0.01 else 15


def _scale(
    selection: Selection, component: Component, peak: float | None, range_db: float | None
) -> Real:
    range_db = suited_range(selection, component) if range_db is None else range_db
    return colour_levels(selection.peak if peak is None else peak, range_db)


def _one_component(selection: Selection, component: str | None) -> Component:
    first, *others = selection.components(component or "total")
    if others:
        raise InputError(f"this plot shows one component; give {first} or {others[0]}")
    return first


def _best(
    selection: Selection, at: Directions, component: Component, rows: int
) -> tuple[Real, Mask]:
    """The highest level of all ports or beams in each direction, and where it is extrapolated."""
    found = [view.at(at, selection.quantity) for view in selection.views]
    return (
        np.max([one.levels[component] for one in found], axis=0).reshape(rows, -1),
        np.any([one.extrapolated for one in found], axis=0).reshape(rows, -1),
    )


def _title(selection: Selection, component: Component) -> str:
    best = selection.is_set and "best in each direction"
    return plain(joined(selection.label, component_title(component), best))


def _mesh(selection: Selection) -> Real:
    """(rings, meridians, 3) unit vectors. A narrow beam gets rings about its peak, close to it."""
    rings, axes = np.linspace(0, np.pi, _RINGS + 1), np.eye(3)
    if isinstance(view := selection.views[0], SphereView) and not selection.is_set:
        metrics = view.result.far.patterns[view.index].metrics
        widths = [width or np.pi for width in metrics.beamwidths]
        if max(widths) < _NARROW_BEAM:
            width, even = min(widths), np.linspace(0, 1, 2 * _RINGS + 1)
            near = np.linspace(0, width, _RINGS_IN_A_BEAM, endpoint=False)
            rings = np.r_[near, width * (np.pi / width) ** even]
            axes = np.vstack([metrics.plane_axes, metrics.peak.vectors])
        elif min(widths) < _NARROW_BEAM:
            rings = np.linspace(0, np.pi, 2 * _RINGS + 1)
    meridians = np.linspace(0, 2 * np.pi, _MERIDIANS + 1)
    return (Directions.product(rings, meridians).vectors @ axes).reshape(len(rings), -1, 3)


def _of_faces(at_corners: Real) -> Real:
    between_rings = (at_corners[1:] + at_corners[:-1]) / 2
    return (between_rings[:, 1:] + between_rings[:, :-1]) / 2


def _draw_frame(ax: Any, points: Real, directions: Directions) -> None:
    """The x, y and z axes, from where they leave the surface. The view is filled with them."""
    nearest, _ = directions.nearest(Directions.towards(np.eye(3)))
    starts = np.linalg.norm(points[nearest], axis=1)
    ends = np.maximum(points.max(axis=0), 0.3) + 0.25
    for name, unit, start, end in zip("xyz", np.eye(3), starts, ends, strict=True):
        ax.plot(*np.outer(unit, [start, end]), color="black", linewidth=0.7, zorder=3)
        ax.text(*(end + 0.07) * unit, name, ha="center", va="center", zorder=3)
    eye = Directions(np.radians([90 - _ELEVATION_DEG]), np.radians([_AZIMUTH_DEG]))
    seen = np.vstack([points, np.diag(ends + 0.1)]) @ eye.basis[0].T
    centre, half = (
        (seen.min(axis=0) + seen.max(axis=0)) / 2 @ eye.basis[0],
        np.ptp(seen, 0).max() / 2,
    )
    x, y, z = centre[:, None] + [-half, half]
    ax.set(xlim=x, ylim=y, zlim=z, proj_type="ortho")
    ax.set_box_aspect((1, 1, 1), zoom=_ZOOM)
    ax.view_init(_ELEVATION_DEG, _AZIMUTH_DEG)
    ax.set_axis_off()
