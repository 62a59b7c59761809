"""Bringing a pattern into its reference's frame, and the record of what was fitted."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.dataset import Dataset
from chamber.analysis.overlay.origin import Products
from chamber.analysis.overlay.pair import Pair
from chamber.analysis.overlay.rotation import Candidate, best_rotations
from chamber.arrays import Real

_CLEARLY_BETTER, _NEGLIGIBLE = 0.5, 1e-4
"""One mismatch is clearly less than another if it is below this share of it, less this amount."""

_ALIKE = 0.2
"""The greatest mismatch of fields that are the same but for the sign of their phase."""


@dataclass(frozen=True)
class Fits:
    """What the user asks to have fitted."""

    frame: bool = False
    phase: bool = False
    scale: bool = False


@dataclass(frozen=True, eq=False)
class Alignment:
    """What was done to a pattern. The rotation and the origin are those of `antenna.frame`.

    Attributes:
        fitted: what was asked for, as far as the data allow it.
        rotation: the stated one, followed by the fitted one. None if there is neither.
        is_ambiguous: other rotations fit as well.
        mismatch: of levels and polarisation after a fitted rotation, as 2 (1 - correlation).
        origin: (3,) in m, in the pattern's own frame.
        has_opposite_phase: the conjugate of the pattern would fit clearly better.
    """

    fitted: Fits
    rotation: Rotation | None = None
    is_ambiguous: bool = False
    mismatch: float = 0.0
    origin: Real | None = None
    has_opposite_phase: bool = False

    @property
    def changes_anything(self) -> bool:
        return self.rotation is not None or self.fitted != Fits()

    @property
    def turn(self) -> float:
        """The angle of the rotation about its axis, in radians."""
        return 0.0 if self.rotation is None else float(self.rotation.magnitude())

    def applied_to(self, pattern: Dataset) -> Dataset:
        pattern = pattern if self.origin is None else pattern.moved(self.origin)
        return pattern if self.rotation is None else pattern.rotated(self.rotation)

    @property
    def summary(self) -> dict[str, Any]:
        rotation, fitted = self.rotation, self.fitted
        names = {
            "rotation": fitted.frame,
            "origin": fitted.phase,
            "phase": fitted.phase or fitted.scale,
            "scale": fitted.scale,
        }
        return {
            "fitted": [name for name, is_fitted in names.items() if is_fitted],
            "rotation_deg": None if rotation is None else _euler_degrees(rotation),
            "rotation_angle_deg": None if rotation is None else round(math.degrees(self.turn), 2),
            "rotation_is_ambiguous": self.is_ambiguous if fitted.frame else None,
            "origin_m": None if self.origin is None else (self.origin.round(7) + 0.0).tolist(),
            "opposite_phase_sign": self.has_opposite_phase if fitted.phase else None,
        }


def align(pattern: Dataset, reference: Dataset, fits: Fits, stated: Rotation | None) -> Alignment:
    """One rotation and one origin serve all frequencies."""
    if not (pattern.has_phase and reference.has_phase):
        fits = Fits(fits.frame)
    start = Alignment(fits, stated)
    if not fits.frame:
        return _with_origin(start, pattern, reference)[0] if fits.phase else start
    candidates = best_rotations(start.applied_to(pattern), reference)
    trials = [_with_origin(_followed_by(start, one), pattern, reference) for one in candidates]
    # The phase may tell apart rotations that give the same levels and polarisation.
    least = min(mismatch for _, mismatch in trials)
    best, *others = (one for one, mismatch in trials if not _is_clearly_less(least, mismatch))
    best = replace(best, is_ambiguous=best.is_ambiguous or bool(others))
    return best if fits.phase else replace(best, origin=None, has_opposite_phase=False)


def _followed_by(start: Alignment, found: Candidate) -> Alignment:
    rotation = found.rotation if start.rotation is None else start.rotation * found.rotation
    return replace(start, rotation=rotation, is_ambiguous=found.is_free, mismatch=found.mismatch)


def _with_origin(start: Alignment, pattern: Dataset, reference: Dataset) -> tuple[Alignment, float]:
    """Also how unlike the complex fields then are. The opposite phase sign counts against it."""
    pair = Pair.of(start.applied_to(pattern), reference)
    if pair is None or not pair.has_phase:
        return start, 1.0
    direct, conjugate = Products.of(pair)
    origin = direct.best_origin()
    mismatch, opposite = direct.mismatch(origin), conjugate.mismatch(conjugate.best_origin())
    if is_opposite := opposite < _ALIKE and _is_clearly_less(opposite, mismatch):
        mismatch = min(mismatch, (opposite + _NEGLIGIBLE) / _CLEARLY_BETTER**2)
    own = origin if start.rotation is None else start.rotation.apply(origin)
    return replace(start, origin=own, has_opposite_phase=is_opposite), mismatch


def _is_clearly_less(mismatch: float, other: float) -> bool:
    return mismatch < _CLEARLY_BETTER * other - _NEGLIGIBLE


def _euler_degrees(rotation: Rotation) -> list[float]:
    """Phi, theta and chi. Where theta is 0 or 180 deg, the whole roll is in chi."""
    x, y, z, w = rotation.as_quat()
    theta = round(float(np.degrees(2 * np.arctan2(np.hypot(x, y), np.hypot(z, w)))), 2)
    total, difference = np.degrees([2 * np.arctan2(z, w), 2 * np.arctan2(-x, y)])
    phi, chi = {0.0: (0, total), 180.0: (0, -difference)}.get(
        theta, ((total + difference) / 2, (total - difference) / 2)
    )
    phi, chi = (round(180 - (180 - round(float(angle), 2)) % 360, 2) + 0.0 for angle in (phi, chi))
    return [phi, theta, chi]
