"""The polarisation bases that TICRA's cuts and grids share."""

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.polarisation import ludwig3
from chamber.formats.lines import Lines
from chamber.formats.ticra_sph import VOLTS

THETA_PHI, CIRCULAR, LUDWIG = 1, 2, 3
"""The values of ICOMP."""

_NEGLIGIBLE = 1e-5
"""A radial component with less of the peak than this is rounding error."""


def check_basis(lines: Lines, basis: float) -> None:
    if basis not in (THETA_PHI, CIRCULAR, LUDWIG):
        raise lines.error(
            f"ICOMP is {basis:g}; export the field as theta_phi (1), circular (2) or linear (3)"
        )


def as_theta_phi(components: Complex, basis: float, phi: Real) -> Complex:
    """(P, 2) in V, from the file's (P, NCOMP) and phi in degrees."""
    values = VOLTS * components[:, :2]
    if basis == CIRCULAR:
        values = values @ np.array([[1, -1j], [1, 1j]]) / np.sqrt(2)
    return values if basis == THETA_PHI else ludwig3(values, -np.radians(phi))


def is_near(components: Complex) -> bool:
    """A far field has no third component, or one that is zero."""
    size = np.abs(components)
    return bool(size[:, 2:].max(initial=0) > _NEGLIGIBLE * size.max(initial=0))


def is_fixed_at_pole(theta: float, components: Complex) -> bool:
    """Whether a cone is a pole that GRASP gives along the unit vectors of phi = 0 throughout."""
    if theta % 180 or len(components) < 2:
        return False
    values = components[:, :2]
    return bool(np.abs(values - values[0]).max() <= 1e-8 * np.abs(values).max())
