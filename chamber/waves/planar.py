"""The planar near-field transform."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.interpolate import CloughTocher2DInterpolator

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import Field, wavenumber
from chamber.waves.spectrum import Outline, Region, radiation

_DIRECTIONS_PER_CHUNK = 8192


@dataclass(frozen=True, eq=False)
class PlanarScan:
    """A regular grid in front of the antenna, at one frequency.

    Attributes:
        x, y: (X,) and (Y,) in m, evenly spaced and ascending.
        z: the plane's distance from the aperture.
        values: (X, Y, 2), from a probe along x and the same probe turned to lie along y.
        probe: that probe's own far field, radiating along +z with its polarisation along x. None
            for an ideal one, which reads E_x and E_y.
    """

    frequency: float
    x: Real
    y: Real
    z: float
    values: Complex
    probe: Field | None = None

    @property
    def points(self) -> Real:
        """(X Y, 3)."""
        return np.stack(np.meshgrid(self.x, self.y, [self.z], indexing="ij"), -1).reshape(-1, 3)

    @property
    def step(self) -> float:
        """The coarser spacing, in wavelengths."""
        return (
            max(self.x[1] - self.x[0], self.y[1] - self.y[0])
            * wavenumber(self.frequency)
            / (2 * np.pi)
        )

    def reliable_region(self, antenna: Outline) -> Region:
        """Where rays from every part of the antenna still cross the scan, and nothing aliases."""
        margins = [
            min(-a[0], a[-1]) - size / 2
            for a, size in ((self.x, antenna.width), (self.y, antenna.height))
        ]
        if min(margins) <= 0:
            raise InputError(
                f"the scan does not reach past an antenna of {antenna.width:g} by "
                f"{antenna.height:g} m "
                "about x = y = 0, so no direction is reliable; check the antenna's size and "
                "the units"
            )
        sin_x, sin_y = (float(margin / np.hypot(margin, self.z)) for margin in margins)
        return Region(sin_x, sin_y, cone=min(1, 1 / (2 * self.step)))

    def trimmed(self) -> PlanarScan:
        """Without its outer twentieth on every side."""
        i, j = (slice(cut := max(len(a) // 20, 1), len(a) - cut) for a in (self.x, self.y))
        return replace(self, x=self.x[i], y=self.y[j], values=self.values[i, j])

    def far_field(self, directions: Directions) -> Complex:
        """(M, 2) in V, and zero behind the aperture. The Fourier sum is taken in each direction
        itself, which an FFT's lattice would only give by interpolation."""
        k, field = wavenumber(self.frequency), np.zeros((len(directions), 2), complex)
        front = np.flatnonzero(directions.vectors[:, 2] > 1e-9)
        cell = (self.x[1] - self.x[0]) * (self.y[1] - self.y[0])
        for part in np.array_split(front, len(front) // _DIRECTIONS_PER_CHUNK + 1):
            kx, ky, kz = k * directions.vectors[part].T
            over_x = np.tensordot(np.exp(1j * np.outer(kx, self.x)), self.values, 1)
            spectrum = np.einsum("myc,my->mc", over_x, np.exp(1j * np.outer(ky, self.y)))
            spectrum *= cell * np.exp(1j * kz * self.z)[:, None]
            field[part] = np.einsum("mij,mj->mi", self._to_far_field(directions[part], k), spectrum)
        return field

    def propagated(self, z: float) -> PlanarScan:
        """The readings on another plane, by FFT. Evanescent waves only ever decay."""
        size = [fft.next_fast_len(4 * len(axis)) for axis in (self.x, self.y)]
        kx, ky = (
            2 * np.pi * fft.fftfreq(n, a[1] - a[0])
            for n, a in zip(size, (self.x, self.y), strict=True)
        )
        squared = wavenumber(self.frequency) ** 2 - np.add.outer(kx**2, ky**2)
        kz, distance = np.sqrt(abs(squared)), z - self.z
        transfer = np.where(squared > 0, np.exp(-1j * kz * distance), np.exp(-kz * abs(distance)))
        moved = fft.ifft2(
            transfer[..., None] * fft.fft2(self.values, size, axes=(0, 1)), axes=(0, 1)
        )
        return replace(self, z=z, values=moved[: len(self.x), : len(self.y)])

    def _to_far_field(self, directions: Directions, k: float) -> Complex:
        """(M, 2, 2), from the spectrum of the readings. By reciprocity, a plane wave gives the
        probe the dot product of its field with the probe's pattern towards its source."""
        if self.probe is None:
            return radiation(directions, k)
        facing = np.diag([1.0, -1, -1])
        turned = np.array([[0.0, -1, 0], [1, 0, 0], [0, 0, 1]]) @ facing
        rows = [
            _pattern(self.probe, -directions.vectors @ pose) @ pose.T for pose in (facing, turned)
        ]
        received = np.einsum("pmx,mcx->mpc", np.array(rows), directions.basis)
        return (
            1j
            * k
            / (2 * np.pi)
            * np.cos(directions.theta)[:, None, None]
            * np.linalg.pinv(received, 1e-3)
        )


def _pattern(probe: Field, vectors: Real) -> Complex:
    """(M, 3): its far field along unit vectors, with E_x = 1 on its axis; 0 where unknown."""

    def flat(directions: Directions) -> Real:
        return directions.theta[:, None] * np.stack(
            [np.cos(directions.phi), np.sin(directions.phi)], -1
        )

    probe = probe[probe.directions.theta < 2].merge_repeats()
    pattern = CloughTocher2DInterpolator(flat(probe.directions), probe.cartesian()[0], fill_value=0)
    (on_axis,) = pattern(np.zeros((1, 2)))
    if abs(on_axis[0]) <= 0.5 * np.linalg.norm(on_axis):
        raise InputError("the probe's pattern must have its beam along +z, polarised along x")
    return pattern(flat(Directions.towards(vectors))) / on_axis[0]
