"""A plan's instruments as one: opened together, retried after passing faults, and left safe."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from math import degrees
from typing import Any, TypeVar

import numpy as np

from chamber.acquisition.cabling import Path, switch_paths
from chamber.acquisition.links import Links, WireLog
from chamber.acquisition.mechanics import Mechanics
from chamber.acquisition.record import Identity
from chamber.arrays import Complex, Real
from chamber.errors import InstrumentFault
from chamber.plan.models import Plan
from drivers.errors import DriverError, LinkError, NearMiss
from drivers.positioner.positioner import Positioner
from drivers.protocols import Axis, Controller, StepCounter, Sweep
from drivers.registry import driver_class
from drivers.transport import Connection, Link, SerialFormat, open_link

T = TypeVar("T")

RETRIES = 3
_PAUSE = 1.0


class Station:
    """Whatever it raises is an `InstrumentFault`. `on_retry` is told each fault that is retried."""

    def __init__(
        self, plan: Plan, links: Links, log: WireLog | None, on_retry: Callable[[str], None]
    ) -> None:
        self.clock = links.clock
        self.identities: dict[str, Identity] = {}
        self.axes = [Axis(**axis.in_degrees()) for axis in plan.chamber.axes]
        self._plan, self._links, self._log, self._on_retry = plan, links, log, on_retry
        self._sections = plan.chamber.instruments
        self._receivers = [role for role in self._sections if role != "positioner"]
        self._paths = switch_paths(plan)
        self._open_links: dict[str, Link] = {}
        self._drivers: dict[str, Any] = {}
        self._target: dict[str, float] = {}

    def connect(self, release_hold: bool = False) -> None:
        """Open and identify everything, and check the switch paths. Nothing moves or radiates.

        A hold that a person has set on the controller is an error, unless it is to be released.
        """
        with as_fault():
            for role in self._sections:
                self._open(role, release_hold)
            for path in (path for probe in self._paths for path in probe):
                for role, channels in _by_switch(path).items():
                    self._drivers[role].check(channels)
        real = [i for i in self.identities.values() if not i.is_simulated and i.driver != "manual"]
        if real and self._plan.chamber.simulated_speed != 1:
            raise InstrumentFault(
                f"the {real[0].role} is not simulated, and simulated_speed would cut every wait "
                "short; remove that key from the chamber file"
            )

    def switch_on(self) -> list[str]:
        """Set the sweep, and turn RF on. Returns the analyser's warnings."""
        with as_fault():
            self._configure()
        return getattr(self._drivers["vna"], "warnings", [])

    def describe_position(self) -> str:
        angles = self.mechanics.positioner.position()
        return ", ".join(f"{name} {angle:g} deg" for name, angle in angles.items())

    def park(self) -> None:
        """Turn RF off, and take the axes to where the next run can trust them."""
        section = self._plan.chamber.positioner
        if section.driver != "manual" if section.park is None else section.park:
            with suppress(DriverError):  # making safe tries again, and reports a failure
                self._drivers["vna"].rf_off()
            self._move(self.mechanics.parking_position())

    def move(self, position: Real) -> Real:
        """Go to an azimuth and elevation in radians, and return those read back."""
        azimuth, elevation = np.degrees(position).round(7).tolist()
        reached = self._move({"azimuth": azimuth, "elevation": elevation})
        return np.radians([reached["azimuth"], reached["elevation"]])

    def read(
        self, probe: int, repeats: int = 0, *, roll: bool = True
    ) -> tuple[Complex, Real | None]:
        """(F, 2) from a probe's ports; and, from `repeats` more sweeps, the RMS noise (F,).

        Without `roll`, nothing moves, and a single-polarised probe is read twice as it stands.
        """

        def attempt() -> tuple[Complex, Real | None]:
            readings = self._read_ports(probe, roll)
            if not repeats:
                return readings, None
            sweeps = [self._drivers["vna"].measure()[0] for _ in range(repeats)]
            return readings, np.std(sweeps, axis=0, ddof=1)

        def recover(_: DriverError) -> None:
            for role in self._receivers:
                self._open(role)
            self._configure()

        return self._persevere(attempt, recover, DriverError)

    def sweep_once(self, probe: int, frequencies: Real) -> Complex:
        """(F, 2) at other frequencies than the plan's. Nothing moves."""
        plan = self._plan
        self._plan = plan.model_copy(update={"frequencies": tuple(frequencies.tolist())})
        try:
            self.switch_on()
            return self.read(probe, roll=False)[0]
        finally:
            self._plan = plan

    def make_safe(self) -> list[str]:
        """Stop the axes, turn RF off and disconnect. Returns what the user must know or do."""
        failures = []
        for role, step, what in (
            ("positioner", "stop", "stop the axes"),
            ("vna", "rf_off", "turn RF off"),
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

    def _configure(self) -> None:
        plan, sweep = self._plan, self._plan.sweep
        self._drivers["vna"].configure(
            Sweep(
                plan.frequencies, sweep.if_bandwidth, sweep.power, sweep.averages, plan.parameters
            )
        )

    def _open(self, role: str, release_hold: bool = False) -> Any:
        """Open a link anew, which leaves any late reply behind on the old one."""
        section, links = self._sections[role], self._links
        if old := self._open_links.pop(role, None):
            old.close()
        address = links.addresses[role]
        self._open_links[role] = link = open_link(
            Connection(
                role,
                address,
                links.clock,
                section.timeout,
                links.visa_library,
                section.line_end,
                self._log,
                SerialFormat(**dict(section.serial)) if section.serial else None,
            )
        )
        self._drivers[role] = driver = driver_class(section.kind, section.driver)(link)
        if release_hold and isinstance(driver, StepCounter):
            driver.release()
        found = Identity(role, section.driver, address, driver.identify())
        if self.identities.setdefault(role, found) != found:
            raise link.refused(f"it is now {found.identity!a}, not the instrument that it was")
        if role == "positioner":
            driver.prepare(self.axes)
            self._attach(driver)
        return driver

    def _attach(self, controller: Controller) -> None:
        if hasattr(self, "mechanics"):
            self.mechanics.positioner.controller = controller
            return
        motion, links = self._plan.chamber.positioner, self._links
        positioner = Positioner(
            controller, self.axes, self.clock, motion.settle, degrees(motion.tolerance)
        )
        self.mechanics: Mechanics = Mechanics(positioner, self.axes, links.memory, links.ask)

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

    def _move(self, target: dict[str, float]) -> dict[str, float]:
        self._target |= target
        return self._persevere(
            lambda: self.mechanics.move_to(self._target),
            self._recover_positioner,
            (LinkError, NearMiss),
        )

    def _read_ports(self, probe: int, roll: bool) -> Complex:
        polarisation, vna = self._plan.chamber.scanner.polarisation, self._drivers["vna"]
        theta_path, phi_path = self._paths[probe]
        if polarisation == "two_ports":
            self._select(theta_path + phi_path)
            return vna.measure().T
        readings = np.empty((len(self._plan.frequencies), 2), complex)
        # A rolled probe is read first as it stands, which saves every other turn.
        for port in (1, 0) if self._target.get("roll") else (0, 1):
            if roll and polarisation == "roll" and self._target.get("roll") != 90.0 * port:
                self._move({"roll": 90.0 * port})
            self._select(self._paths[probe][port])
            readings[:, port] = vna.measure()[0]
        return readings

    def _select(self, path: Path) -> None:
        for role, channels in _by_switch(path).items():
            self._drivers[role].select(channels)
        if path:
            self.clock.sleep(self._plan.chamber.switch.settle)

    def _persevere(
        self,
        attempt: Callable[[], T],
        recover: Callable[[DriverError], None],
        passing: type[DriverError] | tuple[type[DriverError], ...],
    ) -> T:
        """An attempt is repeated whole, so no part of a failed one is ever used."""
        fault: DriverError | None = None
        for number in range(RETRIES + 1):
            try:
                if fault:
                    self._on_retry(str(fault))
                    self.clock.sleep(number * _PAUSE)
                    recover(fault)
                return attempt()
            except passing as error:
                fault = error
            except DriverError as error:
                raise InstrumentFault(str(error)) from error
        raise InstrumentFault(f"{fault} (tried {RETRIES + 1} times)") from fault


def _by_switch(path: Iterable[tuple[str, str]]) -> dict[str, list[str]]:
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
