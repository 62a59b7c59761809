"""What is said about some data, and what they show themselves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

from chamber.arrays import Real
from chamber.fields.levels import decibels

Rest: TypeAlias = Literal["none", "extrapolated", "ground plane", "faded", "body of revolution"]


@dataclass(frozen=True, eq=False)
class Stated:
    """What the file, the options or the plan state about a scan.

    Attributes:
        may_be_far: the file says that it is, and the options that it is a scan.
        is_own: chamber made the values itself: both polarisations, once in each direction.
        ground: whether the antenna stands on an infinite ground plane; None if nobody says.
        directivity_dbi: (F,), the file's own.
    """

    is_far: bool = False
    may_be_far: bool = False
    is_own: bool = False
    ground: bool | None = None
    directivity_dbi: Real | None = None


@dataclass(frozen=True, eq=False)
class Answers:
    """What the checks have found in a scan. Errors are amplitudes (F,) against its peak.

    Attributes:
        is_far, may_be_far, directivity_dbi: as stated.
        zero_component: `E_theta` or `E_phi`, if it is zero throughout.
        lacks_polarisation: that component cannot be zero, so it was not measured.
        repeats: how far the readings of one direction lie from their mean, RMS.
        repeated: the share of the directions to which that applies.
        covered: the share of the sphere that lies between samples.
        rest: what is taken to lie in the other directions.
        resolved: the highest degree of spherical waves that the directions tell apart.
        size_is_derived: the minimum sphere was found from the data, and so cannot contradict them.
        doubt: an RMS pattern error that no fit would see.
        marked: the keys of figures that rest on an assumption.
        unknown: the keys of figures that the data cannot give.
    """

    is_far: bool = False
    may_be_far: bool = False
    directivity_dbi: Real | None = None
    zero_component: str | None = None
    lacks_polarisation: bool = False
    repeats: Real | None = None
    repeated: float = 0.0
    covered: float = 1.0
    rest: Rest = "none"
    resolved: float | None = None
    size_is_derived: bool = False
    doubt: Real | float = 0.0
    marked: frozenset[str] = frozenset()
    unknown: frozenset[str] = frozenset()
    warnings: tuple[str, ...] = ()

    def with_warning(
        self,
        warning: str,
        *,
        doubt: Real | float = 0.0,
        marked: tuple[str, ...] = (),
        unknown: tuple[str, ...] = (),
    ) -> Answers:
        return replace(
            self,
            warnings=(*self.warnings, warning),
            doubt=(self.doubt**2 + doubt**2) ** 0.5,
            marked=self.marked.union(marked),
            unknown=self.unknown.union(unknown),
        )

    @property
    def summary(self) -> dict[str, Any]:
        """docs/data-checks.md explains the keys."""
        return {
            "field": "far" if self.is_far else "near",
            "polarisations": 1 if self.lacks_polarisation else 2,
            "repeats_db": None
            if self.repeats is None
            else round(decibels(float(self.repeats.max())), 1),
            "covered": round(self.covered, 3),
            "rest": self.rest,
            "resolved_order": None if self.resolved is None else max(int(self.resolved), 0),
        }
