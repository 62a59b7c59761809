"""One spell of measuring into a run folder, and what is done however it ends."""

import operator
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from chamber.acquisition.continuity import changed_field, changed_instruments
from chamber.acquisition.links import Links, wire_log
from chamber.acquisition.loop import Compute, Loop, Step
from chamber.acquisition.record import State
from chamber.acquisition.setup import Setup
from chamber.acquisition.station import Station
from chamber.acquisition.store import Store, read_run
from chamber.errors import InputError, InstrumentFault
from chamber.reconstruction.tracking import Tracker

_SIGNALS = [
    getattr(signal, name)
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
    if hasattr(signal, name)
]


@dataclass(frozen=True)
class Options:
    """How a session differs from a plain new run.

    Attributes:
        resuming: the run has been started before, so the axes may have lost their position.
        force: go on although instruments, the field or a silent channel speak against it.
        wire_log: write every byte to wire.log.
        on_step: is called after each point, and may raise to end the session there.
        compute: calls what chooses the next batch.
    """

    resuming: bool = False
    force: bool = False
    wire_log: bool = False
    on_step: Callable[[Step], None] | None = None
    compute: Compute = operator.call


def conduct(
    folder: Path, setup: Setup, links: Links, options: Options, on_step: Callable[[Step], None]
) -> Tracker | None:
    """Measure until the run is done. Returns the reconstruction that it made on the way, if any.

    On every way out the axes are stopped and RF goes off first; then the cause is stored.
    """
    with Store(folder) as store, wire_log(folder / "wire.log" if options.wire_log else None) as log:
        station = Station(setup.plan, links, log, lambda fault: store.add_event("retry", fault))
        try:
            tracker = _measure(folder, setup, station, store, options, on_step)
        except BaseException as error:
            with signals_handled(signal.SIG_IGN):
                for failure in station.make_safe():
                    error.add_note(failure)
                _record_cause(store, error)
            raise
        with signals_handled(signal.SIG_IGN):
            for failure in station.make_safe():
                store.add_event("warning", failure)
        return tracker


def _measure(
    folder: Path,
    setup: Setup,
    station: Station,
    store: Store,
    options: Options,
    on_step: Callable[[Step], None],
) -> Tracker | None:
    record, plan = read_run(folder), setup.plan

    def insist(objections: Iterable[str]) -> None:
        for objection in objections:
            if not options.force:
                raise InstrumentFault(f"{objection}. Put that right, or go on with --force")
            store.add_event("warning", f"The run was resumed although {objection}.")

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
    station.connect()
    calibration = setup.corrections.calibration
    if calibration and calibration.simulated and not station.identities["vna"].is_simulated:
        raise plan.error(
            "chamber.calibration", "it was made on simulated instruments; calibrate the real ones"
        )
    insist(changed_instruments(record, station))
    store.add_instruments(station.identities.values())
    station.switch_on()
    watch_channels = plan.chamber.watch_channels and not options.force
    loop = Loop(setup, station, store, record, watch_channels)
    may_have_moved = options.resuming and record.instruments and not options.force
    if plan.chamber.positioner.home or (may_have_moved and station.controller.position_lost):
        station.home()
    insist(changed_field(record, station))
    store.finish(loop.run(after_point, options.compute))
    return loop.tracker


def _record_cause(store: Store, error: BaseException) -> None:
    cause = " ".join([str(error) or type(error).__name__, *getattr(error, "__notes__", ())])
    with suppress(InputError):  # the store may be what has failed
        state: State = "failed" if isinstance(error, Exception) else "interrupted"
        store.set_state(state, cause)
        store.add_event(state, cause)


def interrupt(number: int, _: object) -> None:
    """A signal handler that ends a run as Ctrl-C does, and lets no second signal cut that short."""
    for each in _SIGNALS:
        signal.signal(each, signal.SIG_IGN)
    raise KeyboardInterrupt(f"stopped by {signal.Signals(number).name}")


@contextmanager
def signals_handled(handler: Callable[[int, object], None] | signal.Handlers) -> Iterator[None]:
    """For the signals that ask a process to end. Only the main thread receives them."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A hang-up that is ignored, as under nohup, stays so.
    wanted = [s for s in _SIGNALS if s.name != "SIGHUP" or signal.getsignal(s) != signal.SIG_IGN]
    before = {each: signal.getsignal(each) for each in _SIGNALS}
    try:
        for each in wanted:
            signal.signal(each, handler)
        yield
    finally:
        for each, previous in before.items():
            signal.signal(each, previous)
