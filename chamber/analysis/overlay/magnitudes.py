"""A pattern without phase as a dataset: a table of gain, or a scan of power alone."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy.interpolate import PchipInterpolator

from chamber.analysis.cuts.arc import Arc
from chamber.analysis.overlay.cuts import coverage_of, cuts_of, lies_on
from chamber.analysis.overlay.dataset import Coverage, Dataset, Row, kind_of
from chamber.analysis.power.figures import PowerPattern
from chamber.analysis.power.result import PowerResult
from chamber.analysis.views import Quantity
from chamber.arrays import Mask, Real
from chamber.errors import InputError
from chamber.fields.cut import Cut
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.eirp import Eirp
from chamber.fields.error import solid_angles
from chamber.fields.patterns import PatternFunction
from chamber.fields.quadrature.areas import Areas
from chamber.fields.quadrature.kriging import Kriging
from chamber.fields.reliable import Gaps
from chamber.limits import MAX_DEGREE

_Interpolant: TypeAlias = Callable[[Real, Directions], Real]
"""From powers (1, P) in the sampled directions to powers (1, Q) in others."""

_KRIGED = range(8, 2000)
"""So many scattered samples are interpolated smoothly."""

_OF_THE_INTEGRAL = {"realised_gain_dbi": "total_efficiency_db", "peak_eirp_dbm": "trp_dbm"}
"""What the mean over the sphere is, for each meaning of the peak."""

_SHARE = 0.9
"""Magnitudes cannot be interpolated as well as a complex field, so their own directions count."""


def of_power_result(result: PowerResult) -> Dataset:
    summary = result.summary
    return replace(
        _of_pattern(result.name, result.pattern, "peak_eirp_dbm"),
        kind=kind_of(result, "measurement of power"),
        figures=summary["results"],
        serial_number=summary.get("serial_number"),
        notes=result.warnings,
    )


def of_magnitudes(name: str, powers: Eirp, peak_key: str | None) -> Dataset:
    """`peak_key` is the figure that the greatest power stands for, if its unit is known."""
    if not powers.total.any(axis=1).all():
        raise InputError("every level is zero, so there is no pattern to compare")
    return _of_pattern(name, PowerPattern.of(powers), peak_key)


def _of_pattern(name: str, pattern: PowerPattern, peak_key: str | None) -> Dataset:
    directions, total = pattern.eirp.directions, pattern.eirp.total
    coverage, interpolate = _interpolation(pattern)

    def function(index: int) -> PatternFunction:
        return lambda towards: np.sqrt(interpolate(total[[index]], towards).T) * [1 + 0j, 0]

    figures = [_figures(row, peak_key, bool(coverage.cuts)) for row in pattern.figures]
    references: dict[Quantity, Real] = {"relative": np.sqrt(total.max(axis=1))}
    if peak_key == "realised_gain_dbi":
        references["realised_gain"] = np.ones(len(total))
    if peak_key == "directivity_dbi":
        references["directivity"] = np.ones(len(total))
    elif None not in (peaks := [row["directivity_dbi"] for row in figures]):
        references["directivity"] = references["relative"] / 10 ** (np.array(peaks) / 20)
    degree = (
        len(directions) / 6 / len(coverage.cuts) if coverage.cuts else len(directions) ** 0.5 / 2
    )
    return Dataset(
        name=name,
        kind="magnitudes only",
        frequencies=pattern.eirp.frequencies,
        function=function,
        degree=min(int(degree), MAX_DEGREE),
        coverage=coverage,
        references=references,
        figures=figures,
        has_phase=False,
    )


def _figures(row: Row, peak_key: str | None, of_cuts: bool) -> Row:
    """Cuts do not give the integral over the sphere, and may miss the peak."""
    figures = {key: row[key] for key in ("frequency_hz", "peak_theta_deg", "peak_phi_deg")}
    figures["directivity_dbi"] = None if of_cuts else row["directivity_dbi"]
    if peak_key is None:
        return figures
    if not of_cuts and peak_key in _OF_THE_INTEGRAL:
        figures[_OF_THE_INTEGRAL[peak_key]] = row["trp_dbm"]
    return figures | {peak_key: row["peak_eirp_dbm"], "extrapolated_figures": [peak_key] * of_cuts}


def _interpolation(pattern: PowerPattern) -> tuple[Coverage, _Interpolant]:
    directions, rule = pattern.eirp.directions, pattern.rule
    if cuts := cuts_of(directions):
        angles = {cut: cut.angles(directions[lies_on(cut, directions)]) for cut in cuts}
        arcs = {cut: Arc.of(own, MAX_DEGREE) for cut, own in angles.items()}
        return coverage_of(arcs, directions), partial(_along_cuts, arcs, directions)
    if isinstance(rule, Areas) and len(directions) in _KRIGED:
        rule = Kriging.fit(directions, pattern.eirp.total)
    gaps, (lowest, highest) = Gaps.of(directions), pattern.extent.measured

    def is_given(towards: Directions) -> Mask:
        inside = np.abs(towards.theta - towards.theta.clip(lowest, highest)) < SAME_DIRECTION
        return inside & (directions.nearest(towards)[1] <= gaps.usual)

    weights = solid_angles(directions)
    return Coverage(
        directions, weights, is_given, is_given, _SHARE * gaps.covered
    ), rule.interpolate


def _along_cuts(
    arcs: dict[Cut, Arc], sampled: Directions, powers: Real, towards: Directions
) -> Real:
    """By cubics that do not overshoot. Off the cuts, the result is zero."""
    found = np.zeros((len(powers), len(towards)))
    for cut, arc in arcs.items():
        own, wanted = lies_on(cut, sampled), lies_on(cut, towards)
        angles, first = np.unique(arc.within(cut.angles(sampled[own])), return_index=True)
        values = powers[:, own][:, first]
        if arc.is_full_turn:
            angles = np.r_[angles[-2:] - 2 * np.pi, angles, angles[:2] + 2 * np.pi]
            values = np.c_[values[:, -2:], values, values[:, :2]]
        places = arc.within(cut.angles(towards[wanted])).clip(angles[0], angles[-1])
        found[:, wanted] = PchipInterpolator(angles, values, axis=1)(places)
    return found.clip(min=0)
