"""Where an antenna may radiate: its minimum sphere, perhaps narrowed to a box or a cylinder."""

from dataclasses import dataclass

import numpy as np

from chamber.arrays import Real


@dataclass(frozen=True)
class Support:
    """The part of a box that lies inside the minimum sphere, in metres.

    Attributes:
        round_about: if set, the axis (0, 1 or 2) of the cylinder that is inscribed in the box.
    """

    size: tuple[float, ...]
    centre: tuple[float, ...] = (0.0, 0.0, 0.0)
    round_about: int | None = None

    @property
    def volume(self) -> float:
        return float(np.prod(self.size)) * (1 if self.round_about is None else np.pi / 4)

    def lattice(self, spacing: float, sphere: float) -> Real:
        """(C, 3): points at most `spacing` apart that fill it, out to its surface."""
        centre, half = np.array(self.centre), np.array(self.size) / 2
        low, high = np.clip([centre - half, centre + half], -sphere, sphere)
        counts = np.ceil((high - low) / spacing - 0.01).astype(int) + 1
        axes = map(np.linspace, low, high, counts)
        points: Real = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, 3)
        if self.round_about is not None:
            across = np.arange(3) != self.round_about
            points = _pull_in(points, (points - centre) * across, half[across][0], spacing / 2)
        return _pull_in(points, points, sphere, spacing / 2)


def _pull_in(points: Real, offsets: Real, radius: float, margin: float) -> Real:
    """Move points whose offsets pass `radius` onto it, and drop those more than `margin` out."""
    distance = np.linalg.norm(offsets, axis=1)
    excess = np.maximum(distance - radius, 0)
    moved = points - offsets * (excess / np.maximum(distance, radius))[:, None]
    return moved[excess <= max(margin, excess.min())]
