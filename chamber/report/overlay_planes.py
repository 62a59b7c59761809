"""The planes in which an overlay's patterns are drawn."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from chamber.analysis.overlay.cuts import cuts_of
from chamber.analysis.overlay.dataset import Dataset, turned
from chamber.analysis.overlay.result import Overlay
from chamber.arrays import Real
from chamber.fields.cut import Cut
from chamber.fields.directions import Directions
from chamber.fields.planes import BEAM_PLANES, PRINCIPAL_PLANES, Plane

_LEAST_ANGLES = 6
"""In a row. A plane that only crosses a cut shares fewer with it."""


@dataclass(frozen=True)
class Circle:
    """A plane of the reference's frame, or a cut of a pattern that was rotated.

    Attributes:
        owner: the name of that pattern. The plane is then one of its own frame.
    """

    plane: Plane
    owner: str | None = None
    rotation: Rotation | None = None

    @property
    def title(self) -> str:
        return self.plane.title + (f" in the frame of {self.owner}" if self.owner else "")

    def directions(self, angles: Real, reference: Dataset, index: int) -> Directions:
        if self.plane.cut is None:
            return self.plane.directions(angles, reference.beams[index])
        directions = self.plane.cut.directions(angles)
        return directions if self.rotation is None else turned(directions, self.rotation.inv())


def shared_circles(overlay: Overlay, angles: Real, step_deg: int) -> list[Circle]:
    """Those on which the reference and another pattern have values. Measured cuts come first."""
    *patterns, reference = overlay.datasets
    circles = [Circle(_plane_of(cut)) for cut in reference.coverage.cuts]
    for contrast in overlay.contrasts:
        coverage, name = contrast.pattern.coverage, contrast.pattern.name
        if coverage.cuts and (cuts := cuts_of(coverage.directions)):
            circles += [Circle(_plane_of(cut)) for cut in cuts]
        else:
            rotation = contrast.alignment.rotation
            circles += [Circle(_plane_of(cut), name, rotation) for cut in coverage.cuts]
    planes = (
        *PRINCIPAL_PLANES,
        *(BEAM_PLANES if reference.beams else ()),
        *(Plane.parse(f"phi={angle}") for angle in range(0, 180, step_deg)),
        *(Plane.parse(f"theta={angle}") for angle in range(step_deg, 180, step_deg)),
    )

    def is_shared(circle: Circle) -> bool:
        directions = circle.directions(angles, reference, 0)
        given = np.any([one.coverage.is_given(directions) for one in patterns], axis=0)
        both = given & reference.coverage.is_given(directions)
        return bool(np.convolve(both, np.ones(_LEAST_ANGLES)).max() == _LEAST_ANGLES)

    shared = filter(is_shared, dict.fromkeys([*circles, *map(Circle, planes)]))
    return list(shared) or list(map(Circle, PRINCIPAL_PLANES))


def _plane_of(cut: Cut) -> Plane:
    return Plane(
        "phi" if cut.along == "theta" else "theta", math.radians(round(math.degrees(cut.fixed), 3))
    )
