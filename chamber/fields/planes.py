"""The planes in which a pattern is cut. Angles are in radians."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

from chamber.arrays import Real
from chamber.fields.cut import Cut
from chamber.fields.directions import Directions
from chamber.fields.metrics import Metrics, great_circle

_BY_AXES = {"xz": "phi=0", "yz": "phi=90", "xy": "theta=90"}
_FIXED_ANGLE = re.compile(r"(theta|phi)=([-+]?\d{1,3}(?:\.\d{0,9})?)(?:deg|°)?")


@dataclass(frozen=True)
class Plane:
    """A cut at a fixed `angle` of phi or theta, or the E or H plane through the peak.

    At a fixed phi the cut runs along theta, and its negative angles lie at phi + pi. At a fixed
    theta it runs along phi. In the E and H planes, angles count from the peak.
    """

    kind: Literal["phi", "theta", "e", "h"]
    angle: float = 0.0

    @classmethod
    def parse(cls, text: str) -> Plane:
        """From xz, yz, xy, E, H, phi=30 or theta=60, in degrees. Raises ValueError."""
        word = "".join(text.lower().split()).removesuffix("plane").removesuffix("-")
        if word in ("e", "h"):
            return cls("e" if word == "e" else "h")
        if match := _FIXED_ANGLE.fullmatch(_BY_AXES.get(word.replace("o", ""), word)):
            degrees = float(match[2])
            if match[1] == "phi" and abs(degrees) <= 360:
                return cls("phi", math.radians(degrees))
            if match[1] == "theta" and 0 < degrees < 180:
                return cls("theta", math.radians(degrees))
        raise ValueError(
            f"{text[:40]!r} is not a plane; give xz, yz, xy, E, H, phi=30, or theta=60 with "
            "a theta between 0 and 180 deg"
        )

    def __str__(self) -> str:
        """As `parse` reads it."""
        if self.cut is None:
            return self.kind.upper()
        return f"{self.kind}={round(math.degrees(self.angle), 6):.9g}"

    @property
    def title(self) -> str:
        if self.cut is None:
            return f"{self} plane"
        axes = [f" ({name} plane)" for name, own in _BY_AXES.items() if own == str(self)]
        return f"{self} deg".replace("=", " = ") + "".join(axes)

    @property
    def axis(self) -> str:
        """The name of the angle that runs along it."""
        return self.cut.along if self.cut else "angle from the peak"

    @property
    def cut(self) -> Cut | None:
        """None for a plane that follows the peak."""
        if self.kind in ("e", "h"):
            return None
        return Cut("theta" if self.kind == "phi" else "phi", self.angle)

    def directions(self, angles: Real, metrics: Metrics) -> Directions:
        if self.cut:
            return self.cut.directions(angles)
        return great_circle(metrics.peak, metrics.plane_axes["eh".index(self.kind)], angles)


PRINCIPAL_PLANES = tuple(map(Plane.parse, _BY_AXES))
BEAM_PLANES = (Plane("e"), Plane("h"))
