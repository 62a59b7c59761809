"""The components in which a far field is shown, and their names."""

from typing import Literal, TypeAlias

import numpy as np

from chamber.arrays import Complex, Real
from chamber.fields.polarisation import circular, ludwig3

Component: TypeAlias = Literal["total", "theta", "phi", "co", "cross", "rhcp", "lhcp"]
Basis: TypeAlias = Literal["total", "theta_phi", "ludwig3", "circular"]

BASES: dict[Basis, tuple[Component, ...]] = {
    "total": ("total",),
    "theta_phi": ("theta", "phi"),
    "ludwig3": ("co", "cross"),
    "circular": ("rhcp", "lhcp"),
}
BASIS_TITLES: dict[Basis, str] = {
    "total": "Total",
    "theta_phi": "Theta and phi",
    "ludwig3": "Ludwig 3",
    "circular": "Circular",
}
COMPONENT_TITLES: dict[Component, str] = {
    "total": "total",
    "theta": "theta",
    "phi": "phi",
    "co": "co-polar",
    "cross": "cross-polar",
    "rhcp": "RHCP",
    "lhcp": "LHCP",
}


def magnitude_of(component: Component, field: Complex, phi: Real, co_polar: float) -> Real:
    """(...,), of a field (..., 2). On the +z axis, Ludwig's co-polar direction is at `co_polar`."""
    if component == "total":
        return np.linalg.norm(field, axis=-1)
    if component in BASES["ludwig3"]:
        field = ludwig3(field, phi, co_polar)
    elif component in BASES["circular"]:
        field = circular(field, phi)
    return np.abs(field[..., int(component in ("phi", "cross", "lhcp"))])
