"""The points that a plan would measure, and the pattern that they give with chosen errors."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from chamber.acquisition.antennas import KnownAntenna
from chamber.acquisition.corrections import Corrections
from chamber.acquisition.record import Point, Run
from chamber.acquisition.session import Options, conduct
from chamber.acquisition.setup import Setup
from chamber.acquisition.simulation import simulated_antenna, simulated_links, simulated_readings
from chamber.acquisition.store import read_run
from chamber.arrays import Real
from chamber.budgeting.sources import Errors, stated_noise_db
from chamber.fields.directions import SAME_DIRECTION, Directions
from chamber.plan.models import Plan
from chamber.plan.simulation import PositionErrors, SimulationSection
from chamber.reconstruction.tracking import Tracker
from chamber.results.claim import new_run_folder
from chamber.waves.expansion import analyse_whole_grid, whole_grid
from chamber.waves.modes import Modes


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A dry run with nothing wrong but noise, cut down to the band's edges and middle.

    Attributes:
        plan: at those F frequencies, without flaws, calibration or gate.
        cap: the points that would carry the scan on beyond theta_max, as densely as it is.
        receiver_noise: (F,), if the reconstruction uses it.
    """

    plan: Plan
    antenna: KnownAntenna
    run: Run
    cap: tuple[Point, ...]
    receiver_noise: Real | None
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, plan: Plan) -> Rehearsal:
        if plan.simulation.antenna.replay:
            raise plan.error(
                "simulation.antenna.replay",
                "a replayed scan has no field off its recorded points, so it cannot be given a "
                "position error or a cap; run chamber transform on it, and give the far field as "
                "antenna: {pattern: far_field.csv}",
            )
        antenna, stated = simulated_antenna(plan), Setup.of(plan)
        assert isinstance(antenna, KnownAntenna)
        # The stated setup's candidates leave out the probes that a calibration found dead.
        flawless = _flawless(stated.plan)
        setup = replace(stated, plan=flawless, corrections=Corrections.of(flawless))
        run = _dry_run(setup, antenna)
        kept = sorted({0, len(plan.frequencies) // 2, len(plan.frequencies) - 1})
        frequencies = antenna.frequencies[kept]
        ungated = plan.corrections.model_copy(update={"gate": None})
        noise = run.receiver_noise if plan.method == "learned" else None
        return cls(
            flawless.model_copy(
                update={"frequencies": tuple(frequencies.tolist()), "corrections": ungated}
            ),
            replace(antenna, frequencies=frequencies, drive=antenna.drive[kept]),
            run,
            _cap(setup, run.points),
            None if noise is None else noise[kept],
            (*stated.warnings, *stated.corrections.warnings),
        )

    @cached_property
    def corrections(self) -> Corrections:
        return Corrections.of(self.plan)

    def truth(self) -> list[Modes]:
        """Per frequency, the antenna's own far field."""
        degree = self.plan.degree
        grid = whole_grid(degree)
        return [
            Modes(frequency, analyse_whole_grid(self.antenna.far_field(frequency, grid), degree))
            for frequency in self.plan.frequencies
        ]

    def readings(self, trial: int, errors: Errors, *, noisy: bool, whole: bool) -> list[Point]:
        """A point's noise depends on the trial alone. `whole` adds the cap."""
        seed = int(np.random.SeedSequence([self.plan.simulation.seed, trial]).generate_state(1)[0])
        simulation = self.plan.simulation.model_copy(
            update={
                "seed": seed,
                "noise_db": self.plan.simulation.noise_db if noisy else None,
                "position_offset": PositionErrors().model_copy(update=errors.offset),
                "position_scatter": PositionErrors().model_copy(update=errors.scatter),
                "channels": errors.channels and errors.channels.model_copy(update={"seed": seed}),
            }
        )
        plan = self.plan.model_copy(update={"simulation": simulation})
        points = simulated_readings(plan, self.antenna, self.run.points + self.cap * whole)
        drift = errors.drift.conjugate() if plan.chamber.vna.phase_sign < 0 else errors.drift
        rate = drift / self.run.points[-1].time
        return [replace(p, readings=p.readings * np.exp(rate * p.time)) for p in points]

    def measure(
        self, trial: int, errors: Errors, *, noisy: bool = True, whole: bool = False
    ) -> list[Modes]:
        """Per frequency, by the plan's reconstruction. The learned one sees the run's batches."""
        points = self.readings(trial, errors, noisy=noisy, whole=whole)
        corrected = self.corrections.of_points(points, ())
        samples = corrected.field
        noise = None if self.receiver_noise is None else noisy * self.receiver_noise
        earlier = self.run.batch_ends[:-1] if self.plan.method == "learned" else []
        tracker = Tracker.after(
            self.corrections.model(corrected, noise), samples, [*earlier, len(samples)]
        )
        return [estimate.modes for estimate in tracker.all_frequencies()]


def _flawless(plan: Plan) -> Plan:
    simulation = SimulationSection(seed=plan.simulation.seed, noise_db=stated_noise_db(plan))
    chamber = plan.chamber.model_copy(update={"calibration": None, "watch_channels": False})
    return plan.model_copy(update={"simulation": simulation, "chamber": chamber, "diagnosis": None})


def _dry_run(setup: Setup, antenna: KnownAntenna) -> Run:
    with TemporaryDirectory() as name, simulated_links(setup.plan, antenna) as links:
        folder = Path(name)
        with new_run_folder(folder, setup.plan, dry_run=True):
            conduct(folder, setup, links, Options(), lambda _: None)
        return read_run(folder)


def _cap(setup: Setup, points: tuple[Point, ...]) -> tuple[Point, ...]:
    """A uniform scan's own grid; else as many of that grid as keep the mean density."""
    sampling, theta_max = setup.plan.sampling, setup.scanner.theta_max
    assert sampling.step
    cap = Directions.grid(sampling.step)
    if not len(cap := cap[cap.theta > theta_max + SAME_DIRECTION]):
        return ()
    if sampling.strategy != "uniform":
        spiral = Directions.spiral(round(len(points) / np.sin(theta_max / 2) ** 2))
        wanted = spiral[spiral.theta >= min(theta_max, spiral.theta[-1])]
        cap = cap[np.unique(cap.nearest(wanted)[0])]
    lowest = -np.pi if any(point.sign < 0 for point in points) else 0.0
    found = replace(setup.scanner, theta_max=np.pi, elevation_limits=(lowest, np.pi)).locate(cap)
    seen = found.directions
    return tuple(
        replace(points[-1], probe=probe, commanded=(a, e), theta=theta, phi=phi, sign=int(side))
        for probe, (a, e), theta, phi, side in zip(
            found.probe, found.positions[found.stop], seen.theta, seen.phi, seen.side, strict=True
        )
    )
