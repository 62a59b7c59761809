"""The constants of the corrections that were chosen by trial.

They were tuned on the four antennas of the benchmarks, against the twins' delays.
"""

USUAL_DELAY = 0.005
"""Seconds. The RMS error of dating by the middle of an exchange, where it cannot be estimated."""

MOST_LIKELY_DELAY = 0.02
"""Seconds. The standard deviation of the delay before any reading is seen."""

LEAST_REVERSED, SHORT_RAMP = 0.02, 0.4
"""With a smaller share of readings on the way back, a scan goes one way. If its ramps take no more
than so many seconds, they do not show the delay better than it is known beforehand."""

DELAY_NOISE_FLOOR, DELAY_WINDOW_FLOOR = 3e-6, 1e-6
"""In power, against the mean reading and the strongest mode. They keep the small errors of the
averaging and of the room from being taken for a delay."""

MOST_WEIGHT = 2.0
"""An average counts for at most this many usual ones. Those at the ends of a move hold many
readings, but no better a position."""

GATE_MARGIN = 2.5
"""On a time gate's own error, since its profile was fitted to the same sweeps. Chosen on a handset
and its image, at the edges of the band."""
