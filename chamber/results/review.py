"""A run's result: the analysis, its convergence and, for a dry run, the true error."""

from dataclasses import replace

import numpy as np

from chamber.acquisition.record import Run, near_field
from chamber.acquisition.simulation import Antenna, DipoleAntenna
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.fields.levels import decibels
from chamber.reconstruction.estimate import Spheres
from chamber.reconstruction.methods import reconstruct
from chamber.results.analysis import analyse_near_field
from chamber.results.result import Milestone, Result, Truth
from chamber.waves.modes import Modes
from chamber.waves.synthesis import analyse

_MOST_MILESTONES = 8


def review_run(
    run: Run, spheres: Spheres, method: str, antenna: Antenna | None, samples: Field | None = None
) -> Result:
    """Analyse a run's points, or the part `samples` of them. `antenna` is used only afterwards."""
    plan = run.plan
    if samples is None:
        samples = near_field(run.points, plan.frequencies)
    result = analyse_near_field(
        plan.name, samples, spheres, method, plan.antenna.polarisation_angle
    )
    if run.state != "done":
        unfinished = f"The run did not finish: this rests on its first {len(run.points)} points."
        result = replace(result, warnings=(unfinished, *result.warnings))
    result = replace(result, run=run, truth=None if antenna is None else _truth(result, antenna))
    return replace(result, milestones=_milestones(result, run, samples))


def _truth(result: Result, antenna: Antenna) -> Truth:
    far_field, grid = result.far_field, result.far_field.directions
    if isinstance(antenna, DipoleAntenna):
        description = "the simulated antenna, in closed form"
        values = np.stack([antenna.far_field(f, grid) for f in far_field.frequencies])
    else:
        description = "the transform of the whole recorded scan"
        whole = reconstruct(
            antenna.scan.at_frequencies(far_field.frequencies), result.spheres, "tapered"
        )
        values = np.stack([estimate.modes.far_field(grid) for estimate in whole])
    rings, weights = len(np.unique(grid.theta)), solid_angles(grid)
    modes = tuple(
        Modes(frequency, analyse(true.reshape(rings, -1, 2), rings - 2))
        for frequency, true in zip(far_field.frequencies, values, strict=True)
    )
    errors = tuple(
        pattern_error(*pair, weights) for pair in zip(far_field.values, values, strict=True)
    )
    return Truth(description, modes, replace(far_field, values=values), errors)


def _milestones(result: Result, run: Run, samples: Field) -> tuple[Milestone, ...]:
    """Reconstruct again from the points up to the end of some batches."""
    ends = np.flatnonzero(np.diff([point.batch for point in run.points], append=-1)) + 1
    if len(ends) < 2:
        return ()
    ends = ends[np.unique(np.linspace(0, len(ends) - 1, _MOST_MILESTONES).round().astype(int))]
    grid = result.far_field.directions
    highest = samples.at_frequencies(samples.frequencies[-1:])
    milestones = []
    for end in ends.tolist():
        estimate = result.patterns[-1].estimate
        if end < len(run.points):
            (estimate,) = reconstruct(highest[:end], result.spheres, result.method)
        estimated_db, true_db = (
            decibels(estimate.rms_error / result.patterns[-1].metrics.peak_field),
            None,
        )
        if result.truth:
            true = result.truth.far_field.values[-1]
            true_db = pattern_error(estimate.modes.far_field(grid), true, solid_angles(grid)).rms_db
        milestones.append(Milestone(end, run.points[end - 1].time, estimated_db, true_db))
    return tuple(milestones)
