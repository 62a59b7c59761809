"""One session of a run: connect, check, measure and park. The hardware is always left safe."""

import operator
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from chamber.acquisition.continuity import (
    changed_field,
    changed_instruments,
    field_confirms_position,
)
from chamber.acquisition.continuous import ContinuousLoop
from chamber.acquisition.links import Links
from chamber.acquisition.loop import Compute, Loop, Step
from chamber.acquisition.overrides import NO_OVERRIDES, CheckFailed, Override, Overrides
from chamber.acquisition.settings import Measurement
from chamber.acquisition.signals import with_clean_up
from chamber.acquisition.station import Station, as_fault
from chamber.errors import InputError, SettingError
from chamber.reconstruction.states import Trackers
from chamber.sampling.legs.leg import PathStrategy
from chamber.storage.records import Run, RunState
from chamber.storage.store import Store


@dataclass(frozen=True, eq=False)
class Session:
    """Measures into a `store`, from its `record` on.

    Attributes:
        resuming: a person has asked for the run to go on, which also ends a feed hold.
        on_step: is called after each point, and may raise to end the session there.
        compute: calls the function that chooses the next batch.
    """

    measurement: Measurement
    links: Links
    store: Store
    record: Run
    resuming: bool = False
    overrides: Overrides = NO_OVERRIDES
    on_step: Callable[[Step], None] = lambda _: None
    compute: Compute = operator.call

    def run(self) -> Trackers | None:
        """Acquire points; always stop the axes and turn RF off on exit, and store the cause.

        Returns the reconstruction that was made on the way, if any.
        """
        store = self.store
        station = Station(self.measurement.station, self.links, partial(store.add_event, "retry"))

        def clean_up(error: BaseException | None) -> None:
            for failure in station.make_safe():
                if error:
                    error.add_note(failure)
                else:
                    store.add_event("warning", failure)
            if error:
                self._record_cause(error)

        return with_clean_up(lambda: self._measure(station), clean_up)

    def _measure(self, station: Station) -> Trackers | None:
        measurement, store, record = self.measurement, self.store, self.record
        if self.resuming:
            store.set_state("running")
            store.add_event("resumed", "")
        station.connect(release_hold=self.resuming)
        calibrations = [own.calibration for own in measurement.by_state if own.calibration]
        if (
            any(one.simulated for one in calibrations)
            and not station.identities["vna"].is_simulated
        ):
            raise SettingError(
                "chamber.calibration",
                "it was made on simulated instruments; calibrate the real ones",
            )
        self._require_none(changed_instruments(record, station), "ignore_instrument_change")
        store.add_instruments(station.identities.values())
        self._warn(*station.switch_on())
        unwatched = measurement.watch_channels and self.overrides.allow("ignore_dead_channel")
        if unwatched:
            measurement = replace(measurement, watch_channels=False)
        loop: Loop | ContinuousLoop
        if isinstance(measurement.strategy, PathStrategy):
            loop = ContinuousLoop(measurement, station, store, record, self.on_step)
        else:
            loop = Loop(measurement, station, store, record, self.on_step, self.compute)
        with as_fault():
            self._establish_position(station)
        changes = changed_field(record, station, measurement.corrections)
        self._require_none(changes, "ignore_field_change")
        if unwatched:
            self._warn("The run was resumed without the check for dead channels.")
        ending = loop.run()
        store.finish(ending.reason, ending.limited_by, ending.message)
        station.park()
        return loop.tracker

    def _establish_position(self, station: Station) -> None:
        """Home, or accept the controller's position, or refuse to move."""
        axes, trusted = station.mechanics, self.overrides.allow("trust_position")
        doubt = axes.doubt(has_moved=self.resuming and bool(self.record.instruments))
        if station.settings.home or (doubt and self.resuming and axes.can_home and not trusted):
            axes.home()
            return
        reads = f"The controller reads {axes.describe_position()}"
        if doubt:
            drift = self.measurement.corrections.drift
            if not trusted and not (
                self.overrides.force and field_confirms_position(self.record, station, drift)
            ):
                remedy = "home them by resuming" if axes.can_home else "turn them there by hand"
                raise CheckFailed(
                    f"{doubt}. {reads}. If the axes stand elsewhere, {remedy}. "
                    "If they stand there,",
                    "trust_position",
                )
            self._warn(f"The controller's position was taken on trust, although {doubt}.")
        elif axes.is_unconfirmed and not (trusted or self.record.dry_run):
            cause = "the controller has restarted, and no earlier run here has parked the axes"
            if axes.ask is None:
                self._warn(f"The axes were taken to stand at the controller's zero: {cause}.")
            elif not axes.ask(f"{reads}, since it has restarted. Do the axes stand there?"):
                raise CheckFailed(f"{cause}. {reads}. Once the axes stand there,", "trust_position")
        axes.accept_position()

    def _require_none(self, changes: Iterable[str], override: Override) -> None:
        for change in changes:
            if not self.overrides.allow(override):
                raise CheckFailed(f"{change}. Put that right, or", override)
            self._warn(f"The run was resumed although {change}.")

    def _warn(self, *texts: str) -> None:
        """Each is stored once, however often the run is resumed."""
        for text in texts:
            if all(event.text != text for event in self.record.events):
                self.store.add_event("warning", text)

    def _record_cause(self, error: BaseException) -> None:
        cause = " ".join([str(error) or type(error).__name__, *getattr(error, "__notes__", ())])
        with suppress(InputError):  # the store may be what has failed
            state: RunState = "failed" if isinstance(error, Exception) else "interrupted"
            self.store.set_state(state, cause)
            self.store.add_event(state, cause)
