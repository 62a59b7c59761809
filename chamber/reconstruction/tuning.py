"""The constants of the reconstructions that were chosen by trial, and what each was tuned on.

"The four antennas" are the dipole models of the benchmarks: handset, horn, panel and cloud, at k r0
= 8.5 on the paper's range. "The population" is the random antennas and ranges of
benchmarks/_population.py with seeds below 2000. Constants that only set a cost or a numerical
tolerance stay beside their code.
"""

# The learned model. Tuned on the four antennas.

LATTICE_SPACING = (0.4, 0.5)
"""Of the coarse lattice in wavelengths, at k r0 = 10 and from 20. The fine one has half."""

LATTICE_BLUR = 0.48
"""The standard deviation with which a cell's weight spreads, in spacings of its lattice."""

MOST_CELLS = 1200
"""Of each lattice, in one fit."""

FINE_CELLS_PER_SIZE, LEAST_FINE_CELLS = 5.5, 200
"""The fine cells in one fit: this many times (k r0)^2, and no fewer than that."""

WEIGHT_KEPT = 0.7
"""The share of its weight that a cell keeps after a batch. The rest spreads over fine cells."""

MOMENTS_KEPT = 0.97
"""The share of the learned polarisation that is kept after a batch."""

MOST_PRIOR_FLOOR = 0.03
"""The greatest share of the power that is given back to all cells after a batch."""

MAP_UPDATES = (3, 10)
"""The fewest and the most updates of the map after a batch."""

WORK_IN_MOTION = 3.0
"""So many times more updates are made on single readings, since the axes do not wait for them."""

FEW_READINGS = 400
"""Until there are more, no coarse cell is left out."""

SHARED_WITH_STATES = 0.5
"""The share of the way to their mean that the maps of ports or beams move after a batch. Checked
on a handset's four ports, and on five beams of panels and horns."""

# Its factored fit. Chosen on the measured horn and on a flat array at k r0 = 39.

FACTORED_FROM_SIZE = 16
"""From this k r0, the fit with whole dipoles takes several seconds for each batch."""

COARSE_CELLS_PER_SIZE = 1.6
"""The coarse cells in an estimate: this many times (k r0)^2, and no fewer than `MOST_CELLS`."""

FACTORED_SIZES, FACTORED_MARGINS_DB = (16, 40, 60), (0.5, 1.5, 4.5)
"""The margin on the error between samples, by k r0. The map has ever more cells for each reading,
so it fits them better than it predicts. Chosen on the population and on an array at k r0 = 60."""

# What the learned model allows for beyond what the samples ask. Tuned on the population.

CELL_DOUBT, MOMENT_DOUBT, BACKGROUND_DOUBT = 10.0, 1.0, 0.03
"""The degrees of freedom that are kept by all cells together, by each of the six moments, and by
each window of the background. Otherwise a part that the samples merely fail to show would count as
absent."""

MAP_FREEDOM = 20
"""The posterior takes the map as known, though it was fitted to the same samples. Its variance is
raised as for a fit of this many parameters."""

SHARE_IN_BEAM = 0.3
"""The share of the error between samples that is spread like the pattern's own power."""

MOST_LOBES, WIDE_CAP = 3.0, 1.0
"""The variance in an unmeasured cap is added again for each lobe that fits in it, up to the first,
and for the square of its angle over the second, in radians."""

FALLS_DB, MARGINS_DB = (2.0, 12.0), (1.9, -3.0)
"""The margin on the error, by how far the last batch has lowered it. It is interpolated."""

MARGINS_IN_MOTION_DB = (1.3, -3.0)
"""The same for legs. It is less, since `MAP_FREEDOM` weighs more on readings along a path."""

# The learned model's allowance for mount and room. Tuned on the measured horn.

TAIL_DEGREES = (7, 4, 0)
"""The windows of the tail end this many degrees below N."""

TAIL_ORDERS = (0.1, 0.3, 1.0)
"""They end at these shares of N in |m|, since a mount lies along the axis."""

# The tapered model.

TAIL_EVIDENCE = 8.0
"""A flat tail is accepted if it makes the samples exp(8), some 3,000, times more probable. Checked
on the four antennas and the measured horn."""

DEGREES_TO_RESOLVE = (2.0, 4.5)
"""The window is learned if the samples resolve fewer degrees than k r0 plus the first. Below the
second it is tried, and kept if it finds a field from outside the minimum sphere."""

SHAPE_RATIO = 1.5
"""Each sphere of the learned window is this many times smaller than the last."""

WINDOW_UPDATES = 10

WINDOW_DOUBT = 0.3
"""The degrees of freedom that each shape of the learned window keeps, as the cells do above."""

EVENNESS, MARGINS_IN_GAPS = (0.4, 0.75), (2.3, 1.4)
"""The factor on the variance between sparse samples, by the degree that they resolve over the
degree that as many would if evenly spread. Lines alias a few modes onto each other, and the fit
cannot see it. Chosen on the measured patch and the population."""

SHRINKAGE = 1.6
"""The first fit has taken this many times more from the antenna than a second takes from the first.
Chosen on a steered panel with noise at -40 dB."""

SIGNIFICANT_MODE = 8
"""On a whole grid, a mode is kept if its power is this many times its noise. Noise alone does that
to one mode in 3,000. Chosen on the measured reflector."""

# The paper's method, which gives neither number. Tuned on the four antennas.

WINDOW_MARGIN = 1
"""The window passes harmonics up to floor(k r0) plus this: 9 in the paper's case."""

LONGEST_GAP = 0.7
"""The longest gap to interpolate across, in half-periods of the window's highest harmonic."""

# The error estimate of every model. Tuned on the four antennas and their random relatives.

PREDICTION_SHARE = 0.5
"""The share, in decibels, of a batch's excess prediction error that is added to the estimate. It
is not all, since the model has learned from that batch by then."""

NOISE_TOLERANCE = 1.7
"""The ratio by which the learned noise variance may pass the measured one by chance."""

UNSEEN_OUTSIDE, MOST_OUTSIDE = 10.0, 1.2
"""The error holds this many times the power that is seen to come from outside the minimum sphere,
up to that many times its own variance. Tuned on the population."""

TOP_DEGREES = 4
"""A field that fills the modes is taken to hold as much beyond them as in this many of the last."""
