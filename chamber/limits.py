"""How large a measurement may be. Anything larger is refused before work begins."""

MAX_FREQUENCIES = 2001
MAX_POINTS = 1_000_000
MAX_STATES, MAX_PORTS = 256, 64
"""Of a beamformer, and of an antenna."""

MAX_DEGREE = 500
"""The highest mode order N = floor(k r0) + 10."""

MAX_MODES = 50_000_000
"""2 N (N + 2), times the frequencies, times the ports or beams."""

MAX_LEARNED_SIZE, MAX_LEARNED_SIZE_ANY_PROBE = 70, 40
"""The greatest k r0 for the learned model, and with a higher-order probe. Past it, the tapered one
is used."""

MAX_ADAPTIVE_POINTS = 6000
MAX_ADAPTIVE_DEGREE_IN_MOTION = 40
MAX_DENSE_ENTRIES = 150_000_000
"""Readings times unknowns of a matrix: 1.2 GB, and thrice that to solve. Past it, iterate."""

MAX_PLAN_BYTES = 200_000
MAX_PLAN_DEPTH = 12
MAX_PLAN_VALUES = 20_000
"""Counted with aliases expanded."""

MAX_DATA_BYTES = 500_000_000
MAX_SLOTS = 5000
MAX_APERTURE_WAVELENGTHS = 60
"""Across an aperture whose field is mapped."""

MAX_DIPOLES = 100_000

MAX_QUEUED = 500
"""Runs that wait in a service, of each kind: live and dry."""

MAX_WATCHERS = 200
MAX_CHECK_SECONDS = 120

MAX_STOP_SECONDS = 60.0
"""That a service's run or jog has to stop, which may take reconnecting, before it is killed."""

MAX_JOG_SILENCE = 15.0
"""Seconds without a word from its page, after which a service's jog closes."""

MAX_SIMULATED_SPEED_IN_MOTION = 10
"""Served twins may run this much faster than life for a continuous scan. The computer's own delays
grow by the same factor."""
