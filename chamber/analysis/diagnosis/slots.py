"""A slot array, and how its drives compare with the design."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import reduce
from operator import iadd

import numpy as np
from scipy.spatial import KDTree

from chamber.arrays import Complex, Mask, Real
from chamber.waves.spectrum import Outline, Spectrum

_SIGMAS = 3.5
"""Noise alone passes this many standard uncertainties in one slot of 200,000."""

_WEAK = 0.3
"""A slot designed weaker than this share of the RMS drive is judged as if it had that much."""


@dataclass(frozen=True, eq=False)
class SlotArray:
    """N narrow slots in the plane z = 0.

    Attributes:
        positions: (N, 2) in m.
        angles: (N,), of the long axes from +x, in radians. A slot's field lies across it.
        design: (N,), the drives that they should have, if known.
    """

    positions: Real
    angles: Real
    design: Complex | None = None

    @property
    def polarisation(self) -> Real:
        """(N, 2)."""
        return np.stack([-np.sin(self.angles), np.cos(self.angles)], -1)

    @property
    def radius(self) -> float:
        return float(np.linalg.norm(self.positions, axis=1).max())

    @property
    def gaps(self) -> Real:
        """(N,), the distance from each slot to the nearest other."""
        return KDTree(self.positions).query(self.positions, 2)[0][:, 1]

    def outline(self, wavelength: float) -> Outline:
        """A rectangle about the origin that holds them, with half a wavelength to spare."""
        return Outline(*(2 * np.abs(self.positions).max(axis=0) + wavelength / 2))

    def phases(self, wavevectors: Real) -> Complex:
        """(M, N): W of equation 6 of Sano et al., for exp(+jwt), at kx and ky (M, 2)."""
        turns = wavevectors @ self.positions.T / (2 * np.pi)
        # Within one turn, single precision is good to -130 dB, and its sines are ten times quicker.
        angles = np.float32(2 * np.pi) * (turns - np.rint(turns)).astype(np.float32)
        phases = np.empty(angles.shape, complex)
        phases.real, phases.imag = np.cos(angles), np.sin(angles)
        return phases

    def far_field(self, spectrum: Spectrum, drives: Complex) -> Complex:
        """(M, 2) in the directions of a spectrum, for drives (N,) in V m."""
        phases = self.phases(spectrum.k * spectrum.directions.vectors[:, :2])
        return np.einsum(
            "mij,mj->mi", spectrum.radiation, phases @ (drives[:, None] * self.polarisation)
        )


def gram_matrix(blocks: Iterable[Complex]) -> Complex:
    """M^H M for the rows in some blocks, at half the cost, by symmetric products of real parts."""
    real = reduce(iadd, (parts.T @ parts for block in blocks for parts in [block.view(float)]))
    return real[::2, ::2] + real[1::2, 1::2] + 1j * (real[::2, 1::2] - real[1::2, ::2])


def design_scale(drives: Complex, design: Complex) -> complex:
    """The complex factor from design to drives, fitted without the slots that are far off."""
    kept = np.ones(len(design), bool)
    for _ in range(4):
        scale = np.vdot(design[kept], drives[kept]) / np.vdot(design[kept], design[kept])
        miss = np.abs(drives - scale * design)
        kept = miss <= 3 * np.median(miss[design != 0])
    return complex(scale)


def deviations(drives: Complex, design: Complex) -> Real:
    """(N,): how far drives on the design's scale lie from it, as a share of each design drive."""
    return np.abs(drives - design) / np.maximum(
        np.abs(design), _WEAK * np.sqrt(np.mean(np.abs(design) ** 2))
    )


def suspects(drives: Complex, uncertainty: Real, design: Complex, tolerance: float) -> Mask:
    """The slots that deviate beyond both their uncertainty and the tolerance."""
    return (deviations(drives, design) > tolerance) & (
        np.abs(drives - design) > _SIGMAS * uncertainty
    )


def undecidable(uncertainty: Real, design: Complex) -> Mask:
    """The slots that could be dead without becoming suspects."""
    return (_SIGMAS * uncertainty > np.abs(design)) & (design != 0)


def epsilon(drives: Complex, reference: Complex) -> float:
    """The relative squared error of Sano et al., after the best complex scale."""
    scaled = drives * np.vdot(drives, reference) / np.vdot(drives, drives)
    return float(np.sum(np.abs(scaled - reference) ** 2) / np.sum(np.abs(reference) ** 2))
