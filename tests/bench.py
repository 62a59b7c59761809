"""A simulated bench around a field whose every component is known at a glance."""

from dataclasses import replace

import numpy as np

from drivers.protocols import Axis
from drivers.registry import driver_class
from drivers.transport import Connection, open_link
from sim_instruments.bench import Bench
from sim_instruments.chamber import ChamberSetup, Source
from sim_instruments.mechanics import AxisSetup

AXES = (Axis("azimuth", "X", 0, 360, 10, 10), Axis("elevation", "Y", -10, 90, 5, 10))


def axes_for(positioner, **changes):
    channels = driver_class("positioner", positioner).channels
    return [replace(axis, channel=channels[i], **changes) for i, axis in enumerate(AXES)]


def paths_for(switch):
    """Two probes on the first four channels."""
    a, b, c, d = ((("switch", name),) for name in driver_class("switch", switch).banks[0][:4])
    return (a, b), (c, d)


def uniform_field(frequencies, points):
    """(1, 2j, 3) V/m times the frequency in GHz, everywhere."""
    return np.einsum("f,p,x->fpx", frequencies / 1e9, np.ones(points.shape[-2]), [1, 2j, 3])


def make_bench(
    vna="keysight_pna", switch="keysight_34980a", positioner="grbl", axes=None, **changes
):
    of_source = {k: changes.pop(k) for k in ("field", "flaws", "parameters") if k in changes}
    setup = {
        "sources": (Source(**{"field": uniform_field} | of_source),),
        "radius": 1.0,
        "probe_angles": (0.0, -np.pi / 2),
        "paths": paths_for(switch),
        "axes": tuple(
            AxisSetup(*list(vars(a).values())[:-1]) for a in axes or axes_for(positioner)
        ),
    }
    return Bench(
        ChamberSetup(**setup | changes), {"vna": vna, "switch": switch, "positioner": positioner}
    )


def link_to(bench, role):
    return open_link(Connection(role, bench.addresses[role], bench.clock, 2.0, bench.visa_library))
