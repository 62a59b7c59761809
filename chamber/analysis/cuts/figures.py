"""The peak, beamwidth and lobes of a cut, from the total power of its measured components."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from chamber.analysis.cuts.arc import Arc
from chamber.analysis.cuts.series import CutSeries
from chamber.arrays import Real
from chamber.fields.levels import decibels

_LOBE_DIP = 10 ** (-0.5 / 10)
"""A lobe counts if the power dips by this between it and the main beam."""

_LOWEST_LOBE = 10 ** (-60 / 10)
_ABOVE_NOISE = 3.0
"""In amplitude. A weaker lobe may be noise."""

_STEPS_PER_ORDER = 128


@dataclass(frozen=True)
class CutFigures:
    """Angles are in radians, and levels against the peak. What the arc does not show is None.

    Attributes:
        peak_field: in the unit of the series.
        beamwidth: between the half-power points nearest the peak.
        side_lobe_db, side_lobe_angle: of the highest other lobe within 90 deg of the peak.
        back_lobe_db: of the highest lobe beyond that.
        front_to_back_db: the peak against the level half a turn from it.
        ripple_db: the peak against the lowest level, of a full turn.
    """

    peak_angle: float
    peak_field: float
    beamwidth: float | None
    side_lobe_db: float | None
    side_lobe_angle: float | None
    back_lobe_db: float | None
    front_to_back_db: float | None
    ripple_db: float | None

    @classmethod
    def of(cls, series: CutSeries, arc: Arc, noise: float = 0.0) -> CutFigures:
        """`noise` is the RMS error of the series."""
        count = 2 ** int(np.ceil(np.log2(_STEPS_PER_ORDER * max(series.degree, 16))))
        step = 2 * np.pi / count
        peak = _peak(series, arc, count)
        power = series.power_around(peak, count)
        peak_power, power = power[0], power / power[0]
        floor = max(_LOWEST_LOBE, (_ABOVE_NOISE * noise) ** 2 / peak_power)
        reach = (np.inf, np.inf) if arc.is_full_turn else (arc.stop - peak, peak - arc.start)
        edges, lobes = [], list[tuple[float, float]]()
        for sign, far in zip((1, -1), reach, strict=True):
            side = power[sign * np.arange(int(min(far / step + 1, count)))]
            edges.append(_half_power(side))
            side = side[: count // 2 + 2] if arc.is_full_turn else side
            lobes += [(side[i], sign * i * step) for i in _lobes(side, floor)]
        side_lobe = max((lobe for lobe in lobes if np.cos(lobe[1]) >= 0), default=None)
        back_lobe = max((level for level, offset in lobes if np.cos(offset) < 0), default=None)
        has_back = arc.holds(np.array([peak + np.pi]))[0]
        return cls(
            peak_angle=peak,
            peak_field=float(np.sqrt(peak_power)),
            beamwidth=None if np.isnan(sum(edges)) else step * sum(edges),
            side_lobe_db=side_lobe and _level_db(side_lobe[0]),
            side_lobe_angle=side_lobe and float(arc.within(np.array(peak + side_lobe[1]))),
            back_lobe_db=back_lobe and _level_db(back_lobe),
            front_to_back_db=-_level_db(power[count // 2]) if has_back else None,
            ripple_db=-_level_db(power.min()) if arc.is_full_turn else None,
        )


def _peak(series: CutSeries, arc: Arc, count: int) -> float:
    """The best of a fine grid, moved to the top of the parabola through it and its neighbours."""
    step, power = 2 * np.pi / count, series.power_around(arc.start, count)
    best = int(power[: int((arc.stop - arc.start) / step) + 1].argmax())
    before, top, after = power[[best - 1, best, (best + 1) % count]]
    bend = 2 * top - before - after
    shift = np.clip((after - before) / (2 * bend) if bend > 0 else np.sign(after - before), -1, 1)
    angle = arc.start + step * (best + shift)
    return float(arc.within(angle) if arc.is_full_turn else np.clip(angle, arc.start, arc.stop))


def _half_power(side: Real) -> float:
    """In steps from the peak, where the power first falls to a half. NaN if it never does."""
    if not (below := int(np.argmax(side < 0.5))):
        return np.nan
    return below - float((0.5 - side[below]) / (side[below - 1] - side[below]))


def _lobes(side: Real, floor: float) -> list[int]:
    """The maxima of the power on one side of the peak, outside the main beam."""
    before = np.minimum.accumulate(side)[1:-1]
    inner = side[1:-1]
    is_top = (inner > side[:-2]) & (inner >= side[2:]) & (inner > floor)
    is_apart = before < np.minimum(0.5, _LOBE_DIP * inner)
    return (np.flatnonzero(is_top & is_apart) + 1).tolist()


def _level_db(power: float) -> float:
    return decibels(float(np.sqrt(power)))
