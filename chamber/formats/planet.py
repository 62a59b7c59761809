"""MSI Planet: a horizontal and a vertical cut, in dB below the peak, for network planning."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from chamber.arrays import Real
from chamber.corrections.gain import ISOTROPIC
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.metrics import Metrics
from chamber.fields.patterns import PatternFunction

_AXES = {
    f"{sign}{name}": side * np.eye(3)[index]
    for sign, side in (("+", 1), ("-", -1))
    for index, name in enumerate("xyz")
}
_DEEPEST_DB = 99.99
_AS_STRONG = 0.99


def format_planet(
    pattern: PatternFunction,
    metrics: Metrics,
    frequency: float,
    name: str,
    axes: str | None,
    remarks: Sequence[str],
    is_calibrated: bool,
) -> Iterator[str]:
    """`axes` names the antenna's front, then its top, as in +z+y.

    Horizontal angles run clockwise as seen from above, and vertical ones downwards.
    A calibrated pattern is the field for one incident watt.
    """
    gain, meaning = metrics.directivity_dbi, "the directivity, which leaves out all losses"
    if is_calibrated:
        gain, meaning = decibels(metrics.peak_field / ISOTROPIC), "the realised gain"
    front, up = _parse_axes(axes) if axes else _likely_axes(pattern, metrics.peak)
    yield (
        f"NAME {re.sub(r'[^ -~]', '_', name)}\nFREQUENCY {frequency / 1e6:.10g}\n"
        f"GAIN {gain:.2f} dBi\n"
        f"COMMENT GAIN is {meaning}. The front is {front} and the top is {up}."
        + "".join(f" {remark}" for remark in remarks)
        + "\n"
    )
    angles = np.radians(np.arange(360))[:, None]
    right, down = np.cross(_AXES[front], _AXES[up]), -_AXES[up]
    for title, towards in (("HORIZONTAL", right), ("VERTICAL", down)):
        circle = np.cos(angles) * _AXES[front] + np.sin(angles) * towards
        share = np.clip(
            _strength(pattern, circle) / metrics.peak_field, 10 ** (-_DEEPEST_DB / 20), 1
        )
        yield f"{title} 360\n"
        yield from (f"{angle} {loss:.2f}\n" for angle, loss in enumerate(20 * np.log10(1 / share)))


def _parse_axes(axes: str) -> tuple[str, str]:
    match = re.fullmatch(r"([-+]?)([xyz]),?([-+]?)([xyz])", axes.lower().replace(" ", ""))
    if not match or match[2] == match[4]:
        raise InputError(f"--axes is {axes!r}; name the antenna's front, then its top, as in +z+y")
    return (match[1] or "+") + match[2], (match[3] or "+") + match[4]


def _likely_axes(pattern: PatternFunction, peak: Directions) -> tuple[str, str]:
    """The front is the axis nearest the peak; +x or +z where the pattern is as strong there."""
    enough = _AS_STRONG * _strength(pattern, peak.vectors)[0]
    tied = [name for name in ("+z", "+x") if _strength(pattern, _AXES[name][None])[0] > enough]
    front = tied[0] if tied else max(_AXES, key=lambda name: _AXES[name] @ peak.vectors[0])
    return front, "+y" if "z" in front else "+z"


def _strength(pattern: PatternFunction, vectors: Real) -> Real:
    return np.linalg.norm(pattern(Directions.towards(vectors)), axis=-1)
