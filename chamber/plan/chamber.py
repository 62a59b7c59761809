"""The `chamber` section, which may be a file of its own."""

from dataclasses import dataclass
from math import degrees, pi, radians
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from chamber.plan.cut import ConeAngle
from chamber.plan.instruments import (
    BeamformerSection,
    InstrumentSection,
    PositionerSection,
    SwitchSection,
    VnaSection,
)
from chamber.plan.lab import LabSection
from chamber.plan.power import PathLossSection, ReceiverSection
from chamber.plan.probe import ProbeSection
from chamber.plan.section import AnyCase, FilePath, Radius, Section
from chamber.plan.tolerances import TolerancesSection
from chamber.plan.units import Quantity, format_quantity
from chamber.plan.validation import KeyProblem
from drivers.registry import driver_class

MAIN_SWITCH = "switch"
PolarAngle = Annotated[float, Quantity("angle", least=-180, most=180)]


class ProbesSection(Section):
    """Equally spaced probes, by signed angle from +z. Negative angles lie on the far side."""

    first: PolarAngle = radians(-165)
    last: PolarAngle = radians(165)
    step: Annotated[float, Quantity("angle", least=1, most=180)] = radians(15)

    @property
    def angles(self) -> list[float]:
        count = round((self.last - self.first) / self.step) + 1
        return [self.first + index * self.step for index in range(count)]

    @model_validator(mode="after")
    def _last_is_a_probe(self) -> Self:
        if self.last <= self.first:
            raise KeyProblem(("last",), "it must be greater than first; swap the two")
        if abs(self.angles[-1] - self.last) > radians(0.001):
            raise KeyProblem(
                ("last",),
                f"{_degrees(self.last)} is not a whole number of steps from first; "
                f"the nearest probe would be at {_degrees(self.angles[-1])}",
            )
        return self


class ScannerSection(Section):
    kind: Annotated[Literal["two_axis", "arch", "turntable"], AnyCase] = "two_axis"
    probes: ProbesSection | None = None
    """Of an arch."""
    tilt: Annotated[float, Quantity("angle", least=0, most=90)] | None = None
    """How far an arch tilts each way, to reach the angles between its probes."""
    theta: ConeAngle | None = None
    """Where a turntable's probe stands, from the table's axis. Left out: 90 deg."""
    polarisation: Annotated[Literal["switch", "two_ports", "roll", "theta", "phi"], AnyCase] = (
        "switch"
    )
    """Both, through the switch, on two VNA ports or by turning; or only theta, or only phi."""

    @property
    def has_one_polarisation(self) -> bool:
        return self.polarisation in ("theta", "phi")

    @property
    def probe_angles(self) -> list[float]:
        if self.kind == "turntable":
            return [self.theta or pi / 2]
        return (self.probes or ProbesSection()).angles if self.kind == "arch" else [0.0]

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for key in ("probes", "tilt"):
            if self.kind != "arch" and getattr(self, key) is not None:
                raise KeyProblem((key,), "only an arch has it; remove it, or set kind: arch")
        if self.kind != "turntable" and self.theta:
            raise KeyProblem(("theta",), "only a turntable has it; give sampling.cut instead")
        if self.kind == "arch" and self.polarisation == "roll":
            raise KeyProblem(("polarisation",), "an arch's probes cannot be turned; use switch")
        return self


def split_channel(channel: str) -> tuple[str, str]:
    """The role of a channel's switch, and its name there."""
    switch, _, name = channel.rpartition(":")
    return switch or MAIN_SWITCH, name


def join_channel(switch: str, name: str) -> str:
    return name if switch == MAIN_SWITCH else f"{switch}:{name}"


@dataclass(frozen=True)
class AxisSettings:
    """An axis with every default filled in, in radians and seconds."""

    name: str
    channel: str
    minimum: float
    maximum: float
    speed: float
    acceleration: float
    offset: float
    sign: int
    backlash: float

    def in_degrees(self) -> dict[str, Any]:
        """The same fields, as controllers take them."""
        return {
            key: value if key in ("name", "channel", "sign") else round(degrees(value), 9)
            for key, value in vars(self).items()
        }


class ChamberSection(Section):
    name: Annotated[str, Field(min_length=1, max_length=200)] | None = None
    """A calibration is accepted only in the chamber that it names."""
    lab: LabSection | None = None
    radius: Radius
    """From the centre of rotation to the probes."""
    theta_max: Annotated[float, Quantity("angle", least=10, most=180)] = pi
    """Beyond it the mount is in the way."""
    scanner: ScannerSection = ScannerSection()
    probe: ProbeSection | None = None
    """Left out: an ideal one."""
    calibration: FilePath | None = None
    """From `chamber calibrate`."""
    tolerances: TolerancesSection = TolerancesSection()
    vna: VnaSection = VnaSection()
    receiver: ReceiverSection | None = None
    """A spectrum analyser, which a plan with a `power` section uses in place of the VNA."""
    path_loss: PathLossSection | None = None
    switch: SwitchSection = SwitchSection()
    positioner: PositionerSection = PositionerSection()
    beamformer: BeamformerSection | None = None
    """The device that sets an antenna's beams."""
    visa_library: Annotated[str, Field(min_length=1, max_length=400)] | None = None
    """py, ivi, or the path of a VISA library. Left out: PYVISA_LIBRARY, or else py."""
    watch_channels: bool = True
    """Whether a run stops when a probe's port falls silent."""
    simulated_speed: Annotated[float, Field(ge=1, le=1e6)] = 1.0
    """How much faster than life served twins run. `chamber sim` sets it."""

    @property
    def has_switch(self) -> bool:
        return self.switches_probes or bool(self.switch.antenna_channels)

    @property
    def switches_probes(self) -> bool:
        return self.scanner.kind == "arch" or self.scanner.polarisation == "switch"

    @property
    def instruments(self) -> dict[str, InstrumentSection]:
        """Those that a run uses, by role."""
        switches = {MAIN_SWITCH: self.switch, **{box.name: box for box in self.switch.cascade}}
        return {
            **({"receiver": self.receiver} if self.receiver else {"vna": self.vna}),
            **(switches if self.has_switch else {}),
            **({"beamformer": self.beamformer} if self.beamformer else {}),
            "positioner": self.positioner,
        }

    @property
    def axes(self) -> list[AxisSettings]:
        """Azimuth; elevation, except on a turntable; and roll, if the probe is turned."""
        tilt, arch = self.scanner.tilt or 0.0, self.scanner.kind == "arch"
        defaults = {
            "azimuth": (0.0, 2 * pi, radians(10)),
            "elevation": (-tilt, tilt, radians(2)) if arch else (0.0, self.theta_max, radians(5)),
        }
        if self.scanner.polarisation == "roll":
            defaults["roll"] = (0.0, pi / 2, radians(30))
        channels = driver_class("positioner", self.positioner.driver).channels
        axes = []
        for channel, (name, (low, high, speed)) in zip(channels, defaults.items(), strict=False):
            if name == "elevation" and self.scanner.kind == "turntable":
                continue
            given = getattr(self.positioner, name)
            low, high = (
                low if given.min is None else given.min,
                high if given.max is None else given.max,
            )
            rest = (
                given.speed or speed,
                given.acceleration,
                given.offset,
                given.sign,
                given.backlash,
            )
            axes.append(AxisSettings(name, given.channel or channel, low, high, *rest))
        return axes

    @model_validator(mode="after")
    def _axes_are_possible(self) -> Self:
        channels: set[str] = set()
        for axis in self.axes:
            key = ("positioner", axis.name)
            if axis.maximum < axis.minimum:
                raise KeyProblem(
                    key,
                    f"max, {_degrees(axis.maximum)}, is less than min, {_degrees(axis.minimum)}",
                )
            if axis.name == "roll" and (axis.minimum > 0 or axis.maximum < pi / 2):
                raise KeyProblem(key, "its limits must include 0 and 90 deg")
            if axis.channel in channels:
                raise KeyProblem(
                    (*key, "channel"), f"two axes are on channel {axis.channel}; give each its own"
                )
            channels.add(axis.channel)
        return self

    @model_validator(mode="after")
    def _switches_have_their_own_names(self) -> Self:
        names = ["vna", "receiver", "positioner", "beamformer", "store", MAIN_SWITCH]
        for index, box in enumerate(self.switch.cascade):
            if box.name in names:
                raise KeyProblem(
                    ("switch", "cascade", index, "name"), "this name is taken; choose another"
                )
            names.append(box.name)
        return self

    @model_validator(mode="after")
    def _each_port_has_its_own_path(self) -> Self:
        paths, probes = self.switch.paths, len(self.scanner.probe_angles)
        if paths is None:
            return self
        if len(paths) != probes:
            raise KeyProblem(
                ("switch", "paths"), f"it has {len(paths)} entries; give one per probe, {probes}"
            )
        seen: list[set[tuple[str, str]]] = []
        switches = {MAIN_SWITCH, *(box.name for box in self.switch.cascade)}
        for index, probe in enumerate(paths):
            for port in ("theta", "phi"):
                key, channels = (
                    ("switch", "paths", index, port),
                    set(map(split_channel, getattr(probe, port))),
                )
                if unknown := {switch for switch, _ in channels} - switches:
                    raise KeyProblem(key, f"there is no switch {unknown.pop()!r} under cascade")
                if any(channels <= other or other <= channels for other in seen):
                    raise KeyProblem(key, "another port has the same channels; check the cabling")
                seen.append(channels)
        return self


def _degrees(angle: float) -> str:
    return format_quantity(angle, "angle")
