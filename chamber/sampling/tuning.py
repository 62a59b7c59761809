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
"""A batch has this share of the points so far, and no fewer points than that. One that is expected
to reach the target may be half as large."""

LARGE_SIZE, LARGE_BATCH_GROWTH = 20, 0.25
"""From this k r0, batches grow by this share. Each costs seconds of computing, and a pass over the
sphere. Chosen on the measured horn."""

AIM_BELOW_DB = 0.7
"""About how far the mean error lies below the target when enough of its examples meet that."""

ERROR_AS_NOISE = 3.0
"""When a stop is valued, this many times the remaining error is added to the noise. Otherwise a
point next to an old one is valued like a point in a gap, since both remove one unknown. Only the
point in the gap keeps the noise from being amplified at the end."""

WIDE_GAP, SHARE_FOR_GAPS = 0.9, 0.15
"""A gap is wide if its middle lies this many mean spacings from every point. Up to that share of a
batch goes into such gaps. Chosen on steered panels, whose back lobes lay in them."""

# The Voronoi sampler, where Peng et al. leave the choice open.

ALPHA_RANGE = (0.5, 0.9)
"""The weight of a cell's area, from a cluster with no variation to the one with the most."""

MOST_CLUSTERS = 10

SHARE_OF_PROBES = 0.4
"""At a stop of an arch, the share of the probes to read: those in the cells that score highest."""

COVERAGE_NOISE = 1e-5
"""The noise variance assumed, against the mean power: -60 dB of the peak of a 10 dBi antenna."""

# Stopping.

CONFIDENCE = 0.8
"""The share of the examples of the error that must meet a target."""

CONTRADICTION_DB = 6.0
"""A field from outside the minimum sphere ends a run at once if it is this far above the target, or
above both the target and the estimated error."""

# Stopping once a spec is settled. Tuned on relatives 1 to 6 of the handset, horn and panel.

LEAST_DECIDING_BATCH, DECIDING_TIME_COST_EXPONENT = 7, 1.0
"""In place of `LEAST_BATCH` and `TIME_COST_EXPONENT`. Such a run is short, and seldom has to return
for the gaps."""

DECIDING_FIRST_PASS_STOPS = 0.6
"""In place of `FIRST_PASS_STOPS`."""

DECIDING_FIRST_TURN = 0.5
"""The share of its first turn after which an arch in motion first judges the spec."""

DECIDING_WIDENING = 1.3
"""A line ends a run only if it holds with intervals this many times as wide. The run looks again
and again, and each look is a chance to err."""

FIRST_DECIDING_DB = -24.0
"""The error that is aimed at until the spec has been judged."""

DECIDING_STEPS_DB = (1.0, 9.0)
"""The least and the greatest fall of the error that is planned for an open line."""

LOOK_AHEAD_DB = 4.0
"""Many frequencies or states are judged only when the error is this near the planned one."""

MOST_GUIDES = 3
"""So many open lines choose the next points."""

# Continuous scans. They were tuned on relatives 1 to 6 and 11 to 14 of those antennas.

LEG_GROWTH, LEG_GROWTH_WITHOUT_TARGET = 0.12, 0.3
"""A leg lasts this share of the path so far. With a target, the last one is the overshoot."""

LEAST_LEG = 3.0
"""Seconds at mode order 18, which planning takes on two cores. It grows with the unknowns."""

LEAST_LEG_TRAVEL = 2.0
"""Radians that a leg's probes cover together. A shorter leg says little about the estimate."""

VORONOI_LEG = 40.0
"""Seconds. The route through a batch is cut into legs of about this length."""

SHORT_LEGS_DB = 8.0
"""Within this of the target, legs are as short as they can be."""

NEAR_TARGET_DB = 1.0
"""An estimate this near the target is expected to reach it with the leg that is under way."""

FIRST_CLIMB = 0.75
"""The share of its range over which a single probe climbs during its first turn."""

LEAST_SHARE_OF_LINES = 0.85
"""Of the lines that the antenna's size asks for. With fewer, moves are chosen instead. It was
chosen on the measured patch and horn."""

SHORTEST_MOVE = 0.3
"""A move that would take less than this share of its leg is not worth its ramps."""

MOVE_TIME_EXPONENT = 0.7
"""A move's gain is divided by this power of its seconds."""

POINTS_PER_UNKNOWN = 2.0
"""Averages along a line lie about twice as close as the field needs."""

TIME_MARGIN, LEAST_TIME_LEFT = 1.03, 2.0
"""The last legs are planned as if they took this much longer. No leg begins with fewer seconds."""

TIMING_JITTER = 0.0005
"""Seconds. The speed is chosen as if the instants of the readings scattered by this much."""
