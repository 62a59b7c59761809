"""A plan's instruments: their settings, and the links to the real ones."""

from contextlib import AbstractContextManager
from math import degrees

from chamber.acquisition import links
from chamber.acquisition.settings import InstrumentSettings, StationSettings
from chamber.errors import SettingError
from chamber.plan.cabling import switch_paths
from chamber.plan.chamber import ChamberSection
from chamber.plan.models import Plan
from chamber.workflows.setup.states import states_of
from drivers.protocols import Axis, Sweep
from drivers.receiver.protocol import PowerSweep
from drivers.transport import CONSOLE, SerialFormat


def station_of(plan: Plan, chamber: ChamberSection) -> StationSettings:
    """The plan's sweep, on the instruments of `chamber`."""
    if plan.power:
        _check_receiver(plan)
    sweep, positioner, states = plan.sweep, chamber.positioner, states_of(plan)
    parameters = tuple(dict.fromkeys(name for state in states for name in state.parameters))
    return StationSettings(
        instruments={
            role: InstrumentSettings(
                section.kind,
                section.driver,
                section.timeout,
                section.line_end,
                SerialFormat(**dict(section.serial)) if section.serial else None,
            )
            for role, section in chamber.instruments.items()
        },
        sweep=Sweep(plan.frequencies, sweep.if_bandwidth, sweep.power, sweep.averages, parameters),
        paths=switch_paths(chamber),
        polarisation=chamber.scanner.polarisation,
        switch_settle=chamber.switch.settle,
        axes=tuple(Axis(**axis.in_degrees()) for axis in chamber.axes),
        settle=positioner.settle,
        tolerance=degrees(positioner.tolerance),
        home=positioner.home,
        park=positioner.driver != "manual" if positioner.park is None else positioner.park,
        twins_only=chamber.simulated_speed != 1,
        continuous=plan.is_continuous,
        states=states,
        beam_reply=chamber.beamformer.reply if chamber.beamformer else None,
        power=_power_sweep(plan),
    )


def _power_sweep(plan: Plan) -> PowerSweep | None:
    if (keys := plan.power) is None:
        return None
    return PowerSweep(
        plan.frequencies,
        keys.resolution_bandwidth,
        keys.reference_level,
        keys.sweep_time,
        keys.channel_bandwidth,
        keys.averages,
    )


def _check_receiver(plan: Plan) -> None:
    if plan.antenna.state_names:
        raise SettingError(
            f"antenna.{plan.antenna.state_kind}",
            "a scan of power alone has one state; give each port or beam its own run",
        )
    if plan.chamber.scanner.polarisation == "two_ports":
        raise SettingError(
            "chamber.scanner.polarisation", "a receiver has one input; use switch or roll"
        )


def live_addresses(chamber: ChamberSection) -> dict[str, str]:
    addresses = {}
    for role, section in chamber.instruments.items():
        if not (address := section.address or (CONSOLE if section.driver == "manual" else None)):
            key = f"{role}.address" if role == section.kind else "switch.cascade"
            problem = "a live run needs an address; add it, or rehearse with --dry-run"
            if role == "switch" and chamber.scanner.kind == "turntable" and chamber.switches_probes:
                problem += ". If there is no switch, set scanner.polarisation to theta or phi"
            raise SettingError(f"chamber.{key}", problem)
        addresses[role] = address
    if chamber.scanner.kind == "arch" and chamber.switch.paths is None:
        raise SettingError(
            "chamber.switch.paths", "a live run on an arch needs the channels of each probe's ports"
        )
    return addresses


def live_links_of(chamber: ChamberSection) -> AbstractContextManager[links.Links]:
    return links.live_links(
        live_addresses(chamber), chamber.name, chamber.visa_library, chamber.simulated_speed
    )
