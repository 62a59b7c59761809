"""For a large antenna, the next batch is chosen while the last points of this one are measured."""

_FROM_SIZE = 30
"""Below this k r0, choosing a batch takes no longer than a few points."""

_MOST_POINTS = 48


def overlap(batch: int, electrical_radius: float) -> int:
    """How many points of a batch are still to come when the learned sampler is told of it."""
    return min(batch // 3, _MOST_POINTS) if electrical_radius >= _FROM_SIZE else 0
