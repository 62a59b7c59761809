"""The field in the aperture plane: plain back-projection, and classical Gerchberg-Papoulis."""

import numpy as np

from chamber.arrays import Complex, Mask, Real
from chamber.waves.planar import PlanarScan
from chamber.waves.spectrum import Outline, Spectrum

_STEP = 0.3
"""Of the aperture's grid, in wavelengths."""

_MOST_ITERATIONS = 200
_RIM = 0.12
"""The share of the reliable region, at its rim, on which the iterations are tried out."""


class _Projector:
    """Between a grid in the plane z = 0 and the samples of a spectrum."""

    def __init__(self, spectrum: Spectrum, width: float, height: float) -> None:
        self.spectrum, step = spectrum, _STEP * 2 * np.pi / spectrum.k
        self.x, self.y = (
            step * np.arange(-(n := int(size / 2 / step) + 2), n + 1) for size in (width, height)
        )
        u, v, _ = spectrum.directions.vectors.T
        self._along_x = step * np.exp(1j * spectrum.k * np.outer(u, self.x))
        self._along_y = step * np.exp(1j * spectrum.k * np.outer(v, self.y))
        self._weights = spectrum.areas * (spectrum.k / (2 * np.pi * step)) ** 2

    def forward(self, field: Complex) -> Complex:
        return np.einsum("myc,my->mc", np.tensordot(self._along_x, field, 1), self._along_y)

    def back(self, values: Complex) -> Complex:
        weighted = (self._weights[:, None] * values)[:, None] * self._along_y.conj()[..., None]
        return np.tensordot(self._along_x.conj(), weighted, (0, 0))

    def as_scan(self, field: Complex) -> PlanarScan:
        return PlanarScan(self.spectrum.frequency, self.x, self.y, 0.0, field)


def back_project(spectrum: Spectrum, width: float, height: float) -> PlanarScan:
    """The inverse Fourier transform of the reliable region alone."""
    projector = _Projector(spectrum, width, height)
    return projector.as_scan(projector.back(spectrum.values))


def confine(spectrum: Spectrum, outline: Outline) -> tuple[PlanarScan, Real]:
    """Gerchberg-Papoulis: cut the field to the outline, restore the reliable region, and repeat.

    Errors in the data grow with the iterations. So they are first run without the region's rim,
    and then only for as long as that improved the prediction of the rim. Returns the aperture
    field, and its squared change per iteration relative to its power.
    """
    projector = _Projector(spectrum, outline.width, outline.height)
    inside = outline.contains(projector.x[:, None], projector.y)[..., None]
    u, v, _ = spectrum.directions.vectors.T / (1 - _RIM / 2)
    core = spectrum.region.contains(u, v)
    _, _, misses = _iterate(projector, inside, core, _MOST_ITERATIONS)
    field, changes, _ = _iterate(projector, inside, np.ones_like(core), int(misses.argmin()) + 1)
    return projector.as_scan(field), changes


def _iterate(
    projector: _Projector, inside: Mask, known: Mask, count: int
) -> tuple[Complex, Real, Real]:
    """Restoring the known spectrum is adding the back-projection of its residual."""
    spectrum, field = projector.spectrum, np.zeros((*inside.shape[:2], 2), complex)
    # Sampling that is too coarse for the aperture aliases, and would make full steps diverge.
    trial = inside * projector.back(spectrum.values)
    for _ in range(8):
        trial = inside * projector.back(projector.forward(trial / np.linalg.norm(trial)))
    damping = max(float(np.linalg.norm(trial)) / 1.5, 1)

    residual, changes, misses = spectrum.values, np.empty(count), np.empty(count)
    for iteration in range(count):
        step = inside * projector.back(residual * known[:, None]) / damping
        field += step
        residual = spectrum.values - projector.forward(field)
        changes[iteration] = np.sum(np.abs(step) ** 2) / np.sum(np.abs(field) ** 2)
        misses[iteration] = np.linalg.norm((spectrum.radiation @ residual[..., None])[~known])
    return field, changes, misses
