"""The instruments as one: opened together, retried after a passing fault, and left safe."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from chamber.acquisition.links import Links
from chamber.acquisition.mechanics import Mechanics
from chamber.acquisition.receiver import PowerReader
from chamber.acquisition.settings import ROLL, StationSettings, SwitchPath
from chamber.arrays import Complex, Real
from chamber.errors import InstrumentFault
from chamber.storage.records import Identity
from drivers.clock import WallClock
from drivers.errors import DriverError, LinkError, NearMiss
from drivers.positioner.positioner import Positioner
from drivers.protocols import Axis, Controller, MotionListener, StepCounter
from drivers.registry import driver_class
from drivers.transport import Connection, Link, open_link

T = TypeVar("T")

RETRIES = 3
_PAUSE = 1.0
_NAMELESS = ("manual", "text")
"""Drivers that cannot ask what they are connected to."""


@dataclass(frozen=True, eq=False)
class Trace:
    """One sweep of one port: its times on the station's clock, the axes, and values (F,)."""

    polarisation: int
    start: float
    end: float
    position: Mapping[str, float]
    values: Complex
    state: int = 0


class Station:
    """Angles are in radians, by axis name. Whatever it raises is an `InstrumentFault`.

    `on_retry` is told each fault that is retried. `mechanics` exists once it is connected.
    """

    mechanics: Mechanics

    def __init__(
        self, settings: StationSettings, links: Links, on_retry: Callable[[str], None]
    ) -> None:
        self.settings, self.clock = settings, links.clock
        self.identities: dict[str, Identity] = {}
        self._links, self._on_retry = links, on_retry
        self._sweep = settings.sweep
        is_scaled = settings.continuous and isinstance(links.clock, WallClock)
        self._time_scale: float = getattr(links.clock, "speed", 1) if is_scaled else 1
        self._open_links: dict[str, Link] = {}
        self._drivers: dict[str, Any] = {}
        self._power = PowerReader(settings.power) if settings.power else None
        self._target: dict[str, float] = {}
        """In degrees."""
        self._position: dict[str, float] = {}
        self._command: str | None = None
        """The last that the beamformer has confirmed."""

    def now(self) -> float:
        """In seconds. A continuous scan keeps the time of served twins, which may run faster."""
        return self.clock.now() * self._time_scale

    def connect(self, release_hold: bool = False) -> None:
        """Open and identify everything, and check the switch paths. Nothing moves or radiates.

        A hold that a person has set on the controller is an error, unless it is to be released.
        """
        with as_fault():
            for role in self.settings.instruments:
                self._open(role, release_hold)
            of_states = {state.path for state in self.settings.states}
            for path in (
                p + own for probe in self.settings.paths for p in probe for own in of_states
            ):
                for role, channels in _by_switch(path).items():
                    self._drivers[role].check(channels)
        real = [
            i for i in self.identities.values() if not i.is_simulated and i.driver not in _NAMELESS
        ]
        if real and self.settings.twins_only:
            raise InstrumentFault(
                f"the {real[0].role} is not simulated, and simulated_speed would cut every wait "
                "short; remove that key from the chamber file"
            )

    def switch_on(self, frequencies: Sequence[float] | None = None) -> list[str]:
        """Set the sweep, or other frequencies, and turn RF on. Returns the analyser's warnings."""
        own = self.settings.sweep
        self._sweep = replace(own, frequencies=tuple(frequencies)) if frequencies else own
        with as_fault():
            self._drivers["vna"].configure(self._sweep)
        return getattr(self._drivers["vna"], "warnings", [])

    def move(self, position: Mapping[str, float]) -> Mapping[str, float]:
        """Move some axes. Returns the position of all, as it is read back."""
        self._move(_in_degrees(position))
        return self._position

    def prepare_scan(self, start: Mapping[str, float], port: int | None) -> None:
        """Go to where a leg begins, and roll the probe. If all is so already, no time is spent."""
        wanted = _in_degrees(start) | ({} if port is None else {ROLL: 90.0 * port})
        if not self._target and not self.settings.home:
            with as_fault():
                self._target = self.mechanics.positioner.position()
        near = self.settings.tolerance + 0.1
        if any(
            abs(angle - self._target.get(name, math.inf)) > near for name, angle in wanted.items()
        ):
            self._move(wanted)
        self._target |= wanted

    def scan_to(
        self,
        position: Mapping[str, float],
        speeds: Mapping[str, float],
        listener: MotionListener,
        begin: Callable[[], Mapping[str, float]],
    ) -> None:
        """Move while the `listener` reads. `begin` is called before each attempt.

        It gives the position up to which all has been read. After a fault the axes return there.
        """
        target, failed = _in_degrees(position), False

        def operation() -> dict[str, float]:
            nonlocal failed
            if failed:
                self.mechanics.move_to(self._target | _in_degrees(begin()))
            failed = True
            begin()
            return self.mechanics.scan_to(target, _in_degrees(speeds), listener)

        def recover(fault: DriverError) -> None:
            self._recover_positioner(fault)
            self._recover_receivers(fault)

        reached = self._retry(operation, recover, (LinkError, NearMiss))
        self._target |= target
        self._position = {name: math.radians(angle) for name, angle in reached.items()}

    def select(self, state: int) -> None:
        """Set a beam before a move, so that no part of the move is lost to its settling."""
        self._retry(lambda: self._set_beam(state), self._recover_receivers, DriverError)

    def read_in_motion(self, probe: int, states: Sequence[int] = (0,)) -> list[Trace]:
        """The sweeps of one point for each state. A rolled probe is read twice as it stands.

        A fault is one of the whole move, which `scan_to` retries.
        """
        try:
            if self.settings.polarisation != "roll":
                return self._read_ports(probe, states, roll=False)
            ports, groups = (int(self._target[ROLL] > 45),), self._read_together(states)
            return _by_state(
                [t for own in groups for _ in range(2) for t in self._sweep_ports(ports, (), own)]
            )
        except DriverError as error:
            raise LinkError(str(error)) from error

    def read(
        self, probe: int, repeats: int = 0, *, roll: bool = True, states: Sequence[int] = (0,)
    ) -> tuple[list[Trace], Real | None]:
        """Both ports of a probe, state by state; and, from `repeats` more sweeps, the noise (F,).

        Without `roll`, nothing moves, and a probe with one port is read twice as it stands.
        """

        def operation() -> tuple[list[Trace], Real | None]:
            traces = self._read_ports(probe, states, roll)
            if not repeats:
                return traces, None
            sweeps = [self._drivers["vna"].measure()[0] for _ in range(repeats)]
            return traces, np.std(sweeps, axis=0, ddof=1)

        return self._retry(operation, self._recover_receivers, DriverError)

    def read_pair(
        self, probe: int, repeats: int = 0, *, roll: bool = True, state: int = 0
    ) -> tuple[Complex, Real | None]:
        """As `read`, with the values alone: (F, C), of the settings' `ports`."""
        traces, noise = self.read(probe, repeats, roll=roll, states=[state])
        traces.sort(key=lambda trace: trace.polarisation)
        return np.column_stack([trace.values for trace in traces]), noise

    def switch_off(self, reconnect: bool = False) -> None:
        """Turn RF off. After a reading that was cut short, `reconnect` drops its late replies."""
        with as_fault():
            if reconnect:
                self._reopen_receivers()
            self._drivers["vna"].rf_off()

    def stop_axes(self) -> None:
        """Stop a move that was interrupted, and keep the controller ready for the next."""
        with as_fault():
            if self.mechanics.positioner.counts_steps:  # opening its port again might restart it
                self.mechanics.controller.stop()
                return
            with suppress(DriverError):  # the link may be out of step; a new one stops them too
                self.mechanics.controller.stop()
            self._open("positioner")

    def replace_axes(self, axes: tuple[Axis, ...]) -> None:
        """Go on with other offsets and limits, without a new connection. Nothing moves."""
        self.settings, controller = replace(self.settings, axes=axes), self.mechanics.controller
        with as_fault():
            controller.prepare(axes)
            del self.mechanics
            self._attach(controller)
            self.mechanics.accept_position()

    def park(self) -> None:
        """Turn RF off, and take the axes to where the next run can trust them."""
        if self.settings.park:
            with suppress(DriverError):  # making safe tries again, and reports a failure
                self._drivers["vna"].rf_off()
            self._move(self.mechanics.parking_position())

    def make_safe(self) -> list[str]:
        """Stop the axes, turn RF off and disconnect. Returns what the user must know or do."""
        failures = []
        for role, step, what in (
            ("positioner", "stop", "stop the axes"),
            ("vna", "rf_off", "turn RF off"),
            ("receiver", "rf_off", "put the receiver's settings back"),
        ):
            if role not in self.identities:
                continue
            try:
                try:
                    getattr(self._drivers[role], step)()
                except Exception:  # the link may be out of step, or dead
                    getattr(self._open(role), step)()
            except Exception as error:
                failures.append(f"Could not {what}; do that by hand. ({error})")
        if hasattr(self, "mechanics"):
            try:
                failures += self.mechanics.note_final_position()
            except Exception as error:
                failures.append(f"The position of the axes was not recorded. ({error})")
        for link in self._open_links.values():
            link.close()
        return failures

    def _open(self, role: str, release_hold: bool = False) -> Any:
        """Open a new link. A late reply then goes to the old one, and is lost."""
        settings, links = self.settings.instruments[role], self._links
        if old := self._open_links.pop(role, None):
            old.close()
        address = links.addresses[role]
        self._open_links[role] = link = open_link(
            Connection(
                role,
                address,
                links.clock,
                settings.timeout,
                links.visa_library,
                settings.termination,
                links.log,
                settings.serial,
            )
        )
        self._drivers[role] = driver = driver_class(settings.kind, settings.driver)(link)
        if self._power and role == "receiver":
            self._drivers["vna"] = self._drivers[role] = driver = self._power.reading_with(driver)
        if release_hold and isinstance(driver, StepCounter):
            driver.release()
        found = Identity(role, settings.driver, address, driver.identify())
        if self.identities.setdefault(role, found) != found:
            raise link.refused(f"it is now {found.identity!a}, not the instrument that it was")
        if role == "positioner":
            driver.prepare(self.settings.axes)
            self._attach(driver)
        return driver

    def _attach(self, controller: Controller) -> None:
        if hasattr(self, "mechanics"):
            self.mechanics.positioner.controller = controller
            return
        own, links = self.settings, self._links
        positioner = Positioner(controller, own.axes, self.clock, own.settle, own.tolerance)
        self.mechanics = Mechanics(positioner, own.axes, links.memory, links.ask)

    def _move(self, target: Mapping[str, float]) -> None:
        """In degrees. The axes that are not named keep their last target."""
        self._target |= target
        reached = self._retry(
            lambda: self.mechanics.move_to(self._target),
            self._recover_positioner,
            (LinkError, NearMiss),
        )
        self._position = {name: math.radians(angle) for name, angle in reached.items()}

    def _read_ports(self, probe: int, states: Sequence[int], roll: bool) -> list[Trace]:
        paths, scheme = self.settings.paths[probe], self.settings.polarisation
        groups, traces = self._read_together(states), []
        if scheme == "roll":
            # It is read first as it stands, which saves every other turn.
            for port in (1, 0) if self._target.get(ROLL) else (0, 1):
                if roll and self._target.get(ROLL) != 90.0 * port:
                    self._move({ROLL: 90.0 * port})
                traces += [t for own in groups for t in self._sweep_ports((port,), (), own)]
            return _by_state(traces)
        sweeps = (
            [((0, 1), paths[0] + paths[1])]
            if scheme == "two_ports"
            else [((port,), paths[port]) for port in self.settings.ports]
        )
        return _by_state(
            [
                t
                for own in groups
                for ports, path in sweeps
                for t in self._sweep_ports(ports, path, own)
            ]
        )

    def _read_together(self, states: Sequence[int]) -> list[list[int]]:
        groups: dict[object, list[int]] = {}
        for state in states:
            groups.setdefault(self.settings.states[state].setting, []).append(state)
        return list(groups.values())

    def _sweep_ports(
        self, ports: Sequence[int], path: SwitchPath, states: Sequence[int]
    ) -> list[Trace]:
        """One sweep, for states that differ only in their S-parameters."""
        self._set_beam(states[0])
        path += self.settings.states[states[0]].path
        for role, channels in _by_switch(path).items():
            self._drivers[role].select(channels)
        if path:
            self.clock.sleep(self.settings.switch_settle)
        start, row = self.now(), self._sweep.parameters.index
        values, end = self._drivers["vna"].measure(), self.now()
        return [
            Trace(port, start, end, self._position, values[row(parameter)], state)
            for state in states
            for port, parameter in zip(ports, self.settings.states[state].parameters, strict=True)
        ]

    def _set_beam(self, state: int) -> None:
        wanted = self.settings.states[state]
        if wanted.command not in (None, self._command):
            self._command = None
            self._drivers["beamformer"].select(wanted.command, self.settings.beam_reply)
            self.clock.sleep(wanted.settle)
            self._command = wanted.command

    def _reopen_receivers(self) -> None:
        self._command = None  # opening its port may restart the beamformer
        for role in self.settings.instruments:
            if role != "positioner":
                self._open(role)

    def _recover_receivers(self, _: DriverError) -> None:
        self._reopen_receivers()
        self._drivers["vna"].configure(self._sweep)

    def _recover_positioner(self, fault: DriverError) -> None:
        """After a link fault, go on only if the position holds and nobody has stopped the move."""
        if isinstance(fault, NearMiss):
            return
        positioner = self.mechanics.positioner
        positioner.wait_for_lost_move()
        in_step = False
        if positioner.counts_steps:  # opening its port again might restart it
            with suppress(LinkError):
                positioner.controller.stop()
                in_step = True
        if not in_step:
            self._open("positioner")
        if not self.mechanics.is_lost:
            positioner.confirm_lost_move()

    def _retry(
        self,
        operation: Callable[[], T],
        recover: Callable[[DriverError], None],
        retry_on: type[DriverError] | tuple[type[DriverError], ...],
    ) -> T:
        """An operation is repeated whole, so no part of a failed one is ever used."""
        fault: DriverError | None = None
        for number in range(RETRIES + 1):
            try:
                if fault:
                    self._on_retry(str(fault))
                    self.clock.sleep(number * _PAUSE)
                    recover(fault)
                return operation()
            except retry_on as error:
                fault = error
            except DriverError as error:
                raise InstrumentFault(str(error)) from error
        raise InstrumentFault(f"{fault} (tried {RETRIES + 1} times)") from fault


def _in_degrees(angles: Mapping[str, float]) -> dict[str, float]:
    return {name: round(math.degrees(angle), 7) for name, angle in angles.items()}


def _by_state(traces: list[Trace]) -> list[Trace]:
    return sorted(traces, key=lambda trace: trace.state)


def _by_switch(path: SwitchPath) -> dict[str, list[str]]:
    channels: dict[str, list[str]] = {}
    for role, channel in path:
        channels.setdefault(role, []).append(channel)
    return channels


@contextmanager
def as_fault() -> Iterator[None]:
    try:
        yield
    except DriverError as error:
        raise InstrumentFault(str(error)) from error
