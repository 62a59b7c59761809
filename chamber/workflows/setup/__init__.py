"""Taking a plan apart into the plain settings that the packages below are given."""

from __future__ import annotations

from dataclasses import dataclass

from chamber.acquisition.settings import Measurement
from chamber.analysis.result import Brief
from chamber.plan.chamber import ChamberSection
from chamber.plan.models import Plan
from chamber.plan.resolving import with_defaults
from chamber.sampling.forecast import Forecast
from chamber.simulation.range import Range
from chamber.simulation.simulation import Simulation
from chamber.workflows.setup.instruments import station_of
from chamber.workflows.setup.processing import Processing
from chamber.workflows.setup.sampling import strategy_of, unused_keys


@dataclass(frozen=True, eq=False)
class Setup:
    """A plan that has passed every check that needs no instrument.

    Attributes:
        plan: with its defaults, as it is stored.
        simulation: for a dry run.
        warnings: what the user should know before starting.
    """

    plan: Plan
    measurement: Measurement
    simulation: Simulation | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, plan: Plan, dry_run: bool, chamber: ChamberSection | None = None) -> Setup:
        """`chamber` gives other addresses and timeouts than the plan's own."""
        simulation = simulation_of(plan) if dry_run else None
        recorded = simulation.antenna.recorded if simulation else None
        resolved = with_defaults(plan, replay=recorded is not None)
        corrections = Processing.of(resolved).load()
        measurement = Measurement(
            station_of(plan, chamber or plan.chamber),
            strategy_of(resolved, corrections, recorded),
            corrections,
            plan.chamber.watch_channels,
        )
        return cls(resolved, measurement, simulation, unused_keys(plan.sampling))

    def forecast(self) -> Forecast:
        corrections = self.measurement.corrections
        _, limits = corrections.model.within_limits(corrections.frequencies[-1])
        interval = corrections.drift.interval if corrections.drift else None
        warnings = (*self.warnings, *corrections.warnings, *limits)
        return Forecast.of(self.measurement.strategy, interval, warnings)


def brief_of(plan: Plan) -> Brief:
    sampling = plan.sampling
    return Brief(plan.name, plan.notes, sampling.strategy, sampling.target_error_db, plan.seed)


def simulation_of(plan: Plan) -> Simulation:
    chamber, address = plan.chamber, plan.chamber.positioner.address
    room = Range(
        frequencies=plan.frequencies,
        radius=chamber.radius,
        min_sphere=plan.antenna.min_sphere_radius,
        probe_angles=tuple(chamber.scanner.probe_angles),
        station=station_of(plan, chamber),
        sweep_overhead=chamber.vna.sweep_overhead,
        phase_sign=chamber.vna.phase_sign,
        probe=chamber.probe,
        calibration=chamber.calibration,
        positioner_on_serial=address is not None and not address.startswith("socket://"),
    )
    return Simulation.of(room, plan.simulation, plan.reference)
