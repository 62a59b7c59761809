"""What may make the figures of a scan of power wrong. A plan is asked the same before it is run."""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.analysis.far_range import least_range
from chamber.analysis.power.figures import PowerPattern
from chamber.arrays import Real
from chamber.fields.eirp import dbm
from chamber.fields.field import wavenumber
from chamber.fields.quadrature.rings import Rings

_NOTICEABLE_FILL = 0.025
"""Of TRP: 0.1 dB."""

_FLAT_DB = 2.0


def range_warnings(
    frequencies: Sequence[float] | Real, radius: float, min_sphere: float
) -> Iterator[str]:
    needed, condition = least_range(frequencies, min_sphere)
    if radius < needed:
        yield (
            f"The range is too short: {radius:g} m, where the far field of a device of D = "
            f"{2 * min_sphere:g} m begins at {needed:.3g} m ({condition}). Without phase there is "
            "no near-field transform, so EIRP, its peak and the coverage are not those of the far "
            "field. TRP suffers far less."
        )


def step_warnings(step: float, frequency: float, min_sphere: float) -> Iterator[str]:
    """A beam from the whole minimum sphere is lambda / D wide, and needs a sample in that width."""
    if step > 1.001 * (width := np.pi / (wavenumber(frequency) * min_sphere)):
        yield (
            f"A step of {np.degrees(step):g} deg is too coarse at {frequency / 1e9:g} GHz: a "
            f"device of this size can have a beam of {np.degrees(width):.2g} deg. Unless its "
            "pattern is broader, TRP and the peak may be wrong."
        )


def pattern_warnings(pattern: PowerPattern, min_sphere: float | None) -> Iterator[str]:
    eirp, rule = pattern.eirp, pattern.rule
    if isinstance(rule, Rings) and min_sphere and np.isfinite(eirp.frequencies[-1]):
        yield from step_warnings(np.pi / rule.steps, eirp.frequencies[-1], min_sphere)
    if (filled := pattern.filled_share) is not None and filled.max() > _NOTICEABLE_FILL:
        low, high = np.degrees(pattern.extent.measured)
        yield (
            f"Theta runs from {low:.4g} to {high:.4g} deg. What lies beyond is filled in from the "
            f"nearest readings, and is {100 * filled.max():.1f} % of TRP."
        )
    if eirp.has_polarisations and len(eirp) > 20:
        spread = np.ptp(dbm(eirp.power), axis=1).max(axis=-1)
        if spread.min() < _FLAT_DB:
            yield (
                f"Each polarisation has the same level in every direction, to {_FLAT_DB:g} dB. "
                "That may be the receiver's noise: was the device transmitting?"
            )
