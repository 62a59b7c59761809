"""Planar and cylindrical near-field scans: one row per frequency and point of a regular grid."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.field import SAME_FREQUENCY, wavenumber
from chamber.formats.blocks import Selection
from chamber.formats.matlab import is_mat
from chamber.formats.table import Table, write_table
from chamber.limits import MAX_DATA_BYTES, MAX_FREQUENCIES
from chamber.text import read_text
from chamber.waves.cylindrical import CylindricalScan, SurfaceScan
from chamber.waves.planar import PlanarScan

_PLANE = ["frequency_hz", "x_m", "y_m", "z_m"], ["e_x", "e_y"]
_CYLINDER = ["frequency_hz", "azimuth_deg", "y_m", "radius_m"], ["e_azimuth", "e_y"]
_HEADER = re.compile(r"\be[\W_](x|y|azimuth)[\W_]+re\b", re.IGNORECASE)
_OFF_GRID = 0.02


def read_surface_scans(path: Path, options: Selection) -> list[SurfaceScan] | None:
    """One scan per frequency, or only that given; None if the file is of another kind."""
    if not path.is_file() or is_mat(path):
        return None
    frequency = options.frequency
    text = read_text(path, MAX_DATA_BYTES)
    if not _HEADER.search(text[:50_000]):
        return None
    table = Table.parse(text, path, _PLANE[0] + _CYLINDER[0])
    where, components = _CYLINDER if {"azimuth_deg", "radius_m"} & set(table.names) else _PLANE
    present = [f"{name}_re" in table.names or f"{name}_im" in table.names for name in components]
    names = [f"{name}_{part}" for name in np.array(components)[present] for part in ("re", "im")]
    numbers = table.numbers(where + names)
    values = np.zeros((len(numbers), 2), complex)
    values[:, present] = numbers[:, 4::2] + 1j * numbers[:, 5::2]

    frequencies = np.unique(numbers[:, 0])
    if frequencies[0] < 1e7 or len(frequencies) > MAX_FREQUENCIES:
        raise table.error(
            None, f"frequency_hz must be in Hz, with at most {MAX_FREQUENCIES} values"
        )
    if frequency is not None:
        frequencies = frequencies[[abs(frequencies - frequency).argmin()]]
        if abs(frequencies[0] - frequency) > SAME_FREQUENCY * frequency:
            raise table.error(
                None,
                f"no row is at {frequency / 1e9:g} GHz; the nearest is {frequencies[0] / 1e9:g} "
                "GHz",
            )
    return [
        _scan(table, where, numbers[rows], values[rows])
        for f in frequencies
        for rows in [numbers[:, 0] == f]
    ]


def _scan(table: Table, where: Sequence[str], numbers: Real, values: Complex) -> SurfaceScan:
    frequency, is_plane = float(numbers[0, 0]), where[1] == "x_m"
    wavelength, distance = 2 * np.pi / wavenumber(frequency), float(numbers[:, 3].mean())
    if distance <= 0 or np.ptp(numbers[:, 3]) > wavelength / 50:
        raise table.error(None, f"{where[3]} must be positive, and the same in every row")
    (first, i), (y, j) = (_axis(table, where[column], numbers[:, column]) for column in (1, 2))
    if len(numbers) != len(first) * len(y) or len(set(zip(i, j, strict=True))) != len(numbers):
        raise table.error(
            None,
            f"{len(numbers)} rows at {frequency / 1e9:g} GHz do not fill a grid of {len(first)} by "
            f"{len(y)} points once; is the file cut short?",
        )
    if not values.any():
        raise table.error(None, f"every reading at {frequency / 1e9:g} GHz is zero")
    grid = np.empty((len(first), len(y), 2), complex)
    grid[i, j] = values
    scan: SurfaceScan = PlanarScan(frequency, first, y, distance, grid)
    if not is_plane:
        count = round(360 / (first[1] - first[0]))
        if len(first) < count or abs(count * (first[1] - first[0]) - 360) > 0.1:
            raise table.error(None, "azimuth_deg must go once round the circle, in even steps")
        scan = CylindricalScan(frequency, distance, np.radians(first[:count]), y, grid[:count])
    if scan.step > 3:
        raise table.error(
            None,
            f"the points are {scan.step:.0f} wavelengths apart; are millimetres given as metres?",
        )
    return scan


def _axis(table: Table, name: str, values: Real) -> tuple[Real, list[int]]:
    """An even axis that the values lie on, and each one's place on it."""
    gaps = np.diff(np.sort(values))
    count = np.count_nonzero(gaps > gaps.max(initial=0) / 4) + 1
    if count < 4:
        raise table.error(None, f"{name} takes fewer than 4 values")
    axis = np.linspace(values.min(), values.max(), count)
    places = (values - axis[0]) / (axis[1] - axis[0])
    if abs(places - places.round()).max() > _OFF_GRID:
        raise table.error(None, f"{name} is not evenly spaced")
    return axis, places.round().astype(int).tolist()


def write_surface_scans(path: Path, scans: Sequence[SurfaceScan]) -> None:
    blocks = []
    for scan in scans:
        first, last = (
            (scan.x, scan.z)
            if isinstance(scan, PlanarScan)
            else (np.degrees(scan.azimuth), scan.radius)
        )
        places = np.stack(np.meshgrid([scan.frequency], first, scan.y, [last], indexing="ij"), -1)
        blocks.append(
            np.hstack(
                [places.reshape(-1, 4), scan.values.astype(complex).reshape(-1, 2).view(float)]
            )
        )
    where, components = _PLANE if isinstance(scans[0], PlanarScan) else _CYLINDER
    names = where + [f"{name}_{part}" for name in components for part in ("re", "im")]
    write_table(path, dict(zip(names, np.vstack(blocks).T, strict=True)))
