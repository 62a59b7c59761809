"""Planar and cylindrical scans of closed-form antennas, for the benchmark and the tests."""

import numpy as np

from chamber.arrays import Complex, Mask
from chamber.fields.directions import Directions
from chamber.fields.error import weighted_rms
from chamber.fields.levels import decibels
from chamber.waves.cylindrical import CylindricalScan
from chamber.waves.planar import PlanarScan
from sim_instruments.dipoles import Dipoles

FREQUENCY = 29_979_245_800.0
WAVELENGTH = 0.01


def aperture(taper: int = 2) -> Dipoles:
    """Magnetic dipoles over 5 by 4 wavelengths with a cosine^taper drive, steered a little."""
    x, y = np.meshgrid(np.linspace(-2.4, 2.4, 13), np.linspace(-1.9, 1.9, 11))
    drive = (np.cos(np.pi * x / 5.2) * np.cos(np.pi * y / 4.2)) ** taper * np.exp(
        -0.6j * x + 0.3j * y
    )
    magnetic = 1e-3 * np.outer(drive.ravel(), [0.3j, 1, 0])
    return Dipoles(WAVELENGTH * np.stack([x, y, 0 * x], -1).reshape(-1, 3), 0 * magnetic, magnetic)


def planar_scan(antenna: Dipoles, width: float, distance: float) -> PlanarScan:
    """Sizes are in wavelengths."""
    axis = WAVELENGTH * np.linspace(-width / 2, width / 2, int(width / 0.48) + 2)
    empty = PlanarScan(FREQUENCY, axis, axis, WAVELENGTH * distance, np.empty(0))
    values = antenna.field(np.array([FREQUENCY]), empty.points)[0, :, :2]
    return PlanarScan(FREQUENCY, axis, axis, empty.z, values.reshape(len(axis), len(axis), 2))


def cylindrical_scan(antenna: Dipoles, height: float, radius: float) -> CylindricalScan:
    y = WAVELENGTH * np.linspace(-height / 2, height / 2, int(height / 0.48) + 2)
    azimuth = np.radians(np.arange(-180, 180, 5.0))
    empty = CylindricalScan(FREQUENCY, WAVELENGTH * radius, azimuth, y, np.empty(0))
    e_x, e_y, e_z = antenna.field(np.array([FREQUENCY]), empty.points)[0].T.reshape(
        3, len(azimuth), -1
    )
    e_a = e_x * np.cos(azimuth)[:, None] - e_z * np.sin(azimuth)[:, None]
    return CylindricalScan(FREQUENCY, empty.radius, azimuth, y, np.stack([e_a, e_y], -1))


def exact(antenna: Dipoles, directions: Directions) -> Complex:
    vectors = antenna.far_field(np.array([FREQUENCY]), directions.vectors)[0]
    return np.einsum("px,pcx->pc", vectors, directions.basis)


def error_db(field: Complex, antenna: Dipoles, grid: Directions, where: Mask) -> float:
    """The RMS pattern error over part of an equiangular grid, with nothing fitted."""
    truth = exact(antenna, grid)
    error = np.linalg.norm(field - truth, axis=-1) / np.linalg.norm(truth, axis=-1).max()
    return decibels(weighted_rms(error, np.where(where, np.sin(grid.theta), 0)))
