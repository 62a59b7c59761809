"""One session of a run: connect, check, measure and park. The hardware is always left safe."""

import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from chamber.acquisition.continuity import (
    changed_field,
    changed_instruments,
    field_confirms_position,
)
from chamber.acquisition.links import Links, wire_log
from chamber.acquisition.loop import Compute, Loop, Step
from chamber.acquisition.overrides import CheckFailed, Override
from chamber.acquisition.record import Run, State
from chamber.acquisition.setup import Setup
from chamber.acquisition.signals import with_clean_up
from chamber.acquisition.station import Station, as_fault
from chamber.acquisition.store import Store, read_run
from chamber.errors import InputError
from chamber.reconstruction.tracking import Tracker


@dataclass(frozen=True)
class Options:
    """How a session differs from a plain new run.

    Attributes:
        resuming: a person has asked for the run to go on, which also ends a feed hold.
        overrides: the checks that they have overridden.
        force: override every check but that of the position.
        wire_log: write every byte to wire.log.
        on_step: is called after each point, and may raise to end the session there.
        compute: calls what chooses the next batch.
    """

    resuming: bool = False
    overrides: frozenset[str] = frozenset()
    force: bool = False
    wire_log: bool = False
    on_step: Callable[[Step], None] | None = None
    compute: Compute = operator.call

    def allow(self, override: Override) -> bool:
        return override in self.overrides or (self.force and override != "trust_position")


def conduct(
    folder: Path, setup: Setup, links: Links, options: Options, on_step: Callable[[Step], None]
) -> Tracker | None:
    """Measure until the run is done. Returns the reconstruction that it made on the way, if any.

    On every way out the axes are stopped and RF goes off first; then the cause is stored.
    """
    with Store(folder) as store, wire_log(folder / "wire.log" if options.wire_log else None) as log:
        station = Station(setup.plan, links, log, lambda fault: store.add_event("retry", fault))

        def clean_up(error: BaseException | None) -> None:
            for failure in station.make_safe():
                if error:
                    error.add_note(failure)
                else:
                    store.add_event("warning", failure)
            if error:
                _record_cause(store, error)

        return with_clean_up(
            lambda: _measure(folder, setup, station, store, options, on_step), clean_up
        )


def _measure(
    folder: Path,
    setup: Setup,
    station: Station,
    store: Store,
    options: Options,
    on_step: Callable[[Step], None],
) -> Tracker | None:
    record, plan = read_run(folder), setup.plan

    def warn(texts: Iterable[str]) -> None:
        for text in texts:
            if all(event.text != text for event in record.events):
                store.add_event("warning", text)

    def insist(objections: Iterable[str], override: Override) -> None:
        for objection in objections:
            if not options.allow(override):
                raise CheckFailed(f"{objection}. Put that right, or", override)
            warn([f"The run was resumed although {objection}."])

    def after_point(step: Step) -> None:
        if step.points in full_disk_at:
            store.stop_growing()
        on_step(step)
        if options.on_step:
            options.on_step(step)

    full_disk_at = {
        f.at for f in plan.simulation.faults if f.kind == "full_disk" and record.dry_run
    }
    if options.resuming:
        store.set_state("running")
        store.add_event("resumed", "")
    station.connect(release_hold=options.resuming)
    calibration = setup.corrections.calibration
    if calibration and calibration.simulated and not station.identities["vna"].is_simulated:
        raise plan.error(
            "chamber.calibration", "it was made on simulated instruments; calibrate the real ones"
        )
    insist(changed_instruments(record, station), "ignore_instrument_change")
    store.add_instruments(station.identities.values())
    warn(station.switch_on())
    watch_channels = plan.chamber.watch_channels and not options.allow("ignore_dead_channel")
    loop = Loop(setup, station, store, record, watch_channels)
    with as_fault():
        warn(_establish_position(station, record, options))
    insist(changed_field(record, station), "ignore_field_change")
    if plan.chamber.watch_channels and not watch_channels:
        warn(["The run was resumed without the check for dead channels."])
    store.finish(loop.run(after_point, options.compute))
    station.park()
    return loop.tracker


def _establish_position(station: Station, record: Run, options: Options) -> list[str]:
    """Home, or accept the controller's position, or refuse to move. Returns any warning."""
    axes, trusted = station.mechanics, options.allow("trust_position")
    doubt = axes.doubt(has_moved=options.resuming and bool(record.instruments))
    if record.plan.chamber.positioner.home or (
        doubt and options.resuming and axes.can_home and not trusted
    ):
        axes.home()
        return []
    reads = f"The controller reads {station.describe_position()}"
    warnings = []
    if doubt:
        if not (trusted or (options.force and field_confirms_position(record, station))):
            remedy = "home them by resuming" if axes.can_home else "turn them there by hand"
            raise CheckFailed(
                f"{doubt}. {reads}. If the axes stand elsewhere, {remedy}. If they stand there,",
                "trust_position",
            )
        warnings.append(f"The controller's position was taken on trust, although {doubt}.")
    elif axes.is_unconfirmed and not (trusted or record.dry_run):
        cause = "the controller has restarted, and no earlier run here has parked the axes"
        if axes.ask is None:
            warnings.append(f"The axes were taken to stand at the controller's zero: {cause}.")
        elif not axes.ask(f"{reads}, since it has restarted. Do the axes stand there?"):
            raise CheckFailed(f"{cause}. {reads}. Once the axes stand there,", "trust_position")
    axes.accept_position()
    return warnings


def _record_cause(store: Store, error: BaseException) -> None:
    cause = " ".join([str(error) or type(error).__name__, *getattr(error, "__notes__", ())])
    with suppress(InputError):  # the store may be what has failed
        state: State = "failed" if isinstance(error, Exception) else "interrupted"
        store.set_state(state, cause)
        store.add_event(state, cause)
