"""The figures of a result at one frequency, as a row of summary.json."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from chamber.analysis.figures import NO_BOUND_DB
from chamber.analysis.intervals import Interval
from chamber.corrections.gain import OF_THE_PEAK, OF_THE_POWER
from chamber.fields.levels import decibels

if TYPE_CHECKING:
    from chamber.analysis.result.sphere import Result


def figures_at(result: Result, index: int) -> dict[str, Any]:
    pattern = result.far.patterns[index]
    metrics, estimate = pattern.metrics, pattern.estimate
    strongest = float(result.near_field.strongest[index])
    figures: dict[str, Any] = {
        "directivity_dbi": metrics.directivity_dbi,
        "estimated_error_db": pattern.estimated_error_db,
        "estimated_error_measured_db": pattern.estimated_error_measured_db,
        "peak_theta_deg": degrees(metrics.peak.theta.item()),
        "peak_phi_deg": degrees(metrics.peak.phi.item()),
        "beamwidth_e_deg": degrees(metrics.beamwidths[0]),
        "beamwidth_h_deg": degrees(metrics.beamwidths[1]),
        "side_lobe_level_db": metrics.side_lobe_db,
        "forward_side_lobe_level_db": metrics.forward_side_lobe_db,
        "front_to_back_db": metrics.front_to_back_db,
        "axial_ratio_db": metrics.axial_ratio_db,
        "polarisation": metrics.sense,
        "phase_centre_m": pattern.phase_centre.round(6).tolist(),
        "phase_ripple_deg": degrees(pattern.phase_ripple),
        "noise_db": decibels(estimate.noise / strongest) if estimate.noise else None,
        "held_out_db": decibels(estimate.held_out / strongest) if estimate.noise else None,
        "mode_order": estimate.modes.degree,
    }
    intervals: dict[str, Any] = dict(pattern.intervals.figures)
    if estimate.region:
        figures["estimated_error_region_db"] = decibels(estimate.region_error / metrics.peak_field)
    if feed := result.applied.feed:
        figures |= feed.figures(index, metrics.peak_field, metrics.directivity_dbi)
        for keys, change in (
            (OF_THE_PEAK, pattern.intervals.peak_db),
            (OF_THE_POWER, pattern.intervals.power_db),
        ):
            ends = {key: np.add(figures[key], change) for key in keys if key in figures}
            intervals |= {key: np.minimum(own, NO_BOUND_DB) for key, own in ends.items()}
    if result.review and result.review.delay is not None:
        figures["delay_s"] = float(result.review.delay[index])
    if result.truth:
        error = result.truth.errors[index]
        figures |= {
            "true_error_db": error.rms_db,
            "true_peak_error_db": error.peak_db,
            "true_magnitude_error_db": error.magnitude_rms_db,
            "true_ratio_error_db": error.ratio_rms_db,
        }
        if result.truth.region_errors_db:
            figures["true_error_region_db"] = result.truth.region_errors_db[index]
    answers = result.scan.answers
    figures |= dict.fromkeys(_with_dependants(answers.unknown, figures))
    bounds: dict[str, Any] = {
        key: _outwards(one, 4) for key, one in intervals.items() if figures[key] is not None
    }
    bounds["phase_centre_m"] = [_outwards(one, 6) for one in pattern.intervals.phase_centre]
    if not pattern.has_intervals:
        bounds = dict.fromkeys(bounds)
    known = [key for key, value in figures.items() if value is not None]
    marked = _with_dependants({*pattern.extrapolated_figures, *answers.marked}, known)
    return {
        "frequency_hz": float(pattern.frequency),
        **{k: round(float(v), 4) if isinstance(v, float) else v for k, v in figures.items()},
        "extrapolated_figures": marked,
        "intervals": {key: bounds[key] for key in known if key in bounds},
    }


def degrees(angle: float | None) -> float | None:
    """From radians, rounded as a summary gives it."""
    return None if angle is None else round(float(np.degrees(angle)), 4) + 0.0


def _with_dependants(keys: Collection[str], among: Iterable[str]) -> list[str]:
    """Efficiency and radiated power rest on the directivity."""
    more = OF_THE_POWER if "directivity_dbi" in keys else ()
    return [key for key in among if key in keys or key in more]


def _outwards(interval: Interval, digits: int) -> list[float]:
    scale = 10**digits
    return [math.floor(interval[0] * scale) / scale, math.ceil(interval[1] * scale) / scale]
