"""A radiated field as its spherical-wave coefficients."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import jv

from chamber.arrays import Complex, Real
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.fields.patterns import PatternFunction
from chamber.waves.functions import ideal_probe_response, mode_numbers
from chamber.waves.synthesis import Series, degree_of, synthesise


@dataclass(frozen=True, eq=False)
class Modes:
    """The field of an antenna at one frequency, everywhere outside its minimum sphere.

    Attributes:
        frequency: in Hz.
        coefficients: (2, L) in V, TE then TM, of the harmonics in `chamber.waves.functions`.
    """

    frequency: float
    coefficients: Complex

    @property
    def degree(self) -> int:
        return degree_of(self.coefficients)

    @property
    def mean_square(self) -> float:
        """The mean of |far field|^2 over the sphere, in V^2."""
        return float(np.vdot(self.coefficients, self.coefficients).real / (4 * np.pi))

    def far_field(self, directions: Directions) -> Complex:
        """(P, 2): r E exp(+jkr) in V."""
        return synthesise(self.coefficients, directions)

    def pattern(self) -> PatternFunction:
        """`far_field`, made ready for many calls."""
        series = Series(self.coefficients[None])
        return lambda directions: series(directions)[0]

    def near_field(self, directions: Directions, radius: float) -> Complex:
        """(P, 2): the tangential field in V/m at `radius` metres."""
        n, _ = mode_numbers(self.degree)
        response = ideal_probe_response(self.degree, self.frequency, radius)
        return synthesise(self.coefficients * response[:, n - 1], directions)

    def share_beyond(self, radius: float) -> float:
        """The least share of the power that cannot come from within `radius` metres.

        Past degree k r0, no source puts more into degree n than a dipole on the sphere's surface:
        about (2n + 1) j_(n-1)(k r0)^2. Four times that allows for sources that partly cancel.
        """
        n, size = np.arange(1, self.degree + 1), wavenumber(self.frequency) * radius
        n = n[n > size + 1]
        allowed = 4 * (2 * n + 1) * np.pi / (2 * size) * jv(n - 0.5, size) ** 2
        return float(np.maximum(self.by_degree[n - 1] - allowed, 0).sum())

    @cached_property
    def by_degree(self) -> Real:
        """(N,): the share of the power in each n, from 1."""
        squares = np.abs(self.coefficients) ** 2
        power = np.add.reduceat(squares[0] + squares[1], np.arange(1, self.degree + 1) ** 2 - 1)
        return power / power.sum()

    def spectrum(self) -> Real:
        """(N, 2N + 1): the share of the power in each n, from 1, and each m, from -N."""
        n, m = mode_numbers(self.degree)
        power = np.zeros((self.degree, 2 * self.degree + 1))
        power[n - 1, m + self.degree] = np.sum(np.abs(self.coefficients) ** 2, axis=0)
        return power / power.sum()
