"""A plan, and the sections that belong to one measurement rather than to the chamber."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import pairwise
from math import cos, hypot, sin
from typing import Annotated, Any, Self

from pydantic import Field, PrivateAttr, field_validator, model_validator

from chamber.errors import InputError, SettingError
from chamber.fields.field import wavenumber
from chamber.limits import MAX_DEGREE, MAX_FREQUENCIES, MAX_MODES
from chamber.plan.antenna import AntennaSection
from chamber.plan.chamber import MAIN_SWITCH, ChamberSection, split_channel
from chamber.plan.diagnosis import DiagnosisSection
from chamber.plan.document import Document
from chamber.plan.frequencies import RadioFrequency, as_list
from chamber.plan.metrology import CorrectionsSection, ReferenceSection
from chamber.plan.power import PowerSection, ReceiverSection
from chamber.plan.sampling import SamplingSection
from chamber.plan.section import (
    AnyCase,
    Count,
    Label,
    Section,
)
from chamber.plan.simulation import SimulationSection
from chamber.plan.spec import Spec
from chamber.plan.states import Parameter, PortSection
from chamber.plan.units import Quantity, format_quantity
from chamber.plan.validation import KeyProblem, validate
from chamber.reconstruction.model import Method
from chamber.waves.functions import truncation_degree


class SweepSection(Section):
    if_bandwidth: Annotated[float, Quantity("frequency", least=1, most=15e6)] = 1e3
    power: Annotated[float, Quantity("power", least=-90, most=30)] = -10.0
    averages: Annotated[Count, Field(le=1000)] = 1
    parameter: Parameter = "S21"
    phi_parameter: Parameter = "S31"
    """The S-parameter that measures the probes' phi ports, if they have a VNA port of their own."""


class ReconstructionSection(Section):
    method: Annotated[Method, AnyCase] | None = None
    """Left out: learned for the learned strategy, else tapered."""


class Plan(Section):
    """A validated test plan, in SI units and radians."""

    name: Annotated[str, Field(min_length=1, max_length=200)] = "measurement"
    notes: Annotated[str, Field(max_length=10_000)] = ""
    operator: Label | None = None
    frequencies: Annotated[
        tuple[RadioFrequency, ...], Field(min_length=1, max_length=MAX_FREQUENCIES)
    ]
    antenna: AntennaSection
    chamber: ChamberSection
    sweep: SweepSection = SweepSection()
    power: PowerSection | None = None
    """With it, a spectrum analyser reads the power of a device that transmits."""
    sampling: SamplingSection = SamplingSection()
    reconstruction: ReconstructionSection = ReconstructionSection()
    corrections: CorrectionsSection = CorrectionsSection()
    reference: ReferenceSection | None = None
    """Used by `chamber calibrate` only."""
    diagnosis: DiagnosisSection | None = None
    spec: Spec = ()
    """Limits on figures and masks on cuts, for a verdict."""
    simulation: SimulationSection = SimulationSection()

    _source: Document | None = PrivateAttr(None)

    @classmethod
    def from_document(cls, document: Document, context: dict[str, Any]) -> Plan:
        plan = validate(document, cls, context)
        plan._source = document
        return plan

    @property
    def warnings(self) -> tuple[str, ...]:
        """About how its file was read."""
        return self._source.warnings if self._source else ()

    @property
    def degree(self) -> int:
        """The mode order N at the highest frequency."""
        return truncation_degree(self.frequencies[-1], self.antenna.min_sphere_radius)

    @property
    def electrical_radius(self) -> float:
        """k r0 at the highest frequency."""
        return wavenumber(self.frequencies[-1]) * self.antenna.min_sphere_radius

    @property
    def parameters(self) -> tuple[str, ...]:
        """The S-parameters that measure the probes, unless a port of the antenna has its own."""
        return self.parameters_of(None)

    def parameters_of(self, port: PortSection | None) -> tuple[str, ...]:
        both = (
            (port and port.parameter) or self.sweep.parameter,
            (port and port.phi_parameter) or self.sweep.phi_parameter,
        )
        return both if self.chamber.scanner.polarisation == "two_ports" else both[:1]

    @property
    def is_continuous(self) -> bool:
        return self.sampling.motion == "continuous"

    @property
    def is_cut(self) -> bool:
        return self.sampling.cut is not None or self.chamber.scanner.kind == "turntable"

    @property
    def method(self) -> Method:
        return self.reconstruction.method or (
            "learned" if self.sampling.strategy == "learned" else "tapered"
        )

    @property
    def seed(self) -> int:
        """What the sampler's random choices derive from."""
        return self.simulation.seed if self.sampling.seed is None else self.sampling.seed

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Prefix a SettingError with the plan's file and line."""
        try:
            yield
        except SettingError as error:
            located = self.error(error.key, error.problem)
            located.__notes__ = getattr(error, "__notes__", [])
            raise located from error

    def error(self, key: str, message: str) -> InputError:
        """An error that names a dotted key, and its line if the plan came from a file."""
        if self._source is None:
            return InputError(f"{key}: {message}")
        location = (int(part) if part.isdigit() else part for part in key.split("."))
        return self._source.error(tuple(location), message)

    @field_validator("frequencies", mode="before")
    @classmethod
    def _as_list(cls, value: Any) -> Any:
        return as_list(value)

    @field_validator("frequencies")
    @classmethod
    def _ascending_and_distinct(cls, frequencies: tuple[float, ...]) -> tuple[float, ...]:
        for lower, upper in pairwise(sorted(frequencies)):
            if upper - lower < 1:
                raise ValueError(f"{format_quantity(lower, 'frequency')} is listed twice")
        return tuple(sorted(frequencies))

    @model_validator(mode="after")
    def _diagnosis_is_at_a_measured_frequency(self) -> Self:
        if self.diagnosis and (wanted := self.diagnosis.frequency):
            if all(abs(frequency - wanted) > 1 for frequency in self.frequencies):
                raise KeyProblem(
                    ("diagnosis", "frequency"), "it is not one of the plan's frequencies"
                )
        elif self.diagnosis and len(self.frequencies) > 1:
            raise KeyProblem(
                ("diagnosis", "frequency"), "say at which of the frequencies to diagnose"
            )
        return self

    @model_validator(mode="after")
    def _walls_are_behind_the_probes(self) -> Self:
        for index, wall in enumerate(self.simulation.walls):
            (x, _, z), distance = wall.position, hypot(*wall.position)
            scanner, theta = self.chamber.scanner, self.chamber.scanner.probe_angles[0]
            probes = hypot(x, z) if scanner.kind == "arch" else x * sin(theta) + z * cos(theta)
            if distance <= max(
                self.chamber.radius * probes / distance, self.antenna.min_sphere_radius
            ):
                raise KeyProblem(
                    ("simulation", "walls", index, "position"),
                    "it cuts through the antenna or the probes; move it farther out",
                )
        return self

    @model_validator(mode="after")
    def _power_is_allowed(self) -> Self:
        if (most := self.chamber.vna.max_power) is not None and self.sweep.power > most:
            raise KeyProblem(("sweep", "power"), f"the chamber allows at most {most:g} dBm")
        return self

    @model_validator(mode="after")
    def _ports_differ(self) -> Self:
        if len(set(self.parameters)) < len(self.parameters):
            raise KeyProblem(("sweep", "phi_parameter"), "it must differ from parameter")
        return self

    @model_validator(mode="after")
    def _each_port_can_be_selected(self) -> Self:
        switch, ports = self.chamber.switch, self.antenna.ports
        switches = {MAIN_SWITCH, *(box.name for box in switch.cascade)}
        for index, port in enumerate(ports):
            key, own = ("antenna", "ports", index), self.parameters_of(port)
            for channel in port.path:
                if (role := split_channel(channel)[0]) not in switches:
                    raise KeyProblem((*key, "path"), f"there is no switch {role!r} under cascade")
                if switch.antenna_channels and channel not in switch.antenna_channels:
                    raise KeyProblem(
                        (*key, "path"), f"{channel} is not among the chamber's antenna_channels"
                    )
            if len(set(own)) < len(own):
                raise KeyProblem((*key, "phi_parameter"), "it must differ from parameter")
            for other in ports[:index]:
                nested = {*port.path} <= {*other.path} or {*other.path} <= {*port.path}
                if nested and {*own} & {*self.parameters_of(other)}:
                    raise KeyProblem(
                        key,
                        f"it reads the same as {other.name}; give each its own path or parameter",
                    )
        if not switch.antenna_channels and (used := sorted({c for p in ports for c in p.path})):
            switch = switch.model_copy(update={"antenna_channels": tuple(used)})
            vars(self)["chamber"] = self.chamber.model_copy(update={"switch": switch})
        return self

    @model_validator(mode="after")
    def _each_beam_can_be_set(self) -> Self:
        beamformer = self.chamber.beamformer
        known = [state.name for state in beamformer.states] if beamformer else []
        for index, beam in enumerate(self.antenna.beams):
            if beam.name not in known:
                raise KeyProblem(
                    ("antenna", "beams", index),
                    f"chamber.beamformer has no state {beam.name!r}; "
                    f"it has {', '.join(known[:20]) or 'none'}",
                )
        return self

    @model_validator(mode="after")
    def _states_suit_the_rest(self) -> Self:
        count, simulated = len(self.antenna.state_names), len(self.simulation.antennas)
        if simulated and simulated != count:
            raise KeyProblem(
                ("simulation", "antennas"),
                f"it has {simulated}; give one per port or beam, {count}",
            )
        if count and self.diagnosis:
            raise KeyProblem(
                ("diagnosis",), "run chamber diagnose on the folder of one port or beam"
            )
        return self

    @model_validator(mode="after")
    def _a_cut_suits_the_rest(self) -> Self:
        for key, given in (
            (("diagnosis",), self.diagnosis),
            (("antenna", "frame"), self.antenna.frame),
            (("corrections", "mode_filter"), self.corrections.mode_filter),
        ):
            if given and self.is_cut:
                raise KeyProblem(key, "it needs the sphere, and this plan is one cut; remove it")
        return self

    @model_validator(mode="after")
    def _has_a_receiver_only_for_power(self) -> Self:
        """A chamber with a receiver and no VNA can measure nothing else."""
        chamber = self.chamber
        if not self.power and chamber.receiver and "vna" not in chamber.model_fields_set:
            vars(self)["power"] = PowerSection()
        if self.power:
            changes = {"receiver": chamber.receiver or ReceiverSection(), "calibration": None}
            vars(self)["chamber"] = chamber.model_copy(update=changes)
        elif chamber.receiver or chamber.path_loss:
            vars(self)["chamber"] = chamber.model_copy(update={"receiver": None, "path_loss": None})
        return self

    @model_validator(mode="after")
    def _antenna_fits(self) -> Self:
        key = ("antenna", "min_sphere_radius")
        inner, outer = self.antenna.min_sphere_radius, self.chamber.radius
        if inner >= outer:
            raise KeyProblem(
                key,
                f"{format_quantity(inner, 'length')} does not fit inside the chamber's radius of "
                f"{format_quantity(outer, 'length')}; check both, and their units",
            )
        if self.degree > MAX_DEGREE:
            raise KeyProblem(
                key,
                f"at {format_quantity(self.frequencies[-1], 'frequency')} it needs mode order "
                f"{self.degree}, past the limit of {MAX_DEGREE}; check both values",
            )
        if (
            2
            * self.degree
            * (self.degree + 2)
            * len(self.frequencies)
            * max(len(self.antenna.state_names), 1)
            > MAX_MODES
        ):
            raise KeyProblem(
                ("frequencies",),
                f"at mode order {self.degree} they pass the limit of {MAX_MODES:,} modes",
            )
        return self
