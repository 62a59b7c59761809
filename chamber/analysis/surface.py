"""The result of a planar or cylindrical scan, in the same form as that of a spherical one."""

from collections.abc import Sequence

import numpy as np

from chamber.analysis.patterns import check_spheres, far_field_grid, far_field_of, pattern_warnings
from chamber.analysis.result import Result, Scan
from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.waves.aperture import confine
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.planar import PlanarScan
from chamber.waves.spectrum import Outline, Region, Spectrum
from chamber.waves.synthesis import analyse


def scan_warnings(scan: SurfaceScan) -> list[str]:
    warnings = []
    if scan.step > 0.505:
        warnings.append(
            f"The points are {scan.step:.2f} wavelengths apart, so wide angles alias; they are "
            "left out."
        )
    if not scan.values.any(axis=(0, 1)).all():
        warnings.append("Only one polarisation was measured. The other is taken as zero.")
    return warnings


def transform_surface(
    name: str, scans: Sequence[SurfaceScan], antenna: Outline, *, extend: bool
) -> Result:
    """With `extend`, a planar pattern outside its reliable region comes from the aperture alone."""
    last = scans[-1]
    check_spheres(Spheres(np.inf, antenna.radius), last.frequency)
    degree = truncation_degree(last.frequency, antenna.radius)
    grid, region = far_field_grid(degree), last.reliable_region(antenna)

    def is_extrapolated(directions: Directions) -> Mask:
        u, v, w = directions.vectors.T
        if isinstance(last, PlanarScan):
            return ~region.contains(u, v) | (w <= 0)
        return abs(v) >= region.band

    marked = is_extrapolated(grid)
    fields, estimates = zip(
        *(_estimate(scan, grid, marked, region, antenna, extend, degree) for scan in scans),
        strict=True,
    )
    frequencies = np.array([scan.frequency for scan in scans])
    readings = np.array([scan.values.reshape(-1, 2) for scan in scans])
    planar = isinstance(last, PlanarScan)
    spheres = Spheres(last.z if isinstance(last, PlanarScan) else last.radius, antenna.radius)
    points = Field(frequencies, Directions.towards(last.points), readings)
    far = far_field_of(
        estimates, is_extrapolated, Field(frequencies, grid, np.array(fields), range_removed=True)
    )
    behind = ["Nothing is known behind the plane; the directivity assumes no radiation there."]
    return Result(
        name,
        Scan(points, "planar" if planar else "cylindrical", spheres, tuple(scans)),
        far,
        (*scan_warnings(last), *behind * planar, *pattern_warnings(far.patterns, spheres)),
    )


def _estimate(
    scan: SurfaceScan,
    grid: Directions,
    marked: Mask,
    region: Region,
    antenna: Outline,
    extend: bool,
    degree: int,
) -> tuple[Complex, Estimate]:
    """The error is what trimming the scan changes; outside the reliable region, the field."""
    field = scan.far_field(grid)
    error = field - scan.trimmed().far_field(grid)
    history: Real = np.empty(0)
    if extend and isinstance(scan, PlanarScan):
        aperture, history = confine(
            Spectrum.sample(scan.far_field, scan.frequency, region, antenna.radius), antenna
        )
        field[marked] = aperture.far_field(grid[marked])
    error[marked] = field[marked]
    rings = len(np.unique(grid.theta))
    modes, errors = (
        analyse(values.reshape(rings, -1, 2), min(2 * degree, rings - 2))
        for values in (field, error)
    )
    return field, Estimate(Modes(scan.frequency, modes), errors[None], 0.0, 0.0, history=history)
