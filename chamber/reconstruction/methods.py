"""The reconstructions, by the names that plans and options use."""

from collections.abc import Callable

import numpy as np

from chamber.errors import InputError
from chamber.fields.field import Field
from chamber.reconstruction.estimate import Estimate, Spheres
from chamber.reconstruction.published import reconstruct_published
from chamber.reconstruction.tapered import reconstruct_tapered

METHODS: dict[str, Callable[[Field, Spheres], list[Estimate]]] = {
    "tapered": reconstruct_tapered,
    "paper": reconstruct_published,
}


def reconstruct(samples: Field, spheres: Spheres, method: str) -> list[Estimate]:
    """One estimate per frequency, from a near field in distinct directions."""
    if method not in METHODS:
        raise InputError(f"there is no reconstruction {method!r}; choose from {', '.join(METHODS)}")
    silent = ~np.any(samples.values, axis=(1, 2))
    if silent.any():
        raise InputError(
            f"every reading at {samples.frequencies[silent][0] / 1e9:g} GHz is zero, "
            "so there is no pattern to find"
        )
    return METHODS[method](samples, spheres)
