"""The keys that say how readings are corrected and reconstructed, and the files that they name."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy.constants import speed_of_light

from chamber.arrays import Real
from chamber.corrections.chain import Corrections, DriftSettings, Frame, Gate
from chamber.corrections.channels import Calibration
from chamber.corrections.gain import Feed
from chamber.corrections.motion.placing import Motion
from chamber.errors import InputError, SettingError, errors_at
from chamber.fields.bands import even_runs
from chamber.fields.cone import Cone
from chamber.fields.levels import decibels
from chamber.formats.calibration_file import read_calibration
from chamber.formats.touchstone import read_reflection
from chamber.plan.antenna import AntennaSection
from chamber.plan.antenna_files import feed_transmission, load_probe
from chamber.plan.cabling import switch_paths
from chamber.plan.chamber import join_channel
from chamber.plan.metrology import CorrectionsSection, GateSection
from chamber.plan.models import Plan
from chamber.plan.probe import ProbeSection
from chamber.plan.states import PortSection
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.model import ModeFilter, Model
from chamber.workflows.setup.geometry import motion_of, region_of

_LEAST_GATED = 8
_NOTICEABLE_ORDERS_DB = -60.0

_ONE_PROBE = {
    "name": None,
    "probes_deg": [0.0],
    "polarisation": "switch",
    "parameters": ["S21"],
    "paths": ["1101", "1102"],
}
"""The wiring that a scan from a file is taken to have: that of the default chamber."""


@dataclass(frozen=True, eq=False)
class Processing:
    """Radii are in metres.

    Attributes:
        wiring: the part of a chamber that no option can change, as a calibration stores it.
        of_known_pattern: the readings are those of a reference antenna, for a calibration.
    """

    frequencies: tuple[float, ...]
    radius: float
    min_sphere: float
    method: str = "tapered"
    antenna: AntennaSection | None = None
    corrections: CorrectionsSection = field(default_factory=CorrectionsSection)
    probe: ProbeSection | None = None
    calibration: Path | None = None
    phase_sign: int = 1
    wiring: dict[str, Any] = field(default_factory=_ONE_PROBE.copy)
    of_known_pattern: bool = False
    motion: Motion | None = None
    region: Cone | None = None
    port: PortSection | None = None

    @classmethod
    def of_states(cls, plan: Plan) -> list[Processing]:
        """One for each port or beam, or for the antenna alone."""
        return [cls.of(plan, state) for state in range(len(plan.antenna.state_names) or 1)]

    @classmethod
    def of(cls, plan: Plan, state: int = 0) -> Processing:
        chamber, port = plan.chamber, plan.antenna.ports[state] if plan.antenna.ports else None
        return cls(
            frequencies=plan.frequencies,
            radius=chamber.radius,
            min_sphere=plan.antenna.min_sphere_radius,
            method=plan.method,
            antenna=plan.antenna,
            corrections=plan.corrections,
            probe=chamber.probe,
            calibration=(port and port.calibration) or chamber.calibration,
            phase_sign=chamber.vna.phase_sign,
            wiring={
                "name": chamber.name,
                "probes_deg": np.degrees(chamber.scanner.probe_angles).round(6).tolist(),
                "polarisation": chamber.scanner.polarisation,
                "parameters": list(plan.parameters_of(port)),
                "paths": [
                    " ".join(sorted(join_channel(*channel) for channel in path))
                    for ports in switch_paths(chamber)
                    for path in ports
                ],
            },
            of_known_pattern=bool(plan.reference and plan.reference.has_pattern),
            motion=motion_of(plan) if plan.is_continuous else None,
            region=region_of(plan),
            port=port,
        )

    @property
    def model(self) -> Model:
        """The reconstruction with an ideal probe."""
        support = self.antenna.support if self.antenna else None
        section = self.corrections.mode_filter
        return Model(
            self.method,
            Spheres(self.radius, self.min_sphere),
            support.shape if support else None,
            mode_filter=ModeFilter(section.centre, section.radius) if section else None,
            region=self.region,
        )

    def load(self) -> Corrections:
        """Read and check the files."""
        with errors_at("chamber.probe"):
            probe = load_probe(self.probe, self.frequencies)
        model = replace(self.model, spheres=Spheres(self.radius, self.min_sphere, probe))
        chamber = self.wiring | {
            "radius_m": round(self.radius, 9),
            "probe": probe.name if probe else "dipole",
            "phase_sign": self.phase_sign,
        }
        with errors_at("chamber.calibration"):
            calibration, warnings = self._calibration(chamber)
        antenna, drift = self.antenna, self.corrections.drift
        feed = Feed(self._reflection(), antenna.input_power if antenna else None)
        warnings += _gate_warnings(gate := self._gate(), self.frequencies)
        absolute = calibration is not None and calibration.absolute
        if not absolute and (feed.reflection is not None or feed.power_dbm is not None):
            warnings.append("Gain and power need a calibration with the reference's gain table.")
        return Corrections(
            frequencies=self.frequencies,
            model=model,
            chamber=chamber,
            phase_sign=self.phase_sign,
            calibration=calibration,
            drift=DriftSettings(drift.interval, drift.warn_db, drift.warn_phase) if drift else None,
            gate=gate,
            feed=feed if absolute else None,
            frame=self._frame(),
            polarisation_angle=antenna.polarisation_angle if antenna else None,
            warnings=(*warnings, *_probe_warnings(model, self.frequencies[-1])),
            motion=self.motion,
            transmission=feed_transmission(self.port, self.frequencies),
        )

    def _calibration(self, chamber: dict[str, Any]) -> tuple[Calibration | None, list[str]]:
        if (path := self.calibration) is None:
            return None, []
        stored = read_calibration(path)
        for key in sorted(chamber, key=lambda key: key == "paths"):  # other probes have other paths
            if (theirs := stored.chamber.get(key)) != (ours := chamber[key]):
                raise InputError(
                    f"{path} is of another chamber: its {key} is {theirs!s:.80}, not {ours!s:.80}; "
                    "calibrate this one, or give a file's chamber with --plan"
                )
        if len(stored.unlit) != len(chamber["probes_deg"]):
            raise InputError(f"{path} is damaged: it does not have one matrix per probe")
        calibration, interpolated = stored.at(np.array(self.frequencies))
        warnings = [
            f"By the calibration, {fault}; that probe is left out." for fault in stored.faults
        ]
        if interpolated:
            warnings.append("The calibration is interpolated between its own frequencies.")
        return calibration, warnings

    def _reflection(self) -> Real | None:
        for key, section in (("antenna.ports", self.port), ("antenna.touchstone", self.antenna)):
            if section and (path := section.touchstone):
                with errors_at(key):
                    return np.abs(read_reflection(path, np.array(self.frequencies)))
            if section and section.s11_db is not None:
                return np.full(len(self.frequencies), 10 ** (section.s11_db / 20))
        return None

    def _frame(self) -> Frame | None:
        if not (self.antenna and (frame := self.antenna.frame)):
            return None
        return Frame(None if frame.at_phase_centre else frame.origin, frame.rotation)

    def _gate(self) -> Gate | None:
        if (gate := self.corrections.gate) is None:
            return None
        if not (bands := even_runs(self.frequencies, _LEAST_GATED)):
            raise SettingError(
                "corrections.gate", f"it needs at least {_LEAST_GATED} frequencies in even steps"
            )
        spans = [self._span(gate, np.diff(self.frequencies[band])) for band in bands]
        return Gate(tuple(zip(bands, spans, strict=True)), gate.centre, self.of_known_pattern)

    def _span(self, gate: GateSection, steps: Real) -> float:
        """In a band with these steps."""
        own = 2 * self.min_sphere / speed_of_light
        # The strongest delay may be that of either edge of the sphere.
        span = gate.span or own * (1 + (gate.centre is None)) + 4 / steps.sum()
        if span < own:
            raise SettingError(
                "corrections.gate.span",
                f"it would cut the antenna's own field, which spreads over {own * 1e9:.3g} ns",
            )
        if span > 0.75 / steps[0]:
            raise SettingError(
                "corrections.gate",
                f"a gate of {span * 1e9:.3g} ns leaves little of the {1e9 / steps[0]:.3g} ns that "
                "the sweep can resolve; use more frequencies, or a shorter span",
            )
        return float(span)


def _gate_warnings(gate: Gate | None, frequencies: tuple[float, ...]) -> list[str]:
    gated = {
        frequency for band, _ in (gate.bands if gate else ()) for frequency in frequencies[band]
    }
    if not (gate and (left := sorted(set(frequencies) - gated))):
        return []
    listed = ", ".join(f"{frequency / 1e9:g}" for frequency in left[:5]) + ", ..." * (len(left) > 5)
    return [
        f"The gate needs {_LEAST_GATED} frequencies in even steps, so it leaves out {listed} GHz."
    ]


def _probe_warnings(model: Model, frequency: float) -> list[str]:
    if model.spheres.probe is None:
        return []
    response = model.spheres.response(frequency)
    if response.constants and model.method == "paper":
        raise SettingError(
            "reconstruction.method", "it corrects first-order probes only; set first_order: true"
        )
    if (level_db := decibels(response.neglected**0.5)) < _NOTICEABLE_ORDERS_DB:
        return []
    return [
        f"The probe's higher orders, at {level_db:.0f} dB of what it reads, are not corrected, "
        "and the estimated error may not show them."
    ]
