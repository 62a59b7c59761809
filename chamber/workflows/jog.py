"""`chamber jog`: open a chamber for a person to move its axes and read its signal."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from chamber.acquisition.jog import NOT_PARKED, Jog
from chamber.acquisition.links import wire_log
from chamber.acquisition.monitor import Monitor
from chamber.acquisition.station import Station
from chamber.acquisition.stop_signal import StopSignal
from chamber.errors import InputError
from chamber.plan.chamber import ChamberSection
from chamber.plan.document import Document
from chamber.plan.loading import load_plan, plan_of
from chamber.plan.models import Plan
from chamber.plan.resolving import as_stepped, for_run
from chamber.plan.section import at_home
from chamber.plan.units import Kind, parse_quantity
from chamber.plan.validation import validate
from chamber.plan.zero import ChamberFile
from chamber.workflows.measuring import open_links
from chamber.workflows.setup import simulation_of
from chamber.workflows.setup.instruments import station_of

_PLAN_KEYS = {"chamber", "frequencies", "antenna"}
_USUAL_POWER_DBM = -10.0


@dataclass(frozen=True)
class JogSetup:
    """The plan gives the sweep and the antenna's ports, and `file` keeps a new zero.

    `frequency` is the one to begin with, in Hz. A chamber file alone has none.
    """

    plan: Plan
    file: ChamberFile
    frequency: float | None

    @classmethod
    def read(cls, path: Path) -> Self:
        """From a plan or a chamber file."""
        document = Document.read(path)
        if not _PLAN_KEYS & document.data.keys():
            return cls.of_chamber(document, path)
        plan, named = load_plan(path), document.data["chamber"]
        if isinstance(named, str):
            return cls.of_plan(plan, ChamberFile(path.parent / at_home(named)))
        return cls.of_plan(plan, ChamberFile(path, in_plan=True))

    @classmethod
    def of_plan(cls, plan: Plan, file: ChamberFile) -> Self:
        middle = plan.frequencies[len(plan.frequencies) // 2]
        return cls(as_stepped(for_run(plan)), file, middle)

    @classmethod
    def of_chamber(cls, document: Document, path: Path) -> Self:
        """With the usual sweep. The frequency and the antenna here only shape a dry run."""
        folder = path.parent.absolute()
        chamber = validate(document, ChamberSection, {"folder": folder})
        most = chamber.vna.max_power
        keys = {
            "frequencies": ["2.4 GHz"],
            "antenna": {"min_sphere_radius": min(0.1, chamber.radius / 4)},
            "sweep": {"power": _USUAL_POWER_DBM if most is None else min(most, _USUAL_POWER_DBM)},
        }
        whole = Document(keys, {(): str(path)}).graft("chamber", document)
        return cls(for_run(plan_of(whole, folder, folder)), ChamberFile(path), None)


@contextmanager
def open_jog(
    setup: JogSetup,
    signal: StopSignal,
    warn: Callable[[str], None],
    *,
    dry_run: bool = False,
    release_hold: bool = False,
    log_file: Path | None = None,
) -> Iterator[tuple[Jog, Monitor]]:
    """Lock and connect the instruments. Nothing moves, and RF is off.

    On exit the axes are stopped, RF is turned off and the position is recorded; `warn` is told
    what could not be done. `signal` must be handling the signals, so that none cuts that short.
    """
    plan, jog = setup.plan, None
    if plan.chamber.positioner.driver == "manual":
        raise plan.error(
            "chamber.positioner.driver",
            "a manual positioner cannot be jogged; chamber check --connect reads its signal",
        )
    with (
        plan.locating_errors(),
        open_links(simulation_of(plan) if dry_run else None, plan.chamber) as links,
        wire_log(log_file) as log,
    ):
        station = Station(
            station_of(plan, plan.chamber),
            replace(links, log=log),
            lambda fault: warn(f"Retried: {fault}."),
        )
        try:
            signal.allow(partial(station.connect, release_hold))
            monitor = Monitor(station, setup.frequency, plan.antenna.state_names, warn)
            monitor.switch_off()
            jog = Jog(station, partial(setup.file.save_zero, dry_run=dry_run))
            if dry_run:
                jog.trust()
            yield jog, monitor
        finally:
            for failure in station.make_safe():
                warn(failure)
            if jog and jog.needs_parking and not dry_run:
                warn(NOT_PARKED)


def angle_of(text: str) -> float:
    """In degrees."""
    return round(_quantity(text, "angle") / parse_quantity(1, "angle"), 6)


def frequency_of(text: str) -> float:
    if not 1e7 <= (frequency := _quantity(text, "frequency")) <= 1.1e12:
        raise InputError(
            f"{text[:40]!r} is not between 10 MHz and 1.1 THz; give a unit, as in 2.4 GHz"
        )
    return frequency


def seconds_of(text: str) -> float:
    if not 0 <= (seconds := _quantity(text, "time")) <= 3600:
        raise InputError(f"{text[:40]!r} is not between 0 s and 1 h")
    return seconds


def _quantity(text: str, kind: Kind) -> float:
    try:
        return parse_quantity(text, kind)
    except ValueError as error:
        raise InputError(str(error)) from error
