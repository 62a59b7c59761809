"""One of the patterns of an overlay, whatever it was read from."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.reported import Reported
from chamber.analysis.tables import simulation_mark
from chamber.analysis.views import Quantity
from chamber.arrays import Complex, Mask, Real
from chamber.fields.cut import Cut
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.field import wavenumber
from chamber.fields.metrics import Metrics
from chamber.fields.patterns import PatternFunction

Region: TypeAlias = Callable[[Directions], Mask]
Row: TypeAlias = dict[str, Any]
"""The figures at one frequency, as in summary.json."""


@dataclass(frozen=True, eq=False)
class Coverage:
    """Where a pattern is known.

    Attributes:
        directions: the P distinct directions in which it is stored.
        weights: (P,), the solid angle that each stands for.
        is_given: where it has values. A result has them everywhere, and a file between its samples.
        is_measured: where those are not extrapolated.
        share: of the sphere in which it can be interpolated well.
        cuts: if it consists of only a few. They stay in its own frame.
        is_series: it is stored as modes, so any other directions would serve as well.
    """

    directions: Directions
    weights: Real
    is_given: Region
    is_measured: Region
    share: float
    cuts: tuple[Cut, ...] = ()
    is_series: bool = False

    def up_to(self, theta_max: float) -> Coverage:
        def limited(region: Region) -> Region:
            return lambda towards: region(towards) & (towards.theta <= theta_max + SAME_DIRECTION)

        return replace(self, is_given=limited(self.is_given), is_measured=limited(self.is_measured))

    def rotated(self, rotation: Rotation) -> Coverage:
        return replace(
            self,
            directions=turned(self.directions, rotation.inv()),
            is_given=lambda towards: self.is_given(turned(towards, rotation)),
            is_measured=lambda towards: self.is_measured(turned(towards, rotation)),
        )


@dataclass(frozen=True, eq=False)
class Dataset:
    """A far field at F frequencies.

    Attributes:
        kind: what it is, in words.
        function: gives the field at the frequency of an index. It is finite in every direction.
        degree: the highest degree of spherical waves in it.
        references: (F,) for each quantity that it can give: the field that is 0 dB.
        has_phase: otherwise the first component is the total magnitude, and the second is zero.
        samples: (F, P, 2), a file's own values in the directions of the coverage.
        co_polar: Ludwig's co-polar direction from +x, in radians.
        beams: per frequency, the peak and the E and H planes in its own frame. Or none.
        notes: its own warnings.
    """

    name: str
    kind: str
    frequencies: Real
    function: Callable[[int], PatternFunction]
    degree: int
    coverage: Coverage
    references: dict[Quantity, Real]
    figures: list[Row]
    has_phase: bool = True
    samples: Complex | None = None
    co_polar: float = 0.0
    beams: tuple[Metrics, ...] = ()
    serial_number: str | None = None
    notes: tuple[str, ...] = ()

    def at_index(self, index: int) -> Dataset:
        """At one of its frequencies."""
        return replace(
            self,
            frequencies=self.frequencies[[index]],
            function=lambda _: self.function(index),
            references={quantity: own[[index]] for quantity, own in self.references.items()},
            figures=[self.figures[index]],
            beams=self.beams[index : index + 1],
            samples=None if self.samples is None else self.samples[[index]],
        )

    def on(self, directions: Directions) -> Callable[[int], Complex]:
        """Gives the field (P, 2) at the frequency of an index. A sample is not interpolated."""
        if (samples := self.samples) is None:
            return lambda index: self.function(index)(directions)
        nearest, distance = self.coverage.directions.nearest(directions)
        same = distance < SAME_DIRECTION
        nearest, between = nearest[same], directions[~same]
        change = directions.basis[same] @ self.coverage.directions.basis[nearest].mT

        def field(index: int) -> Complex:
            values = np.empty((len(directions), 2), complex)
            values[same] = _changed(change, samples[index, nearest])
            if len(between):
                values[~same] = self.function(index)(between)
            return values

        return field

    def rotated(self, rotation: Rotation) -> Dataset:
        """In the frame whose axes are its own after this rotation, as in `antenna.frame`."""
        matrix, coverage = rotation.as_matrix(), self.coverage.rotated(rotation)

        def function(index: int) -> PatternFunction:
            own = self.function(index)

            def field(directions: Directions) -> Complex:
                there = turned(directions, rotation)
                change = directions.basis @ (there.basis @ matrix).mT
                return _changed(change, own(there)) if self.has_phase else own(there)

            return field

        change = coverage.directions.basis @ (self.coverage.directions.basis @ matrix).mT
        return replace(
            self,
            function=function,
            coverage=coverage,
            samples=None if self.samples is None else _changed(change, self.samples),
            figures=[_in_frame(row, rotation, np.zeros(3)) for row in self.figures],
        )

    def moved(self, origin: Real) -> Dataset:
        """With its phase referred to another `origin` (3,), in m."""

        def shift(index: int, directions: Directions) -> Complex:
            k = wavenumber(self.frequencies[index])
            return np.exp(-1j * k * directions.vectors @ origin)[:, None]

        def function(index: int) -> PatternFunction:
            own = self.function(index)
            return lambda directions: own(directions) * shift(index, directions)

        samples = self.samples
        if samples is not None:
            samples = samples * [shift(i, self.coverage.directions) for i in range(len(samples))]
        figures = [_in_frame(row, None, origin) for row in self.figures]
        return replace(self, function=function, samples=samples, figures=figures)


def kind_of(result: Reported, measured: str) -> str:
    """What a result is, in words. Nothing from simulated instruments is called `measured`."""
    return simulation_mark(result) or (measured if result.run else "result from a file")


def turned(directions: Directions, rotation: Rotation) -> Directions:
    return Directions.towards(directions.vectors @ rotation.as_matrix().T)


def _changed(change: Real, values: Complex) -> Complex:
    """Components (..., P, 2) in another basis, given the matrices (P, 2, 2) that lead there."""
    return np.einsum("pcd,...pd->...pc", change, values)


def _in_frame(row: Row, rotation: Rotation | None, origin: Real) -> Row:
    """The figures that depend on the frame follow it, and lose their intervals."""
    changed: Row = {}
    if (centre := row.get("phase_centre_m")) is not None:
        centre = rotation.inv().apply(centre - origin) if rotation is not None else centre - origin
        changed["phase_centre_m"] = centre.round(6).tolist()
    if rotation is not None and row.get("peak_theta_deg") is not None:
        peak = Directions(*np.radians([[row["peak_theta_deg"]], [row["peak_phi_deg"]]]))
        peak = turned(peak, rotation.inv())
        changed["peak_theta_deg"] = round(float(np.degrees(peak.theta[0])), 4)
        changed["peak_phi_deg"] = round(float(np.degrees(peak.phi[0])), 4)
    intervals = {key: ends for key, ends in row.get("intervals", {}).items() if key not in changed}
    return row | changed | {"intervals": intervals}
