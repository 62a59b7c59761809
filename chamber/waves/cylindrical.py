"""The cylindrical near-field transform, for an ideal probe.

The axis is y, so that an aperture in the plane z = 0 faces the cylinder's wall. With a the
azimuth from +z towards +x, h the wavenumber along y and L^2 = k^2 - h^2, a wave exp(jna - jhy) has

    E_y = b H_n(L rho),    E_a = c H_n'(L rho) + b n h H_n(L rho) / (L^2 rho),

and by stationary phase its far field is 2 j^n (j b, c) exp(jna) in those two components.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
from scipy.special import hankel2

from chamber.arrays import Complex, Index, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.waves.planar import PlanarScan
from chamber.waves.spectrum import Outline, Region

_DIRECTIONS_PER_CHUNK = 4096


@dataclass(frozen=True, eq=False)
class CylindricalScan:
    """A regular grid all round the antenna, at one frequency.

    Attributes:
        azimuth: (A,) in radians, evenly spaced over a full turn.
        y: (Y,) in m, evenly spaced and ascending.
        values: (A, Y, 2), E_a and E_y in V/m.
    """

    frequency: float
    radius: float
    azimuth: Real
    y: Real
    values: Complex

    @property
    def points(self) -> Real:
        """(A Y, 3)."""
        a, y = (grid.ravel() for grid in np.meshgrid(self.azimuth, self.y, indexing="ij"))
        return np.stack([self.radius * np.sin(a), y, self.radius * np.cos(a)], -1)

    @property
    def step(self) -> float:
        """Along the axis, in wavelengths."""
        return (self.y[1] - self.y[0]) * wavenumber(self.frequency) / (2 * np.pi)

    def reliable_region(self, antenna: Outline) -> Region:
        margin = min(-self.y[0], self.y[-1]) - antenna.height / 2
        needed = 2 * int(wavenumber(self.frequency) * antenna.width / 2 + 3) + 1
        if margin <= 0 or antenna.width / 2 >= self.radius or len(self.azimuth) < needed:
            raise InputError(
                f"an antenna of {antenna.width:g} by {antenna.height:g} m must fit inside the "
                "cylinder, "
                f"and needs at least {needed} azimuths; check its size and the units"
            )
        sine = margin / np.hypot(margin, self.radius + antenna.width / 2)
        return Region(band=min(float(sine), 1 / (2 * self.step)))

    def trimmed(self) -> CylindricalScan:
        """Without a twentieth at each end."""
        kept = slice(cut := max(len(self.y) // 20, 1), len(self.y) - cut)
        return replace(self, y=self.y[kept], values=self.values[:, kept])

    def far_field(self, directions: Directions) -> Complex:
        """(M, 2) in V, and zero along the axis."""
        count = len(self.azimuth)
        orders = np.arange(-((count - 1) // 2), (count - 1) // 2 + 1)
        harmonics = np.fft.fft(self.values, axis=0)[orders] / count
        harmonics *= np.exp(-1j * orders * self.azimuth[0])[:, None, None]
        field = np.zeros((len(directions), 2), complex)
        off_axis = np.flatnonzero(abs(directions.vectors[:, 1]) < 1 - 1e-9)
        for part in np.array_split(off_axis, len(off_axis) // _DIRECTIONS_PER_CHUNK + 1):
            vectors = self._radiate(harmonics, orders, directions.vectors[part])
            field[part] = np.einsum("mx,mcx->mc", vectors, directions[part].basis)
        return field

    def _radiate(self, harmonics: Complex, orders: Index, towards: Real) -> Complex:
        """(M, 3), Cartesian."""
        k, (x, along, z) = wavenumber(self.frequency), towards.T
        across, azimuth = np.hypot(x, z), np.arctan2(x, z)
        kernel = np.exp(1j * k * np.outer(along, self.y)) * (self.y[1] - self.y[0]) / (2 * np.pi)
        e_a, e_y = np.tensordot(kernel, harmonics, (1, 1)).transpose(2, 0, 1)
        inverse, inverse_slope = _inverse_hankel(orders, k * across * self.radius)
        te = (e_a - e_y * np.outer(along / (k * across**2 * self.radius), orders)) * inverse_slope
        phases = 2 * 1j ** (orders % 4) * np.exp(1j * np.outer(azimuth, orders))
        f_a, f_y = np.sum(phases * te, axis=1), 1j * np.sum(phases * e_y * inverse, axis=1)
        a_hat = np.stack([np.cos(azimuth), 0 * x, -np.sin(azimuth)], -1)
        return f_a[:, None] * a_hat + (f_y / across)[:, None] * np.cross(towards, a_hat)


def _inverse_hankel(orders: Index, x: Real) -> tuple[Complex, Complex]:
    """1 / H_n and 1 / H_n', each (M, orders), by a recurrence on ratios, which cannot overflow."""
    inverse, inverse_slope = np.empty((2, orders.max() + 1, len(x)), complex)
    value, ratio = 1 / hankel2(0, x), hankel2(1, x) / hankel2(0, x)
    for n in range(len(inverse)):
        inverse[n], inverse_slope[n] = value, value / (n / x - ratio)
        value, ratio = value / ratio, 2 * (n + 1) / x - 1 / ratio
    sign, rows = np.where(orders < 0, (-1.0) ** orders, 1), abs(orders)
    return inverse[rows].T * sign, inverse_slope[rows].T * sign


SurfaceScan: TypeAlias = PlanarScan | CylindricalScan
