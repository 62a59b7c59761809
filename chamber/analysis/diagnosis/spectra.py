"""The plane-wave spectrum in front of an aperture, from each kind of measurement."""

from dataclasses import replace

import numpy as np

from chamber.analysis.result import Result
from chamber.errors import InputError
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field, wavenumber
from chamber.reconstruction.estimate import ERROR_DRAWS
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.spectrum import Outline, Region, Spectrum
from chamber.waves.synthesis import synthesise


def spectrum_of_result(result: Result, index: int) -> Spectrum:
    """The reliable region is the widest cone about +z with no extrapolated direction."""
    estimate, grid = result.far.patterns[index].estimate, result.far.grid
    widest = grid.theta[result.extrapolated].min(initial=np.pi) - grid.phi[1]
    if widest <= 0:
        raise InputError("the scan does not cover the direction +z, which the aperture must face")
    modes, region = estimate.modes, Region(cone=np.sin(min(widest, np.pi / 2)))
    spectrum = Spectrum.sample(
        modes.far_field, modes.frequency, region, result.scan.spheres.minimum
    )
    errors = synthesise(estimate.error_draws[:ERROR_DRAWS], spectrum.directions)
    return replace(spectrum, error_draws=errors)


def spectrum_of_surface(scan: SurfaceScan, antenna: Outline) -> Spectrum:
    """Its error is the change when the edge of the scan is left out."""
    spectrum = Spectrum.sample(
        scan.far_field, scan.frequency, scan.reliable_region(antenna), 1.2 * antenna.radius
    )
    truncation = spectrum.far_field - scan.trimmed().far_field(spectrum.directions)
    return replace(spectrum, error_draws=truncation[None])


def spectrum_of_far_field(field: Field) -> tuple[Spectrum, float]:
    """Its forward directions as they are, and the widest aperture that their spacing can show."""
    areas = solid_angles(field.directions) * np.cos(field.directions.theta)
    front = field.directions.theta < np.radians(89.001)
    if front.sum() < 4 or not field.values[:, front].any():
        raise InputError(
            "the far field is empty in front of the aperture, where theta is below 90 deg"
        )
    directions: Directions = field.directions[front]
    frequency = float(field.frequencies[0])
    region = Region(cone=float(np.sin(directions.theta.max())))
    view = 2 * np.pi / wavenumber(frequency) / np.sqrt(2.5 * np.quantile(areas[front], 0.95))
    return Spectrum(frequency, region, directions, field.values[0, front], areas[front]), view
