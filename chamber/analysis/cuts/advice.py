"""What a user must know of a cut: before it is measured, and with its result."""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.analysis.cuts.arc import needed_step
from chamber.analysis.far_range import least_range
from chamber.fields.field import wavenumber


def far_field_distance(frequency: float, min_sphere: float) -> float:
    """In m."""
    return least_range([frequency], min_sphere)[0]


def range_warnings(frequencies: Sequence[float], radius: float, min_sphere: float) -> Iterator[str]:
    distances = {frequency: far_field_distance(frequency, min_sphere) for frequency in frequencies}
    if short := [frequency for frequency in frequencies if distances[frequency] > radius]:
        worst = max(short, key=distances.__getitem__)
        more = f" It is too short at {len(short)} of {len(frequencies)} frequencies."
        yield (
            f"The range of {radius:g} m is too short for the far field, which begins at "
            f"{distances[worst]:.3g} m at {worst / 1e9:g} GHz.{more * (len(frequencies) > 1)} The "
            "cut and its figures are those of the near field at this range. Move the probe away, "
            "or scan the sphere."
        )


def step_warnings(step: float, frequency: float, min_sphere: float) -> Iterator[str]:
    size = wavenumber(frequency) * min_sphere
    if step > 1.001 * needed_step(size):
        yield (
            f"Readings up to {np.degrees(step):.3g} deg apart are too coarse for this antenna: at "
            f"{frequency / 1e9:g} GHz, k r0 = {size:.3g} needs a step of "
            f"{np.degrees(needed_step(size)):.3g} deg or less. Lobes and nulls between the "
            "readings may be wrong."
        )
