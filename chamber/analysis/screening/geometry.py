"""Are the radius and the sampling plausible for an antenna of this size?

A plan is asked the same before it is run.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from chamber.arrays import Real
from chamber.fields.field import wavenumber
from chamber.reconstruction.estimate import Spheres
from chamber.waves.functions import ideal_probe_response, taper
from chamber.waves.modes import Modes

_SHORTEST_RANGE, _LONGEST_RANGE = 0.15, 30.0
"""In metres. A longer radius is doubted if it is also 100 times the minimum sphere."""

_UNITS = {"mm": 1e-3, "cm": 1e-2}
_ALIASED_SHARE = 3e-3
_STEPS_DEG = (30, 20, 15, 12, 10, 7.5, 6, 5, 4, 3, 2.5, 2, 1.5, 1, 0.5, 0.25)


def likely_radius(spheres: Spheres) -> tuple[str, float] | None:
    """For an implausible radius: the unit that may be meant, and what it would be in metres."""
    if spheres.measurement <= max(_LONGEST_RANGE, 100 * spheres.minimum):
        return None
    least = max(_SHORTEST_RANGE, 1.5 * spheres.minimum)
    radii = ((unit, spheres.measurement * metres) for unit, metres in _UNITS.items())
    return next(((unit, r) for unit, r in radii if least < r <= _LONGEST_RANGE), None)


def radius_warnings(spheres: Spheres) -> Iterator[str]:
    if likely := likely_radius(spheres):
        stated, unit = spheres.measurement, likely[0]
        yield (
            f"A radius of {stated:g} m is unlikely. Were {unit} meant? A bare number is metres; "
            f"write {stated:g}{unit}. A far field needs no radius, only --far-field."
        )


def error_at_radius(modes: Modes, stated: float, true: float) -> float:
    """The RMS error in V of a far field that was transformed from the wrong radius.

    The common factor between the two is left out, since it changes no pattern.
    """
    used, right = (ideal_probe_response(modes.degree, modes.frequency, r) for r in (stated, true))
    starts = np.arange(1, modes.degree + 1) ** 2 - 1
    power: Real = np.add.reduceat(np.abs(modes.coefficients) ** 2, starts, axis=1)
    ratio = used / right
    kept = abs(np.sum(power * ratio)) ** 2 / np.sum(power * np.abs(ratio) ** 2)
    return float(np.sqrt(max(power.sum() - kept, 0) / (4 * np.pi)))


def sampling_warnings(
    resolved: float, frequencies: Sequence[float] | Real, min_sphere: float
) -> Iterator[str]:
    """For directions that tell apart the modes up to the degree `resolved`."""
    needed = _needed_degree(frequencies[-1], min_sphere)
    if needed <= resolved:
        return
    first = next(f for f in frequencies if _needed_degree(f, min_sphere) > resolved)
    step = next((step for step in _STEPS_DEG if 180 / step - 1 >= needed), _STEPS_DEG[-1])
    where = f"at {frequencies[-1] / 1e9:g} GHz"
    yield (
        f"The sampling is too coarse {where}"
        + (f", and from {first / 1e9:.3g} GHz up" if first < frequencies[-1] else "")
        + f". It resolves mode order {max(int(resolved), 0)}, and a minimum sphere of "
        f"{min_sphere:g} m needs {needed}. Unless the antenna is smaller, the pattern is aliased. "
        f"Use a step of {step:g} deg or less, or more points."
    )


def _needed_degree(frequency: float, min_sphere: float) -> int:
    """Currents that fill the sphere put next to nothing into higher ones."""
    size = wavenumber(frequency) * min_sphere
    degree = int(size) + 10
    power = taper(degree, size) * (2 * np.arange(1, degree + 1) + 1)
    return int(np.searchsorted(np.cumsum(power), (1 - _ALIASED_SHARE) * power.sum())) + 1
