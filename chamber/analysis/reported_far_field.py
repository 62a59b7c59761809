"""The patterns of a far field that was reported earlier, from its values, error and figures."""

from collections.abc import Sequence
from dataclasses import replace
from zlib import crc32

import numpy as np

from chamber.analysis.far.completion import Completion
from chamber.analysis.intervals import MOST_DRAWS
from chamber.analysis.patterns import far_field_of
from chamber.analysis.result import FarField, Pattern, Scan
from chamber.analysis.result.far_field import marks_of_grid
from chamber.analysis.screening.ground import suits_a_conductor, with_image
from chamber.analysis.tables import Summary
from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, complex_normal
from chamber.waves.modes import Modes
from chamber.waves.synthesis import analyse

_LEAST_DRAWS = 4
_DRAWN_VALUES = 2_000_000
"""At all frequencies together."""


def far_field_as_reported(
    field: Field, extrapolated: Mask, error_db: Real, rows: Sequence[Summary], scan: Scan
) -> FarField:
    """The field is on the grid of a result, `error_db` is (F, P), and `rows` are its figures."""
    ground, rings = scan.answers.rest == "ground plane", len(field.directions.rings[0])
    shapes = 10 ** (error_db.reshape(len(rows), rings, -1) / 20)
    modes = _modes_over_ground(field) if ground else _modes(field, rows)
    count = int(np.clip(_DRAWN_VALUES // error_db.size, _LEAST_DRAWS, MOST_DRAWS))
    # Each port has its own seed, since the errors of ports that are combined are independent.
    rng = np.random.default_rng(crc32(error_db[0].tobytes()))
    white = complex_normal(rng, count, *shapes.shape[1:], 2)
    # The table has no error below a ground plane, where that of the modes is mirrored.
    spreads = np.maximum(shapes, shapes[:, ::-1]) if ground else shapes
    estimates = [
        _estimate(one, white * spread[..., None], row, strongest)
        for one, spread, row, strongest in zip(
            modes, spreads, rows, scan.near_field.strongest, strict=True
        )
    ]
    far = far_field_of(estimates, marks_of_grid(field.directions, extrapolated), field, ground)
    return replace(far, patterns=tuple(map(_as_reported, far.patterns, shapes, rows)))


def _modes(field: Field, rows: Sequence[Summary]) -> list[Modes]:
    grids = field.values.reshape(len(rows), len(field.directions.rings[0]), -1, 2)
    return [
        Modes(row["frequency_hz"], analyse(grid.astype(complex), row["mode_order"]))
        for grid, row in zip(grids, rows, strict=True)
    ]


def _modes_over_ground(field: Field) -> list[Modes]:
    """The step to zero at the horizon has no short series, so the field is continued below it."""
    upper = field[field.directions.theta <= np.pi / 2 + SAME_DIRECTION].merge_repeats()
    whole = with_image(upper) if suits_a_conductor(upper) else upper
    return [estimate.modes for estimate in Completion.of(whole, on_ground=True).estimates]


def _estimate(modes: Modes, errors: Complex, row: Summary, strongest: float) -> Estimate:
    """Its error draws were not stored. These random ones have the reported shape and RMS."""
    peak = Directions(*np.radians([[row["peak_theta_deg"]], [row["peak_phi_deg"]]]))
    rms = np.linalg.norm(modes.far_field(peak)) * 10 ** (row["estimated_error_db"] / 20)
    noise, held_out = (
        0.0 if row[key] is None else float(strongest) * 10 ** (row[key] / 20)
        for key in ("noise_db", "held_out_db")
    )
    drawn = Estimate(modes, analyse(errors, modes.degree), noise, held_out)
    return replace(drawn, error_draws=drawn.error_draws * (rms / drawn.rms_error))


def _as_reported(pattern: Pattern, shape: Real, row: Summary) -> Pattern:
    own = pattern.intervals.figures
    stated = {k: tuple(v) for k, v in row.get("intervals", {}).items() if v and k in own}
    return replace(
        pattern,
        intervals=replace(pattern.intervals, figures=own | stated),
        error_map=shape * pattern.metrics.peak_field,
        estimated_error_db=row["estimated_error_db"],
        estimated_error_measured_db=row["estimated_error_measured_db"],
        extrapolated_figures=tuple(row["extrapolated_figures"]),
    )
