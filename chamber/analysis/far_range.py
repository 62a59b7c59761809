"""Where the far field begins, for measurements that are not transformed."""

from collections.abc import Sequence

from scipy.constants import speed_of_light

from chamber.arrays import Real


def least_range(frequencies: Sequence[float] | Real, min_sphere: float) -> tuple[float, str]:
    """The distance in m at which the far field begins, and the condition that sets it."""
    size = 2 * min_sphere
    longest, shortest = speed_of_light / frequencies[0], speed_of_light / frequencies[-1]
    return max(
        (float(2 * size**2 / shortest), f"2 D^2 / lambda at {frequencies[-1] / 1e9:g} GHz"),
        (3 * size, "3 D"),
        (float(3 * longest), f"3 lambda at {frequencies[0] / 1e9:g} GHz"),
    )
