"""A whole pattern from a main beam alone, or from a few cuts, with the error of what is assumed.

Beyond its samples the field fades to zero. It is taken to be as uncertain there as it is strong
near their edge.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chamber.analysis.far.interpolation import Interpolation
from chamber.arrays import Complex, Index, Mask, Real
from chamber.errors import InputError
from chamber.fields.cone import ABOVE_GROUND
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field
from chamber.limits import MAX_DEGREE
from chamber.reconstruction.estimate import Estimate, complex_normal
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.functions import mode_numbers
from chamber.waves.modes import Modes
from chamber.waves.synthesis import synthesise

_DRAWS = 4
_FADE = 2.0
"""The width over which the field fades, in steps of the samples."""

_HIDDEN_FADE = 0.6
"""The same below a ground plane, in radians."""

_RIM = 0.15
"""The outer part of the sampled region, as a share of its radius, that shows the level beyond."""

_LOST_SHARE = 1e-9
_LEAST_MISFIT, _UNCHECKED_MISFIT = 0.01, 0.1
"""The relative error between cuts that agree, and between cuts that are too few to disagree."""

_UNRESOLVED = 0.1
_ON_A_CUT = 0.05


@dataclass(frozen=True, eq=False)
class Completion:
    """The samples, carried onto the `whole_grid` of a degree.

    Attributes:
        values: (F, P, 2) in V.
        beyond: (P,), the angle from each direction to the nearest that lies between samples.
        edge: (F,), the RMS field in V near the edge of the samples.
    """

    samples: Field
    interpolation: Interpolation
    degree: int
    grid: Directions
    values: Complex
    beyond: Real
    edge: Real

    @classmethod
    def of(cls, samples: Field, on_ground: bool = False) -> Completion:
        """What a ground plane hides is no error, so there the field may fade as gently as suits."""
        interpolation = Interpolation.of(samples)
        degree = int(np.clip(round(np.pi / interpolation.step) - 1, 35, MAX_DEGREE))
        grid = whole_grid(degree)
        values = interpolation.within(grid)
        inside: Mask = np.isfinite(values[0, :, 0])
        if np.count_nonzero(np.sin(grid.theta[inside]) > SAME_DIRECTION) < 9:
            raise _too_narrow()
        beyond = np.zeros(len(grid))
        edge: Real = np.zeros(len(values))
        if not inside.all():
            known = Field(samples.frequencies, grid[inside], values[:, inside])
            nearest, beyond[~inside] = _nearest(known.directions, grid[~inside])
            is_hidden = on_ground and inside[ABOVE_GROUND.contains(grid)].all()
            fade = np.exp(
                -((beyond[~inside] / (_HIDDEN_FADE if is_hidden else _FADE * np.pi / degree)) ** 2)
            )
            carried = np.einsum("fpx,pcx->fpc", known[nearest].cartesian(), grid[~inside].basis)
            values[:, ~inside] = fade[:, None] * carried
            edge = _edge_level(known, known.directions[np.unique(nearest)]) * (not is_hidden)
        return cls(samples, interpolation, degree, grid, values, beyond, edge)

    @property
    def error_beyond(self) -> Real:
        """(F,): the RMS error in V over the sphere that the directions beyond the samples give."""
        return self.edge * np.sqrt(np.average(self.beyond > 0, weights=solid_angles(self.grid)))

    @property
    def is_assumed(self) -> Callable[[Directions], Mask]:
        """Says which directions lie beyond the samples, or between cuts."""
        grid, beyond, cuts = self.grid, self.beyond, self.interpolation.cuts
        rings, step = self.degree + 2, grid.phi[1]

        def is_assumed(directions: Directions) -> Mask:
            row, column = np.round(np.array([directions.theta, directions.phi]) / step).astype(int)
            outside = beyond.reshape(rings, -1)[row, column % (2 * rings - 2)] > 0
            return outside if cuts is None else outside | (_off_cuts(directions, cuts) > _ON_A_CUT)

        return is_assumed

    @cached_property
    def estimates(self) -> list[Estimate]:
        return [self._estimate(index) for index in range(len(self.values))]

    def _estimate(self, index: int) -> Estimate:
        rng, values = np.random.default_rng(0), self.values[index]
        whole = analyse_whole_grid(values, self.degree)
        power = np.bincount(mode_numbers(self.degree)[0], np.sum(np.abs(whole) ** 2, axis=0))
        left_out = np.cumsum(power[::-1])[::-1]
        allowed = max(_LOST_SHARE * power.sum(), 1e-4 * self.edge[index] ** 2)
        degree = int(np.clip(np.count_nonzero(left_out > allowed), 10, self.degree))
        size = degree * (degree + 2)
        modes = Modes(float(self.samples.frequencies[index]), whole[:, :size])

        random = synthesise(complex_normal(rng, _DRAWS, 2, size), self.grid)
        random *= np.sqrt(2 * np.pi / size) * self.edge[index]
        errors = random * np.minimum(self.beyond * degree / (2 * np.pi), 1)[:, None]
        if (cuts := self.interpolation.cuts) is not None:
            misfit, magnitude = self.interpolation.misfit, np.linalg.norm(values, axis=-1)
            share = _UNCHECKED_MISFIT if misfit is None else max(2 * misfit, _LEAST_MISFIT)
            # Patterns differ between planes on the flanks of a beam, and not at its peak.
            flanks = np.sqrt(1 - magnitude / magnitude.max()) * _off_cuts(self.grid, cuts)
            errors += complex_normal(rng, _DRAWS, 1, 1) * 3 * share * flanks[:, None] * values
        draws = analyse_whole_grid(errors, self.degree)[..., :size]

        given = self.samples.values[index]
        missed = modes.far_field(self.samples.directions) - given
        if (
            np.linalg.norm(missed) > _UNRESOLVED * np.linalg.norm(given)
            and self.degree == MAX_DEGREE
        ):
            raise _too_narrow()
        residual = float(np.sqrt(2 * np.mean(np.abs(missed) ** 2)))
        highest = float(np.sqrt(left_out[int(0.9 * self.degree)] / (4 * np.pi)))
        inside = np.average(self.beyond == 0, weights=solid_angles(self.grid))
        return Estimate(
            modes, draws, 0.0, 0.0, unresolved=np.hypot(residual * inside**0.5, highest)
        )


def _nearest(known: Directions, others: Directions) -> tuple[Index, Real]:
    """A search from afar is slow among many close points, so only those at an edge are tried."""
    _, gaps = others.nearest(known)
    rim = np.flatnonzero(gaps <= 1.5 * np.diff(known.rings[0]).min(initial=np.pi))
    index, angle = known[rim].nearest(others)
    return rim[index], angle


def _edge_level(known: Field, edge: Directions) -> Real:
    depth = edge.nearest(known.directions)[1]
    rim = depth <= _RIM * depth.max()
    return np.sqrt(2 * np.mean(np.abs(known.values[:, rim]) ** 2, axis=(1, 2)))


def _off_cuts(directions: Directions, cuts: Real) -> Real:
    """(P,): zero on the half planes `cuts`, and one from 45 degrees off them."""
    apart = np.abs((directions.phi[:, None] - cuts + np.pi) % (2 * np.pi) - np.pi).min(axis=1)
    return np.sin(np.minimum(2 * apart, np.pi / 2)) * (np.sin(directions.theta) > SAME_DIRECTION)


def _too_narrow() -> InputError:
    return InputError(f"the beam is too narrow for the limit of mode order {MAX_DEGREE}")
