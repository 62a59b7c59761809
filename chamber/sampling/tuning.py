"""The constants of the samplers that were chosen by trial.

All were tuned on the dipole models of the benchmarks: handset, horn, panel and cloud, at
k r0 = 8.5 on the paper's arch and two-axis range.
"""

# The learned sampler.

TIME_COST_EXPONENT = 0.5
"""A stop's gain is divided by this power of the seconds that it adds. The square root keeps the
route from taking only near stops, and then having to return for the gaps."""

FIRST_PASS_STOPS = 0.7
"""Stops in an arch's first pass, per unit of k r0."""

BATCH_GROWTH, LEAST_BATCH = 0.15, 10
"""A batch has this share of the points so far, and no fewer points than that."""

ERROR_AS_NOISE = 3.0
"""When a stop is valued, this many times the remaining error is added to the noise. Otherwise a
point next to an old one is valued like a point in a gap, since both remove one unknown. Only the
point in the gap keeps the noise from being amplified at the end."""

# The Voronoi sampler, where Peng et al. leave the choice open.

ALPHA_RANGE = (0.5, 0.9)
"""The weight of a cell's area, from a cluster with no variation to the one with the most."""

MOST_CLUSTERS = 10

SHARE_OF_PROBES = 0.4
"""At a stop of an arch, the share of the probes to read: those in the cells that score highest."""

COVERAGE_NOISE = 1e-5
"""The noise variance assumed, against the mean power: -60 dB of the peak of a 10 dBi antenna."""

# Stopping.

CONTRADICTION_DB = 6.0
"""A field from outside the minimum sphere ends a run at once if it is this far above the target."""
