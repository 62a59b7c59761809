"""The errors that a trial of the error budget can have."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.linalg import hadamard

from chamber.plan.simulation import ChannelErrors

AXES = ("radial", "theta", "phi")

_SIGNS = hadamard(8)[:, [1, 5, 7, 3, 2]]
"""Per trial, of the three offsets and the drift's gain and phase. The columns are orthogonal, so
their cross terms cancel over eight trials; those of the radius and the drift already over four."""


@dataclass(frozen=True)
class Errors:
    """What a trial has wrong besides its noise.

    Attributes:
        offset, scatter: by axis, in metres and radians.
        drift: the change of the logarithm of the gain over the run.
    """

    offset: dict[str, float] = field(default_factory=dict)
    scatter: dict[str, float] = field(default_factory=dict)
    drift: complex = 0j
    channels: ChannelErrors | None = None

    @property
    def is_random(self) -> bool:
        return bool(self.scatter or self.channels)

    def signed(self, trial: int) -> Errors:
        """A tolerance does not say which way an offset or a drift goes."""
        *signs, gain, phase = _SIGNS[trial % len(_SIGNS)].tolist()
        offset = {axis: signs[AXES.index(axis)] * size for axis, size in self.offset.items()}
        drift = complex(gain * self.drift.real, phase * self.drift.imag)
        return Errors(offset, self.scatter, drift, self.channels)

    def __or__(self, other: Errors) -> Errors:
        return Errors(
            self.offset | other.offset,
            self.scatter | other.scatter,
            self.drift + other.drift,
            self.channels or other.channels,
        )


@dataclass(frozen=True)
class ErrorSource:
    """A row of the budget, with its tolerance in words; without `errors` if none is stated."""

    name: str
    tolerance: str
    errors: Errors | None


def position_source(axis: str, kind: str, size: float | None) -> ErrorSource:
    """An `offset` or a `scatter`, in metres or radians."""
    name = f"{axis} {kind}"
    if size is None:
        return ErrorSource(name, "", None)
    words = f"{1e3 * size:g} mm" if axis == "radial" else f"{np.degrees(size):g} deg"
    if kind == "offset":
        return ErrorSource(name, words, Errors(offset={axis: size}))
    return ErrorSource(name, f"{words} RMS", Errors(scatter={axis: size}))


def combined(sources: Iterable[ErrorSource]) -> Errors:
    errors = Errors()
    for source in sources:
        errors |= source.errors or Errors()
    return errors
