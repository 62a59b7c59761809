"""The `chamber` section, which may be a file of its own."""

from dataclasses import dataclass
from math import degrees, pi, radians
from typing import Annotated, Any, Literal, Self

from pydantic import model_validator

from chamber.plan.instruments import InstrumentSection, PositionerSection, SwitchSection, VnaSection
from chamber.plan.section import AnyCase, Radius, Section
from chamber.plan.units import Quantity, format_quantity
from chamber.plan.validation import KeyProblem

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
    kind: Annotated[Literal["two_axis", "arch"], AnyCase] = "two_axis"
    probes: ProbesSection | None = None
    """Of an arch."""
    tilt: Annotated[float, Quantity("angle", least=0, most=90)] | None = None
    """How far an arch tilts each way, to reach the angles between its probes."""

    @property
    def probe_angles(self) -> list[float]:
        return (self.probes or ProbesSection()).angles if self.kind == "arch" else [0.0]

    @model_validator(mode="after")
    def _keys_suit_the_kind(self) -> Self:
        for key in ("probes", "tilt"):
            if self.kind == "two_axis" and getattr(self, key) is not None:
                raise KeyProblem((key,), "only an arch has it; remove it, or set kind: arch")
        return self


@dataclass(frozen=True)
class AxisSettings:
    """An axis with every default filled in, in radians and seconds."""

    name: str
    channel: str
    minimum: float
    maximum: float
    speed: float
    acceleration: float

    def in_degrees(self) -> dict[str, Any]:
        """The same fields, as controllers take them."""
        return {
            key: value if isinstance(value, str) else round(degrees(value), 9)
            for key, value in vars(self).items()
        }


class ChamberSection(Section):
    radius: Radius
    """From the centre of rotation to the probes."""
    theta_max: Annotated[float, Quantity("angle", least=10, most=180)] = pi
    """Beyond it the mount is in the way."""
    scanner: ScannerSection = ScannerSection()
    vna: VnaSection = VnaSection()
    switch: SwitchSection = SwitchSection()
    positioner: PositionerSection = PositionerSection()

    @property
    def instruments(self) -> tuple[InstrumentSection, ...]:
        return self.vna, self.switch, self.positioner

    @property
    def axes(self) -> tuple[AxisSettings, AxisSettings]:
        """Azimuth and elevation."""
        azimuth = self._axis("azimuth", "X", 0, 2 * pi, radians(10))
        if self.scanner.kind == "two_axis":
            return azimuth, self._axis("elevation", "Y", 0, self.theta_max, radians(5))
        tilt = self.scanner.tilt or 0.0
        return azimuth, self._axis("elevation", "Y", -tilt, tilt, radians(2))

    def _axis(self, name: str, channel: str, low: float, high: float, speed: float) -> AxisSettings:
        given = getattr(self.positioner, name)
        return AxisSettings(
            name,
            given.channel or channel,
            low if given.min is None else given.min,
            high if given.max is None else given.max,
            given.speed or speed,
            given.acceleration,
        )

    @model_validator(mode="after")
    def _axes_are_possible(self) -> Self:
        azimuth, elevation = self.axes
        for axis in (azimuth, elevation):
            if axis.maximum < axis.minimum:
                raise KeyProblem(
                    ("positioner", axis.name),
                    f"max, {_degrees(axis.maximum)}, is less than min, {_degrees(axis.minimum)}",
                )
        if azimuth.channel.upper() == elevation.channel.upper():
            raise KeyProblem(
                ("positioner", "elevation", "channel"),
                f"both axes are on channel {azimuth.channel}; give each its own",
            )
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
        seen: set[frozenset[int]] = set()
        for index, probe in enumerate(paths):
            for port in ("theta", "phi"):
                channels = frozenset(getattr(probe, port))
                if channels in seen:
                    raise KeyProblem(
                        ("switch", "paths", index, port),
                        "another port has the same channels; check the cabling",
                    )
                seen.add(channels)
        return self


def _degrees(angle: float) -> str:
    return format_quantity(angle, "angle")
