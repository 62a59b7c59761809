"""A simulated bench around a field whose every component is known at a glance."""

import numpy as np

from drivers.protocols import Axis
from drivers.transport import Connection, open_link
from sim_instruments.bench import Bench
from sim_instruments.chamber import ChamberSetup
from sim_instruments.mechanics import AxisSetup

AXES = (Axis("azimuth", "X", 0, 360, 10, 10), Axis("elevation", "Y", -10, 90, 5, 10))
PATHS = (((1101,), (1102,)), ((1103,), (1104,)))


def uniform_field(frequencies, points):
    """(1, 2j, 3) V/m times the frequency in GHz, everywhere."""
    return np.einsum("f,p,x->fpx", frequencies / 1e9, np.ones(len(points)), [1, 2j, 3])


def make_bench(vna="keysight_pna", switch="keysight_34980a", positioner="grbl", **changes):
    setup = {
        "field": uniform_field,
        "radius": 1.0,
        "probe_angles": (0.0, -np.pi / 2),
        "paths": PATHS,
        "axes": tuple(
            AxisSetup(a.name, a.channel, a.minimum, a.maximum, a.speed, a.acceleration)
            for a in AXES
        ),
    }
    return Bench(
        ChamberSetup(**setup | changes), {"vna": vna, "switch": switch, "positioner": positioner}
    )


def link_to(bench, role):
    return open_link(Connection(role, bench.addresses[role], bench.clock, 2.0, bench.visa_library))
