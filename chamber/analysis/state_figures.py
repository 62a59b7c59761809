"""The figures that compare ports or beams at one frequency, each with its 95 % interval.

The intervals are built from those of the single patterns. Errors that the states have in common are
counted as if they were apart, so a difference has a wider interval than it needs.
"""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from chamber.analysis.diversity import coverage, mean_effective_power
from chamber.analysis.figures import COVERAGE_PERCENT
from chamber.analysis.result import Pattern
from chamber.corrections.gain import ISOTROPIC
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels

_Bounded: TypeAlias = tuple[float, float, float]
"""A value, and the two ends of its interval."""


def port_figures(
    own: Pattern, every: Sequence[Pattern], cross_polar_ratio: float, has_gain: bool
) -> dict[str, Any]:
    modes, reach = own.estimate.modes, _reach(own.intervals.power_db)
    gain, relative = None, None
    if has_gain:
        power = mean_effective_power(modes, cross_polar_ratio)
        # All of the error may lie in the component that counts most.
        weight = max(cross_polar_ratio, 1) / (1 + cross_polar_ratio)
        reach *= np.sqrt(weight * modes.mean_square / power)
        gain = _about(decibels(power**0.5 / ISOTROPIC), reach)
    else:
        best = max(every, key=lambda pattern: pattern.estimate.modes.mean_square)
        level_db = decibels((modes.mean_square / best.estimate.modes.mean_square) ** 0.5)
        relative = _about(level_db, np.hypot(reach, _reach(best.intervals.power_db)), most=0)
    return _row({"mean_effective_gain_db": gain, "relative_power_db": relative}, every)


def beam_figures(own: Pattern, every: Sequence[Pattern], aim: Directions | None) -> dict[str, Any]:
    best = max(every, key=lambda pattern: pattern.metrics.peak_field)
    reach = np.hypot(_reach(own.intervals.peak_db), _reach(best.intervals.peak_db))
    loss = _about(decibels(best.metrics.peak_field / own.metrics.peak_field), reach, least=0)
    pointing = None if aim is None else _pointing(own, aim)
    return _row({"loss_db": loss, "pointing_error_deg": pointing}, every)


def coverage_figures(every: Sequence[Pattern], isotropic: float) -> dict[str, Any]:
    """Each level may be off by the largest RMS error of any state, and by that of the reference."""
    fields = coverage([pattern.estimate.modes for pattern in every], np.array(COVERAGE_PERCENT))
    common = 10 ** (max(_reach(pattern.intervals.power_db) for pattern in every) / 20) - 1
    reach = np.hypot(max(pattern.estimate.rms_error for pattern in every), common * fields)
    ends = np.c_[np.maximum(fields - reach, 0), fields + reach]
    levels, intervals = (
        dict(
            zip(
                map(str, COVERAGE_PERCENT), decibels(one / isotropic).round(4).tolist(), strict=True
            )
        )
        for one in (fields, ends)
    )
    bounds = intervals if are_well_known(every) else None
    return {"coverage_dbi": levels, "intervals": {"coverage_dbi": bounds}}


def _pointing(pattern: Pattern, aim: Directions) -> _Bounded:
    peak, intervals = pattern.metrics.peak, pattern.intervals.figures
    theta = peak.theta.item()
    down = _reach(np.radians(intervals["peak_theta_deg"]) - theta)
    across = np.sin(theta) * np.radians(np.ptp(intervals["peak_phi_deg"])) / 2
    apart = peak.nearest(aim)[1].item()
    return _about(np.degrees(apart), np.degrees(np.hypot(down, across)), least=0, most=180)


def _reach(changes: Any) -> float:
    return float(np.abs(changes).max())


def _about(value: float, reach: float, least: float = -np.inf, most: float = np.inf) -> _Bounded:
    return value, max(value - reach, least), min(value + reach, most)


def are_well_known(every: Sequence[Pattern]) -> bool:
    """Otherwise the figures that compare them have no intervals."""
    return all(pattern.has_intervals and not pattern.intervals.may_hide_beam for pattern in every)


def _row(figures: dict[str, _Bounded | None], every: Sequence[Pattern]) -> dict[str, Any]:
    known = {key: np.round(one, 4).tolist() for key, one in figures.items() if one}
    intervals = {key: one[1:] if are_well_known(every) else None for key, one in known.items()}
    values = {key: known[key][0] if key in known else None for key in figures}
    return values | {"intervals": intervals}
