"""The result of a planar or cylindrical scan, in the same form as that of a spherical one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from chamber.analysis.advice import pattern_warnings
from chamber.analysis.patterns import check_spheres, far_field_grid, far_field_of
from chamber.analysis.result import Result, Scan
from chamber.analysis.screening import Answers
from chamber.arrays import Complex, Mask, Real
from chamber.fields.directions import Directions
from chamber.fields.error import solid_angles
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.waves.aperture import confine
from chamber.waves.cylindrical import SurfaceScan
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.waves.planar import PlanarScan
from chamber.waves.spectrum import Outline, Region, Spectrum
from chamber.waves.synthesis import analyse


def transform_surface(
    name: str, scans: Sequence[SurfaceScan], answers: Answers, antenna: Outline, *, extend: bool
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
    if planar:
        answers = answers.with_warning(
            "Nothing is known behind the plane; the directivity assumes no radiation there.",
            unknown=("front_to_back_db",),
        )
    covered = float(np.average(~marked, weights=solid_angles(grid)))
    answers = replace(answers, covered=covered, rest="extrapolated")
    scan = Scan(points, "planar" if planar else "cylindrical", spheres, answers, tuple(scans))
    return Result(name, scan, far, (*answers.warnings, *pattern_warnings(far.patterns, scan)))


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
