"""What a plan's corrections add to a result: gain, drift, warnings, and the antenna's frame."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.hidden_beams import with_hidden_beams
from chamber.analysis.patterns import far_field_of
from chamber.analysis.result import Applied, Result
from chamber.arrays import Complex
from chamber.corrections.chain import Corrections, DriftSettings, Frame
from chamber.corrections.drift import Drift
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.limits import MAX_DEGREE
from chamber.reconstruction.estimate import ERROR_DRAWS
from chamber.reconstruction.model import SUSPECT_SHARE
from chamber.waves.modes import Modes
from chamber.waves.motion import rotate, translate


def with_corrections(result: Result, corrections: Corrections, drift: Drift | None) -> Result:
    result = replace(result, applied=Applied(corrections.describe(), corrections.feed, drift))
    warnings = (*result.warnings, *corrections.warnings, *_warnings(result, corrections))
    if corrections.frame:
        result = _in_frame(result, corrections.frame)
    if (angle := corrections.polarisation_angle) is not None:
        result = replace(result, far=replace(result.far, polarisation_angle=angle))
    return replace(result, warnings=warnings)


def drift_warnings(drift: Drift | None, limits: DriftSettings | None) -> Iterator[str]:
    if limits:
        if drift is None:
            yield "No reference point was revisited, so drift is not corrected."
        else:
            gain_db, phase = np.abs(drift.gain_db).max(), np.abs(drift.phase).max()
            if gain_db > limits.warn_db or phase > limits.warn_phase:
                yield (
                    f"The receiver drifted by {gain_db:.2f} dB and {np.degrees(phase):.1f} deg. "
                    "It is corrected between visits, but check the cables and the temperature."
                )


def _warnings(result: Result, corrections: Corrections) -> Iterator[str]:
    yield from drift_warnings(result.applied.drift, corrections.drift)
    if (share := max(p.estimate.filtered_share for p in result.far.patterns)) > SUSPECT_SHARE:
        yield (
            f"The mode filter removed {share:.0%} of the power, which is likely the antenna's own. "
            "Check its centre, and enlarge its radius."
        )
    if result.applied.feed and result.has_directivity:
        rows = map(result.figures, range(len(result.far.patterns)))
        most = max(row.get("radiation_efficiency_db", row["total_efficiency_db"]) for row in rows)
        if most > 0.2:
            yield (
                f"The efficiency is {most:+.1f} dB, which no passive antenna reaches. Check the "
                "reference's gain table, and that cables and amplifiers have not changed since."
            )


def _in_frame(result: Result, frame: Frame) -> Result:
    """The near field stays in the chamber's frame."""
    if result.far.patterns[0].ground:
        raise InputError("antenna.frame would move the ground plane; leave one of the two out")
    middle = result.far.patterns[len(result.far.patterns) // 2]
    origin = middle.phase_centre if frame.origin is None else np.array(frame.origin)
    axes = Rotation.from_euler("ZYZ", frame.rotation).as_matrix().T

    def moved(modes: Modes, coefficients: Complex) -> Complex:
        k = wavenumber(modes.frequency)
        degree = min(modes.degree + int(np.ceil(k * np.linalg.norm(origin))), MAX_DEGREE)
        return rotate(translate(coefficients, k, origin, degree), axes)

    def moved_modes(modes: Modes) -> Modes:
        return Modes(modes.frequency, moved(modes, modes.coefficients))

    estimates = [
        replace(
            e,
            modes=moved_modes(e.modes),
            error_draws=moved(e.modes, e.error_draws[:ERROR_DRAWS]),
            region=e.region and e.region.turned(axes),
        )
        for e in (pattern.estimate for pattern in result.far.patterns)
    ]
    far = far_field_of(
        estimates,
        lambda towards: result.far.is_extrapolated(Directions.towards(towards.vectors @ axes)),
    )
    far = with_hidden_beams(far, result.scan)
    if (review := result.review) and (truth := review.truth):
        review = replace(review, truth=replace(truth, modes=tuple(map(moved_modes, truth.modes))))
    description = result.applied.description | {
        "origin_m": origin.round(6).tolist(),
        "rotation_deg": np.degrees(frame.rotation).round(6).tolist(),
    }
    applied = replace(result.applied, description=description)
    return replace(result, far=far, review=review, applied=applied)
