"""Planar and cylindrical near-field scans: one row per frequency and point of a regular grid."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.field import wavenumber
from chamber.formats.field_columns import (
    Column,
    component_columns,
    components_of,
    find_column,
    roles_of,
)
from chamber.formats.field_units import in_degrees, in_metres
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import CYLINDER, PLANE, Labels
from chamber.formats.table import Table, write_table
from chamber.formats.table_points import Points, has_row_per_polarisation, read_points
from chamber.waves.cylindrical import CylindricalScan, SurfaceScan
from chamber.waves.planar import PlanarScan

_PLANE = ["frequency_hz", "x_m", "y_m", "z_m"], ["e_x", "e_y"]
_CYLINDER = ["frequency_hz", "azimuth_deg", "y_m", "radius_m"], ["e_azimuth", "e_y"]
_OFF_GRID = 0.02


def surface_of(titles: list[str]) -> str | None:
    """`planar` or `cylindrical`; None for the titles of any other table."""
    roles, components = roles_of(titles), components_of(titles)
    is_cartesian = bool(components & {"e_x", "e_y", "e_z", "e_azimuth"})
    if (
        "e_theta" in components
        or not components
        or ({"theta", "phi"} <= roles and not is_cartesian)
    ):
        return None
    if {"x", "y"} <= roles and "e_azimuth" not in components:
        return "planar"
    return "cylindrical" if roles & {"azimuth", "phi"} and roles & {"y", "z"} else None


def scans_of_table(table: Table, options: ReadOptions) -> list[SurfaceScan]:
    """One scan per frequency, or only that of the options."""
    is_plane = surface_of(table.titles) == "planar"
    if is_plane:
        where, roles, names = _PLANE[0], ["x", "y", "z"], _PLANE[1]
    else:
        # A cylinder about z, with the angle phi, is turned so that z becomes y and +x becomes +z.
        found, components = roles_of(table.titles), components_of(table.titles)
        axis = "y" if "y" in found and ("e_y" in components or "z" not in found) else "z"
        where, roles = _CYLINDER[0], ["azimuth" if "azimuth" in found else "phi", axis, "radius"]
        names = ["e_azimuth" if "e_azimuth" in components else "e_phi", f"e_{axis}"]
    distance = options.distance_m
    columns = [_coordinate(table, role) for role in (roles[:2] if distance else roles)]
    points = _readings(table, columns, names, PLANE if is_plane else CYLINDER, options)
    angles = 0 if is_plane else 1
    places = np.full((len(points.hertz), 3), distance or 0.0)
    places[:, angles : len(columns)] = in_metres(
        table, columns[angles:], points.places[:, angles:], points.hertz, options
    )
    if not is_plane:
        places[:, :1] = in_degrees(table, columns[:1], points.places[:, :1], options)
    numbers = np.column_stack([points.hertz, places])
    return [
        _scan(table, where, numbers[rows], points.values[rows])
        for frequency in points.frequencies(options.frequency)
        for rows in [points.hertz == frequency]
    ]


def _coordinate(table: Table, role: str) -> Column:
    """`surface_of` has found the two along the surface, so only the distance may be missing."""
    if column := find_column(table, role):
        return column
    meaning = "the cylinder's radius" if role == "radius" else "from the aperture to the plane"
    raise table.missing(f"the column {role}_m is missing; add it, or give --distance, {meaning}")


def _readings(
    table: Table, where: list[Column], names: list[str], labels: Labels, options: ReadOptions
) -> Points:
    """A component that has no columns is zero."""
    components = components_of(table.titles)
    present = [name in components for name in names]
    if has_row_per_polarisation(table, components.intersection(names)):
        return read_points(table, where, [*component_columns(table, "value")], labels, options)
    if any(present):
        parts = [p for name in names if name in components for p in component_columns(table, name)]
    else:
        parts = [*component_columns(table, "value" if "value" in components else names[0])]
        if (only := labels.only(options)) is None:
            first, second = labels.names
            raise table.error(
                None,
                f"the titles do not say which component was read; give --polarisations {first} "
                f"or {second}",
            )
        present[only] = True
    points = read_points(table, where, parts, None, options)
    values = np.zeros((len(points.hertz), 2), complex)
    values[:, present] = points.values
    return replace(points, values=values)


def _scan(table: Table, where: Sequence[str], numbers: Real, values: Complex) -> SurfaceScan:
    frequency, is_plane = float(numbers[0, 0]), where[1] == "x_m"
    wavelength, distance = 2 * np.pi / wavenumber(frequency), float(numbers[:, 3].mean())
    if np.ptp(numbers[:, 3]) > wavelength / 50:
        raise table.error(
            None,
            f"{where[3]} must be the same in every row, but runs from {numbers[:, 3].min():g} to "
            f"{numbers[:, 3].max():g}; of a near field in a volume, as CST and HFSS write it, "
            "export one surface in front of the antenna",
        )
    if distance <= 0:
        raise table.error(
            None, f"{where[3]} must be positive; give --distance, from the antenna to the probe"
        )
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
