"""The intervals of a pattern whose main beam may lie unseen between the samples.

A fit to a few weak readings looks as good against its own peak as a fit to the whole pattern would.
Its error estimate cannot show that the true peak is far higher.
"""

from dataclasses import replace

import numpy as np

from chamber.analysis.figures import NO_BOUND_DB
from chamber.analysis.intervals import Intervals
from chamber.analysis.result import FarField, Pattern, Scan
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.levels import decibels

_WIDE_GAP = 2.7
"""In radians, times k r0. So far from its peak, the beam of a uniform aperture is 10 dB down.
Chosen, with the next, on relatives 1 to 6 of the benchmarks' horn and panel on an arch."""

_UNKNOWN_SHARE_DB = -15.0
"""With less error than this against the RMS field, the fit has found what radiates."""

_HALF_SPHERE = np.radians(100)
"""Samples that end at a lower theta leave room for a whole beam beyond them."""

_ANYTHING = {
    "peak_theta_deg": (0.0, 180.0),
    "peak_phi_deg": (0.0, 360.0),
    "beamwidth_e_deg": (0.0, 360.0),
    "beamwidth_h_deg": (0.0, 360.0),
    "phase_ripple_deg": (0.0, 180.0),
    "front_to_back_db": (0.0, NO_BOUND_DB),
    "axial_ratio_db": (0.0, 60.0),
    "side_lobe_level_db": (-NO_BOUND_DB, 0.0),
    "forward_side_lobe_level_db": (-NO_BOUND_DB, 0.0),
    "directivity_dbi": (0.0, NO_BOUND_DB),
}


def with_hidden_beams(far: FarField, scan: Scan) -> FarField:
    """Where a beam may be hidden, gain and power keep only their lower bounds."""
    coarse = [pattern for pattern in far.patterns if _is_coarse(pattern)]
    if not coarse:
        return far
    sampled, probes = scan.near_field.directions, Directions.spiral(4000)
    # The cap is left to the error estimate, since the user points the antenna away from it.
    gap = sampled.nearest(probes[probes.theta <= sampled.theta.max()])[1].max(initial=0)
    if scan.answers.rest == "faded":  # its error lies outside the file, not between its samples
        gap = 0
    sphere, is_half = scan.spheres.minimum, sampled.theta.max() < _HALF_SPHERE

    def may_hide(pattern: Pattern) -> bool:
        points_beyond = is_half and far.is_extrapolated(pattern.metrics.peak).item()
        return points_beyond or gap * wavenumber(pattern.frequency) * sphere > _WIDE_GAP

    patterns = tuple(
        replace(pattern, intervals=_opened(pattern.intervals, sphere))
        if pattern in coarse and may_hide(pattern)
        else pattern
        for pattern in far.patterns
    )
    return replace(far, patterns=patterns)


def _is_coarse(pattern: Pattern) -> bool:
    estimate = pattern.estimate
    return decibels(estimate.rms_error / np.sqrt(estimate.modes.mean_square)) > _UNKNOWN_SHARE_DB


def _opened(intervals: Intervals, sphere: float) -> Intervals:
    return Intervals(
        figures=intervals.figures | _ANYTHING,
        phase_centre=3 * [(-sphere, sphere)],
        peak_db=(intervals.peak_db[0], 2 * NO_BOUND_DB),
        power_db=(intervals.power_db[0], 2 * NO_BOUND_DB),
    )
