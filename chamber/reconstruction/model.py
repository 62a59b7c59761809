"""Which reconstruction to use, and what it knows before it sees the samples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, TypeAlias, get_args

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.fields.cone import Cone
from chamber.fields.field import wavenumber
from chamber.limits import MAX_LEARNED_SIZE, MAX_LEARNED_SIZE_ANY_PROBE
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.support import Support
from chamber.waves.modes import Modes
from chamber.waves.motion import filter_modes

Method: TypeAlias = Literal["tapered", "learned", "paper"]


SUSPECT_SHARE = 0.01
"""Of the power. A room rarely gives a mode filter so much to remove."""


@dataclass(frozen=True)
class ModeFilter:
    """The least sphere, in metres, that holds the antenna itself."""

    centre: tuple[float, ...]
    radius: float

    def apply(self, estimate: Estimate) -> Estimate:
        """What it removes shows how much of the same kind is left in the modes that it keeps.

        As that nears `SUSPECT_SHARE`, it may as well be the antenna's own, and counts in full.
        """
        frequency, before = estimate.modes.frequency, estimate.modes.coefficients
        sets = np.concatenate([before[None], estimate.error_draws])
        sets, kept = filter_modes(sets, wavenumber(frequency), np.array(self.centre), self.radius)
        removed = Modes(frequency, before - sets[0]).mean_square
        removed -= Modes(frequency, estimate.error_draws - sets[1:]).mean_square / len(sets[1:])
        share = max(removed, 0) / estimate.modes.mean_square
        left = max(removed, 0) * min(max(kept / max(1 - kept, 1e-9), share / SUSPECT_SHARE), 1)
        return replace(
            estimate,
            modes=Modes(frequency, sets[0]),
            error_draws=sets[1:],
            unresolved=float(np.sqrt(left)),
            filtered_share=share,
            by_rings=False,
        )


@dataclass(frozen=True, eq=False)
class Model:
    """A reconstruction, and all that it knows beforehand.

    Attributes:
        receiver_noise: (F,), the RMS scatter in V/m of repeated readings, if it was measured.
        systematic: (F,), the relative RMS error that the corrections leave in the readings.
        region: where the user wants a low error, unless that is the whole sphere.
    """

    method: str
    spheres: Spheres
    support: Support | None = None
    receiver_noise: Real | None = None
    systematic: Real | None = None
    mode_filter: ModeFilter | None = None
    region: Cone | None = None

    def noise_at(self, index: int) -> float | None:
        return None if self.receiver_noise is None else float(self.receiver_noise[index])

    def at_index(self, index: int) -> Model:
        """For a scan that has been cut down to one of its frequencies."""
        noise, systematic = (
            None if values is None else values[[index]]
            for values in (self.receiver_noise, self.systematic)
        )
        return replace(self, receiver_noise=noise, systematic=systematic)

    def within_limits(self, frequency: float) -> tuple[Model, tuple[str, ...]]:
        """The model that will be used up to this frequency, and a warning if that is another."""
        if self.method not in get_args(Method):
            raise InputError(
                f"there is no reconstruction {self.method!r}; "
                f"choose from {', '.join(get_args(Method))}"
            )
        size = wavenumber(frequency) * self.spheres.minimum
        by_whole_dipoles = self.method == "learned" and self.spheres.response(frequency).constants
        limit = MAX_LEARNED_SIZE_ANY_PROBE if by_whole_dipoles else MAX_LEARNED_SIZE
        if self.method != "learned" or size <= limit:
            return self, ()
        return replace(self, method="tapered"), (
            f"k r0 is {size:.0f}, past the learned model's limit of {limit}, "
            "so the tapered model is used instead.",
        )
