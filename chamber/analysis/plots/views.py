"""Any kind of result at one frequency, as levels in dB that are ready to draw."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Generic, TypeVar

import numpy as np

from chamber.analysis.cuts.result import CutResult
from chamber.analysis.power.result import PowerResult
from chamber.analysis.result import Result
from chamber.analysis.views import (
    QUANTITY_TITLES,
    Levels,
    quantities_of,
    reference_field,
    suited_basis,
)
from chamber.arrays import Mask, Real
from chamber.corrections.gain import ISOTROPIC
from chamber.errors import InputError
from chamber.fields.components import BASES, COMPONENT_TITLES, Component, magnitude_of
from chamber.fields.directions import Directions
from chamber.fields.eirp import dbm
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.fields.planes import BEAM_PLANES, PRINCIPAL_PLANES, Plane

Single = TypeVar("Single", Result, CutResult, PowerResult)

TITLES: dict[str, str] = dict([*QUANTITY_TITLES.items(), ("eirp", "EIRP (dBm)")])

_ANGLES_PER_DEGREE = 8
"""Angles in half a turn, per mode degree."""

_LAST_LUDWIG_THETA = np.radians(179.6)
"""Ludwig's third definition has no direction at -z, so its two components jump there."""


@dataclass(frozen=True, eq=False)
class Sampled:
    """Levels (P,) in dB by component, which are NaN where nothing is known."""

    levels: dict[Component, Real]
    extrapolated: Mask


@dataclass(frozen=True, eq=False)
class View(ABC, Generic[Single]):
    """A result at the frequency of `index`. `state` names it among ports or beams."""

    result: Single
    index: int
    state: str | None = None

    @property
    @abstractmethod
    def peaks(self) -> dict[str, float]:
        """The peak level in each quantity that it gives. The first is the one to show."""

    @property
    def components(self) -> Sequence[Component]:
        """Those that it gives. The first holds all the power that was measured."""
        return tuple(COMPONENT_TITLES)

    @property
    def suited(self) -> Sequence[Component]:
        """The components to show, the main one first."""
        return self.components

    @property
    def planes(self) -> Sequence[Plane]:
        """The planes that say most about it."""
        return PRINCIPAL_PLANES

    @property
    def degree(self) -> int:
        """The highest order of its variation with angle."""
        return 12

    @property
    def frequency(self) -> float | None:
        return self.result.summary["results"][self.index]["frequency_hz"]

    def at(self, directions: Directions, quantity: str) -> Sampled:
        raise InputError("a single cut does not give the pattern over the sphere")

    def along(self, plane: Plane, quantity: str) -> tuple[Real, Sampled]:
        """With the angles in degrees."""
        angles = np.linspace(-180, 180, 720 * -(-_ANGLES_PER_DEGREE * self.degree // 360) + 1)
        directions = self._directions(plane, np.radians(angles))
        found = self.at(directions, quantity)
        for name in found.levels.keys() & BASES["ludwig3"]:
            found.levels[name][directions.theta > _LAST_LUDWIG_THETA] = np.nan
        return angles, found

    def _directions(self, plane: Plane, angles: Real) -> Directions:
        if plane.cut is None:
            raise InputError(f"a scan of power has no {plane.title}; give xz, yz, xy or phi=30")
        return plane.cut.directions(angles)


class SphereView(View[Result]):
    @property
    def peaks(self) -> dict[str, float]:
        peak = self.result.far.patterns[self.index].metrics.peak_field
        return {
            quantity: decibels(peak / reference_field(self.result, self.index, quantity))
            for quantity in quantities_of(self.result)
        }

    @cached_property
    def suited(self) -> Sequence[Component]:
        peak = self.result.far.patterns[self.index].metrics.peak
        levels = self.at(peak, "relative").levels
        return sorted(BASES[suited_basis(self.result)], key=lambda name: -levels[name][0])

    @property
    def planes(self) -> Sequence[Plane]:
        return BEAM_PLANES

    @property
    def degree(self) -> int:
        return self.result.far.patterns[self.index].estimate.modes.degree

    def at(self, directions: Directions, quantity: str) -> Sampled:
        found = Levels.of(self.result, self.index, directions, "relative")
        peak = self.peaks[quantity]
        levels = {name: decibels(own) + peak for name, own in found.components.items()}
        return Sampled(levels, found.extrapolated)

    def _directions(self, plane: Plane, angles: Real) -> Directions:
        return plane.directions(angles, self.result.far.patterns[self.index].metrics)


class CutView(View[CutResult]):
    @property
    def peaks(self) -> dict[str, float]:
        gain = decibels(self.result.patterns[self.index].figures.peak_field / ISOTROPIC)
        return ({"realised_gain": gain} if self.result.has_gain else {}) | {"relative": 0.0}

    @property
    def components(self) -> Sequence[Component]:
        first, *second = self.result.samples.ports
        return super().components if second else (BASES["theta_phi"][first], "total")

    @property
    def suited(self) -> Sequence[Component]:
        is_dual = len(self.result.samples.ports) == 2
        return ("total", "theta", "phi") if is_dual else self.components[:1]

    @property
    def planes(self) -> Sequence[Plane]:
        cut = self.result.cut
        return (Plane("theta" if cut.along == "phi" else "phi", cut.fixed),)

    def along(self, plane: Plane, quantity: str) -> tuple[Real, Sampled]:
        result, own = self.result, self.planes[0]
        if str(plane) != str(own):
            raise InputError(f"the cut was measured at {own.title}, and not at {plane.title}")
        angles = np.linspace(result.arc.start, result.arc.stop, 2 * len(result.angles) + 1)
        return np.degrees(angles), self.levels_of(result.field_at(angles), quantity)

    def levels_of(self, field: Field, quantity: str) -> Sampled:
        """The field is the result's own, at any angles of the cut."""
        result = self.result
        values = np.nan_to_num(field.values[self.index])
        values /= result.patterns[self.index].figures.peak_field
        levels = {
            name: decibels(magnitude_of(name, values, field.directions.phi, result.co_polar))
            + self.peaks[quantity]
            for name in self.components
        }
        return Sampled(levels, np.zeros(len(field), bool))


class PowerView(View[PowerResult]):
    @property
    def peaks(self) -> dict[str, float]:
        return {
            "eirp": float(dbm(self.result.pattern.eirp.total[self.index]).max()),
            "relative": 0.0,
        }

    @property
    def components(self) -> Sequence[Component]:
        is_dual = self.result.pattern.eirp.has_polarisations
        return ("total", "theta", "phi") if is_dual else ("total",)

    def at(self, directions: Directions, quantity: str) -> Sampled:
        pattern, one = self.result.pattern, [self.index]
        eirp, (low, high) = pattern.eirp, pattern.extent.measured
        is_shown = pattern.extent.shows(directions, eirp.directions)
        offset = np.where(is_shown, self.peaks[quantity] - self.peaks["eirp"], np.nan)
        powers = (eirp.total[one], *np.moveaxis(eirp.power[one], -1, 0))
        levels = {
            name: dbm(pattern.rule.interpolate(power, directions)[0]) + offset
            for name, power in zip(self.components, powers, strict=False)
        }
        beyond = (directions.theta < low - 1e-6) | (directions.theta > high + 1e-6)
        return Sampled(levels, beyond & is_shown)
