"""The true error of a dry run. It is found after the result, and changes nothing in it."""

import numpy as np

from chamber.analysis.comparison import region_error_db
from chamber.analysis.result import Result, Truth
from chamber.fields.error import pattern_error, solid_angles
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.simulation.antennas import Antenna, KnownAntenna
from chamber.waves.modes import Modes
from chamber.waves.synthesis import analyse


def truth_of(result: Result, antenna: Antenna) -> Truth:
    grid = result.far.grid
    rings, weights = len(grid.rings[0]), solid_angles(grid)
    modes, errors, in_region = [], [], []
    for pattern in result.far.patterns:
        if isinstance(antenna, KnownAntenna):
            true = antenna.far_field(pattern.frequency, grid)
        else:
            scan = antenna.scan.at_frequencies(np.array([pattern.frequency]))
            true = reconstruct_tapered(scan, result.scan.spheres, 4)[0].modes.far_field(grid)
        found = pattern.estimate.modes
        degree = min(rings - 2, found.degree + 17)
        modes.append(Modes(pattern.frequency, analyse(true.reshape(rings, -1, 2), degree)))
        errors.append(pattern_error(found.far_field(grid), true, weights))
        if region := pattern.estimate.region:
            in_region.append(region_error_db(found, modes[-1], region))
    description = (
        "the simulated antenna's own far field"
        if isinstance(antenna, KnownAntenna)
        else "the transform of the whole recorded scan"
    )
    return Truth(description, tuple(modes), tuple(errors), tuple(in_region))
