"""Far fields that can be evaluated in any direction, one at a time or many together."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, TypeAlias

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions

_SHORT = 16
"""Along an axis of no more numbers, one dot product for each row would be slow."""

PatternFunction: TypeAlias = Callable[[Directions], Complex]
"""A far field, (P, 2)."""


class Patterns(Protocol):
    """B far fields, with no mode above one degree."""

    @property
    def degree(self) -> int: ...

    @property
    def rough(self) -> Patterns:
        """The same, if need be to only six digits of the peak."""
        ...

    def at(self, vectors: Real) -> Complex:
        """Cartesian fields (B, P, 3), each in its own directions (B, P, 3) of any length."""
        ...

    def power(self, steps: int) -> Real:
        """(B, steps + 1, 2 steps): |field|^2 by theta and phi, on the whole sphere."""
        ...


@dataclass(frozen=True)
class OnePattern:
    """A function as `Patterns`."""

    function: PatternFunction
    degree: int

    @property
    def rough(self) -> Patterns:
        return self

    def at(self, vectors: Real) -> Complex:
        directions = Directions.towards(vectors[0])
        return np.einsum("pc,pcx->px", self.function(directions), directions.basis)[None]

    def power(self, steps: int) -> Real:
        angles = np.pi / steps * np.arange(2 * steps)
        field = self.function(Directions.product(np.linspace(0, np.pi, steps + 1), angles))
        return power_of(field).reshape(1, steps + 1, -1)


def power_of(field: Complex) -> Real:
    """The sum of |field|^2 over the last axis."""
    parts = np.ascontiguousarray(field, np.result_type(field, np.complex64))
    real = parts.view(parts.real.dtype)
    if real.shape[-1] > _SHORT:
        return np.vecdot(real, real)
    return np.square(real) @ np.ones(real.shape[-1], real.dtype)


def unit(vectors: Real) -> Real:
    return vectors / np.sqrt(np.einsum("...x,...x->...", vectors, vectors))[..., None]
