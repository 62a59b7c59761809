"""The patterns at each shown frequency: cuts, the map and the 3-D view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from matplotlib.axes import Axes

from chamber.analysis.plots.axes import plain
from chamber.analysis.plots.cuts import draw_cuts
from chamber.analysis.plots.figures import draw_coverage
from chamber.analysis.plots.selection import Plotted, Selection, joined
from chamber.analysis.plots.sphere import draw_3d, draw_map, suited_range
from chamber.analysis.plots.views import CutView, PowerView
from chamber.analysis.tables import frequency_text
from chamber.fields.components import Component
from chamber.fields.planes import PRINCIPAL_PLANES, Plane
from chamber.report.pdf.document import CAPTION, Document
from chamber.report.pdf.fonts import Style
from chamber.report.pdf.page import INK
from chamber.report.pdf.shown import Shown

_MOST_IN_FULL, _MOST_MAPS = 4, 16
"""Up to so many ports or beams have their own cuts and 3-D views. Of more, some have a map."""

_POLAR, _RECTANGULAR, _SPHERE, _SMALL_MAP, _ONE_CUT = 204.0, 170.0, 205.0, 100.0, 250.0
"""The heights of the rows."""

_MARKERS = 18.0
"""The part of a row that names the markers."""

_BEAMWIDTHS = 8
"""The E and H planes of a narrow beam reach so far from its peak."""

_MAP_PADDING = 36, 22, 34, 30
_TITLE = Style(7.5, INK, True)
_SPHERE_NOTE = (
    "In the xz and yz planes, negative theta lies at phi + 180 deg. Extrapolated directions are "
    "grey or hatched."
)


def add_patterns(document: Document, result: Plotted, shown: Sequence[Shown]) -> None:
    for one in shown:
        selection = Selection.of(result, one.frequency)
        if isinstance(selection.views[0], CutView):
            _add_heading(document, selection, one, _ONE_CUT + 60)
            _add_single_cut(document, selection)
        elif selection.is_set:
            _add_heading(document, selection, one, _POLAR + _RECTANGULAR + 45)
            _add_states(document, selection)
        else:
            _add_heading(document, selection, one, _POLAR + _RECTANGULAR + 45)
            _add_cuts(document, selection)
            _add_sphere(document, selection, "Total field")


def _add_heading(document: Document, selection: Selection, shown: Shown, room: float) -> None:
    where = f" at {frequency_text(shown.frequency)}" if shown.frequency else ""
    document.heading(f"Pattern{where}: {selection.title}", room)
    notes, view = [shown.reason], selection.views[0]
    if not isinstance(view, CutView):
        notes.append(_SPHERE_NOTE)
    if not selection.is_set:
        notes.append("Markers are on the highest curve of each cut.")
    notes.append(_co_polar_note(selection))
    if isinstance(view, PowerView):
        notes.append("Levels between the measured points are interpolated.")
    document.paragraph(" ".join(filter(None, notes)), CAPTION)


def _co_polar_note(selection: Selection) -> str:
    if "co" not in selection.components(None):
        return ""
    angle = selection.result.summary["polarisation_angle_deg"]
    return f"Co-polar is Ludwig 3, at {angle:g} deg from +x."


def _add_single_cut(document: Document, selection: Selection) -> None:
    polar, flat = document.panels(2, _ONE_CUT, (38, 30, 14, 48), "polar", None)
    for ax in (polar, flat):
        _draw_cut(ax, selection, selection.planes(None)[0], markers=ax is flat)
    document.legend([polar, flat])


def _add_cuts(document: Document, selection: Selection, rectangular: bool = True) -> None:
    unused = _MARKERS * selection.is_set
    axes = document.panels(3, _POLAR - unused, (24, 28, 24, 52 - unused), *["polar"] * 3)
    for ax, plane in zip(axes, PRINCIPAL_PLANES, strict=True):
        _draw_cut(ax, selection, plane)
    if rectangular:
        view = selection.views[0]
        first, second, *_ = PRINCIPAL_PLANES if selection.is_set else view.planes
        padding = 36, 16, 10, 38 - unused / 2
        axes += document.panels(2, _RECTANGULAR - unused / 2, padding, None, None)
        _draw_cut(axes[-2], selection, first)
        if isinstance(view, PowerView) and view.result.pattern.is_whole:
            _draw_coverage(axes[-1], selection)
        else:
            _draw_cut(axes[-1], selection, second)
    document.legend(axes)


def _draw_cut(ax: Axes, selection: Selection, plane: Plane, markers: bool = True) -> None:
    components: Sequence[Component] = selection.components(None)
    if components[0] == "total" and not selection.is_set:
        components = selection.views[0].components[:3]
    is_polar, markers = ax.name == "polar", markers and not selection.is_set
    draw_cuts(ax, selection, [plane], components, polar=is_polar, markers=markers, label="")
    title = plane.title + " through the peak" * (plane.cut is None)
    ax.set_title(title, pad=18 if is_polar else 4)
    if plane.cut is None:
        row = selection.result.summary["results"][selection.views[0].index]
        if (reach := _BEAMWIDTHS * (row[f"beamwidth_{plane.kind}_deg"] or 360)) < 90:
            ax.set_xlim(-reach, reach)
    if is_polar:
        ax.tick_params(axis="x", pad=0.5)
        ax.xaxis.set_label_coords(0.5, -17 / ax.bbox.height)


def _draw_coverage(ax: Axes, selection: Selection) -> None:
    draw_coverage(ax, selection, label="", color=INK).set_title("Spherical coverage", pad=4)
    ax.legend([]).remove()


def _add_sphere(document: Document, selection: Selection, name: str, **scale: Any) -> None:
    flat, solid = document.row(_SPHERE, (0.55, _MAP_PADDING, None), (0.45, (0, 6, 24, 4), "3d"))
    _draw_map(document, flat, selection, name, **scale)
    draw_3d(solid, selection, **scale).set_title("")


def _draw_map(document: Document, ax: Axes, selection: Selection, name: str, **scale: Any) -> None:
    """Its title has the frequency, since it may stand on a page after its heading."""
    where = selection.frequency and frequency_text(selection.frequency)
    name = document.fonts.shorten(name, _TITLE, ax.bbox.width - 70)
    draw_map(ax, selection, **scale).set_title(plain(joined(name, where)), pad=6)


def _add_states(document: Document, selection: Selection) -> None:
    """All together, and then each by itself. Their maps share one scale."""
    kind = "port" if "ports" in selection.result.summary else "beam"
    document.subheading(f"All {kind}s, total field")
    _add_cuts(document, selection)
    alone = {
        view.state: replace(selection, result=view.result, views=(replace(view, state=None),))
        for view in selection.views
    }
    where = frequency_text(selection.frequency)
    scale = {"peak": selection.peak, "range_db": suited_range(selection)}
    best = f"Best {kind} in each direction"
    if len(alone) > _MOST_IN_FULL:
        _add_sphere(document, selection, best, **scale)
        document.subheading(f"Each {kind} at {where}", 2 * _SMALL_MAP + 30)
        _add_small_maps(document, alone, **scale)
        return
    flat, coverage = document.row(
        _SPHERE - 20, (0.55, _MAP_PADDING, None), (0.45, (36, 22, 10, 30), None)
    )
    _draw_map(document, flat, selection, best, **scale)
    _draw_coverage(coverage, selection)
    for name, own in alone.items():
        document.subheading(f"{kind.title()} {name} at {where}", _POLAR + 35)
        if note := _co_polar_note(own):
            document.paragraph(note, CAPTION)
        _add_cuts(document, own, rectangular=False)
        _add_sphere(document, own, f"{kind.title()} {name}", **scale)


def _add_small_maps(document: Document, alone: dict[Any, Selection], **scale: Any) -> None:
    names = list(alone)[:: -(-len(alone) // _MOST_MAPS)]
    some = f" These are {len(names)} of the {len(alone)}." * (len(names) < len(alone))
    document.paragraph(
        "Theta runs down and phi across, with the colour scale of the map above. The folder of "
        f"one port or beam can be exported for its full report.{some}",
        CAPTION,
    )
    for start in range(0, len(names), 4):
        row = names[start : start + 4]
        axes = document.panels(4, _SMALL_MAP, (20, 14, 8, 14), *[None] * len(row))
        for ax, name in zip(axes, row, strict=True):
            draw_map(ax, alone[name], colorbar=False, **scale)
            ax.tick_params(pad=3)
            ax.set(xticks=(0, 180, 360), yticks=(0, 90, 180), xlabel="", ylabel="")
            ax.set_title(plain(document.fonts.shorten(name, _TITLE, ax.bbox.width)), pad=5)
