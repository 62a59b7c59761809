"""Probes, by the far field that they would radiate: facing +z, and polarised along x."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.field import wavenumber
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.functions import mode_numbers, truncation_degree
from chamber.waves.synthesis import degree_of, synthesise

_BORESIGHT = Directions(np.zeros(1), np.zeros(1))


@dataclass(frozen=True, eq=False)
class Probe:
    """Its origin is the point that lies at the chamber's radius. Both ports are alike.

    Attributes:
        pattern: from a frequency to the coefficients (2, L) of its far field, on any scale.
        first_order: take only its orders m = +1 and -1, whatever else it has.
    """

    name: str
    pattern: Callable[[float], Complex]
    first_order: bool = False

    def unit_pattern(self, frequency: float) -> Complex:
        """Scaled to read a plane wave from straight ahead in V/m, and turned if it lies along y."""
        coefficients = self.pattern(frequency)
        along_x, along_y = synthesise(coefficients, _BORESIGHT)[0]
        mean_square = np.sum(np.abs(coefficients) ** 2) / (4 * np.pi)
        weaker, stronger = sorted([abs(along_x), abs(along_y)])
        if stronger**2 <= 0.5 * mean_square or weaker > 0.5 * stronger:
            raise InputError(
                f"at {frequency / 1e9:g} GHz, the probe {self.name} must face +z and be linearly "
                "polarised along x or y; turn its pattern to that frame"
            )
        if abs(along_x) == stronger:
            return coefficients / along_x
        return coefficients * 1j ** (mode_numbers(degree_of(coefficients))[1] % 4) / along_y


def huygens_pattern(frequency: float) -> Complex:
    return _from_planes(1, lambda grid: 2 * [1 + np.cos(grid.theta)])


def waveguide_pattern(frequency: float, width: float, height: float) -> Complex:
    """The TE10 field in an open rectangular mouth, with no reflection and no fringe currents."""
    k, cutoff = wavenumber(frequency), speed_of_light / (2 * width)
    if frequency <= cutoff:
        raise InputError(
            f"a waveguide {width:g} m wide is cut off below {cutoff / 1e9:.4g} GHz; check its width"
        )
    slowness = np.sqrt(1 - (cutoff / frequency) ** 2)

    def planes(grid: Directions) -> list[Real]:
        u, v, w = grid.vectors.T
        across = k * width * v / (2 * np.pi)
        aperture = np.sinc(k * height * u / (2 * np.pi)) * (
            np.sinc(across - 0.5) + np.sinc(across + 0.5)
        )
        return [aperture * (1 + slowness * w), aperture * (slowness + w)]

    return _from_planes(truncation_degree(frequency, np.hypot(width, height) / 2), planes)


def _from_planes(degree: int, planes: Callable[[Directions], list[Real]]) -> Complex:
    """Of E cos(phi) theta_hat - H sin(phi) phi_hat, given E and H."""
    grid = whole_grid(degree)
    e_plane, h_plane = planes(grid)
    values = np.stack([e_plane * np.cos(grid.phi), -h_plane * np.sin(grid.phi)], -1)
    return analyse_whole_grid(values + 0j, degree)
