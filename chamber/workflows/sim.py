"""`chamber sim`: serve a plan's twins on loopback, with a chamber file for them."""

from collections.abc import Callable, Mapping
from threading import Event
from typing import Any

from chamber.limits import MAX_SIMULATED_SPEED_IN_MOTION
from chamber.plan.cabling import switch_paths
from chamber.plan.chamber import ChamberSection, join_channel
from chamber.plan.models import Plan
from chamber.plan.resolving import for_calibration, for_run
from chamber.workflows.setup import simulation_of


def serve_twins(
    plan: Plan,
    speed: float,
    reference: bool,
    stop: Event,
    announce: Callable[[dict[str, Any]], None],
) -> None:
    """Until `stop`. `announce` is given the keys of the chamber file."""
    with plan.locating_errors():
        simulation = simulation_of(for_calibration(plan) if reference else for_run(plan))
        if plan.is_continuous and not reference:
            speed = min(speed, MAX_SIMULATED_SPEED_IN_MOTION)
        with simulation.bench(speed) as bench:
            simulation.serve(
                bench, stop, lambda at: announce(served_chamber(plan.chamber, at, speed))
            )


def served_chamber(
    chamber: ChamberSection, addresses: Mapping[str, str], speed: float
) -> dict[str, Any]:
    keys = chamber.model_dump(mode="json", exclude_none=True)
    keys |= {"simulated_speed": speed, "visa_library": "py"}
    sections = {box["name"]: box for box in keys["switch"]["cascade"]} | keys
    for role, address in addresses.items():
        sections[role]["address"] = address
    if not chamber.has_switch:
        del keys["switch"]
    if not chamber.switches_probes:
        return keys
    keys["switch"]["paths"] = [
        {
            port: [join_channel(*channel) for channel in path]
            for port, path in zip(("theta", "phi"), probe, strict=True)
        }
        for probe in switch_paths(chamber)
    ]
    return keys
