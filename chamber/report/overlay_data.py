"""The numbers that an overlay's script draws. Angles are in degrees, levels in decibels."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chamber.analysis.figures import FIGURES
from chamber.analysis.overlay.contrast import Contrast
from chamber.analysis.overlay.dataset import Dataset, Row
from chamber.analysis.overlay.differences import FIGURE_KEYS
from chamber.analysis.overlay.pair import spread
from chamber.analysis.overlay.result import Overlay
from chamber.analysis.tables import figure_table, interval_of
from chamber.analysis.tables.cells import Bounds
from chamber.analysis.views import QUANTITY_TITLES, Quantity
from chamber.arrays import Complex, Mask, Real
from chamber.fields.bands import band_starts
from chamber.fields.components import BASES, BASIS_TITLES, COMPONENT_TITLES, magnitude_of
from chamber.fields.directions import Directions
from chamber.fields.frequencies import frequencies_text, frequency_text
from chamber.fields.levels import decibels
from chamber.report.overlay_planes import Circle, shared_circles
from chamber.report.packing import MOST_NUMBERS, pack

_MOST_FREQUENCIES = 51
_NUMBERS_IN_A_CUT = len(COMPONENT_TITLES) + 4
_NO_VALUE, _FLOOR_DB = -327.0, -200.0
_WEAK_DB = -40.0
"""Below this level against the peak, differences in decibels and in phase are mostly noise."""


@dataclass(frozen=True, eq=False)
class _View:
    """A dataset at one frequency in P directions.

    Attributes:
        unit: the field that is drawn as 0 dB.
    """

    field: Complex
    given: Mask
    unit: float

    @classmethod
    def of(
        cls, dataset: Dataset, index: int, directions: Directions, quantity: Quantity
    ) -> "_View":
        field, given = dataset.on(directions)(index), dataset.coverage.is_given(directions)
        unit = float(dataset.references[quantity][index])
        if quantity == "relative":
            unit = float(np.linalg.norm(field[given], axis=1).max(initial=0)) or unit
        return cls(field, given, unit)

    @property
    def level(self) -> Real:
        return decibels(np.linalg.norm(self.field, axis=1) / self.unit)


def overlay_data(overlay: Overlay) -> dict[str, Any]:
    datasets = overlay.datasets
    shared = np.unique(np.concatenate([one.pair.matches[:, 1] for one in overlay.contrasts]))
    degree = max(one.degree for one in datasets)
    step = 1 if degree > 60 else 2.5 if degree > 25 or len(shared) <= 3 else 5
    theta, phi = np.arange(0, 180 + step, step), np.arange(0, 360 + step, step)
    sphere = Directions.product(np.radians(theta), np.radians(phi))
    angles = np.linspace(-180, 180, 360 * (1 + degree // 60) + 1)
    circles = shared_circles(
        overlay, np.radians(angles), 15 if len(shared) * len(datasets) <= 14 else 45
    )
    numbers = len(datasets) * (_NUMBERS_IN_A_CUT * len(circles) * len(angles) + 3 * len(sphere))
    most = int(np.clip(MOST_NUMBERS // numbers, 1, _MOST_FREQUENCIES))
    drawn = shared[spread(len(shared), most)].tolist()
    has_components = any(one.has_phase for one in datasets)
    return {
        "summary": overlay.summary,
        "intervals": [list(map(_intervals, one.figures)) for one in datasets],
        "quantity": QUANTITY_TITLES[overlay.quantity],
        "figures": [
            vars(figure) | {"unit": figure.unit, "differenceUnit": figure.margin_unit}
            for figure in map(FIGURES.__getitem__, FIGURE_KEYS)
        ],
        "bases": [
            {"title": BASIS_TITLES[basis], "components": [(c, COMPONENT_TITLES[c]) for c in names]}
            for basis, names in BASES.items()
            if has_components or basis == "total"
        ],
        "planes": [{"title": one.title, "axis": one.plane.axis} for one in circles],
        "bands": [frequencies_text(one.frequencies.tolist()) for one in datasets],
        "bandEdges": [one.frequencies[band_starts(one.frequencies)].tolist() for one in datasets],
        "angles": angles.round(4).tolist(),
        "theta": theta.tolist(),
        "phi": phi.tolist(),
        "noValue": _NO_VALUE,
        "sharedFrequencies": len(shared),
        "firstShown": len(drawn) // 2,
        "frequencies": [
            _at_frequency(overlay, i, circles, np.radians(angles), sphere) for i in drawn
        ],
    }


def _intervals(row: Row) -> dict[str, Bounds]:
    return {key: ends for key in FIGURE_KEYS if (ends := interval_of(row, key))}


def _cells(row: Row) -> dict[str, tuple[str, str]]:
    """The text of each figure and of its interval, as in the pattern's own report."""
    table = figure_table({"results": [row]})
    cells = zip(table.columns, table.rows[0], strict=True)
    return {
        one.key: (cell.text, cell.interval_text) for one, cell in cells if one.key in FIGURE_KEYS
    }


def _at_frequency(
    overlay: Overlay, index: int, circles: list[Circle], angles: Real, sphere: Directions
) -> dict[str, Any]:
    """`index` is the reference's. A pattern that lacks the frequency is None."""
    reference, quantity = overlay.reference, overlay.quantity
    cuts = [circle.directions(angles, reference, index) for circle in circles]
    theirs = [_View.of(reference, index, directions, quantity) for directions in (*cuts, sphere)]

    def curves(dataset: Dataset, view: _View, directions: Directions) -> dict[str, Any]:
        levels = {
            name: magnitude_of(name, view.field, directions.phi, reference.co_polar) / view.unit
            for name in COMPONENT_TITLES
            if dataset.has_phase or name == "total"
        }
        return {
            "levels": {
                name: _packed(decibels(level), view.given) for name, level in levels.items()
            },
            "measured": pack(dataset.coverage.is_measured(directions)),
        }

    def against_reference(contrast: Contrast) -> dict[str, Any] | None:
        if not len(found := np.flatnonzero(contrast.pair.matches[:, 1] == index)):
            return None
        match, pattern = int(found[0]), contrast.pattern
        own = int(contrast.pair.matches[match, 0])
        ours = [_View.of(pattern, own, directions, quantity) for directions in (*cuts, sphere)]
        peak = float(np.linalg.norm(contrast.pair.fields(match)[1], axis=1).max())
        factor = contrast.errors[match].factor if contrast.pair.has_phase else None
        *along, whole = (_differences(*two, factor, peak) for two in zip(ours, theirs, strict=True))
        return {
            "cells": _cells(pattern.figures[own]),
            "match": match,
            "map": whole,
            "cuts": [
                curves(pattern, view, directions) | differences
                for view, directions, differences in zip(ours, cuts, along, strict=False)
            ],
        }

    of_reference = [curves(reference, *two) for two in zip(theirs, cuts, strict=False)]
    return {
        "text": frequency_text(float(reference.frequencies[index])),
        "patterns": [
            *map(against_reference, overlay.contrasts),
            {"cells": _cells(reference.figures[index]), "cuts": of_reference},
        ],
    }


def _differences(ours: _View, theirs: _View, factor: complex | None, peak: float) -> dict[str, Any]:
    """`peak` is the reference's field. Without a `factor`, one of the two has no phase."""
    both = ours.given & theirs.given
    strong = np.array([ours.level, theirs.level]) > decibels(peak / theirs.unit) + _WEAK_DB
    found = {"level": _packed(ours.level - theirs.level, both & strong.any(axis=0))}
    if factor is not None:
        field = factor * ours.field
        error = decibels(np.linalg.norm(field - theirs.field, axis=1) / peak)
        phase = np.angle(np.vecdot(theirs.field, field), deg=True)
        found |= {"error": _packed(error, both), "phase": _packed(phase, both & strong.all(axis=0))}
    return found


def _packed(values: Real, kept: Mask) -> dict[str, Any]:
    return pack(np.where(kept, values.clip(min=_FLOOR_DB), _NO_VALUE))
