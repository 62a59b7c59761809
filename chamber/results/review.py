"""A run's result: the analysis, its convergence and, for a dry run, the true error."""

from dataclasses import replace

import numpy as np

from chamber.acquisition.antennas import Antenna, KnownAntenna
from chamber.acquisition.record import Run
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.reconstruction.tracking import Model, Stage, Tracker
from chamber.results.analysis import analyse_near_field, track_scan
from chamber.results.result import Milestone, Result, Truth
from chamber.waves.modes import Modes
from chamber.waves.synthesis import analyse

_MOST_EARLY_STAGES = 6


def track_run(run: Run, samples: Field, model: Model) -> Tracker:
    """Go through a stored run's batches again, as the run did or might have."""
    ends = run.batch_ends
    if model.method == "learned":
        return Tracker.after(model, samples, ends) if len(ends) > 1 else track_scan(samples, model)
    # The other methods remember one batch. Earlier ones only add to the report's curve.
    earlier = _MOST_EARLY_STAGES if len(samples) <= 500 else 1
    return Tracker.after(
        model, samples, ends[:-2][:: max(1, -(-(len(ends) - 2) // earlier))] + ends[-2:]
    )


def review_run(run: Run, samples: Field, tracker: Tracker, antenna: Antenna | None) -> Result:
    """The result of a run's samples. `antenna` is looked at only once that is fixed."""
    result = analyse_near_field(run.plan.name, samples, tracker)
    notes = [run.cause] if run.limited_by and run.cause else []
    if run.state != "done":
        notes = [f"The run did not finish: this rests on its first {len(run.points)} points."]
    notes += [event.text for event in run.events if event.kind == "warning"]
    if retries := [event.text for event in run.events if event.kind == "retry"]:
        notes.append(f"Faults that were retried: {len(retries)}. The last was: {retries[-1]}.")
    truth = None if antenna is None else _truth(result, antenna)
    milestones = [
        _milestone(stage, run, truth) for stage in tracker.stages if len(run.batch_ends) > 1
    ]
    return replace(
        result,
        run=run,
        truth=truth,
        milestones=tuple(milestones),
        warnings=(*notes, *result.warnings),
    )


def _truth(result: Result, antenna: Antenna) -> Truth:
    far_field, grid = result.far_field, result.far_field.directions
    if isinstance(antenna, KnownAntenna):
        description = "the simulated antenna's own far field"
        values = np.stack([antenna.far_field(f, grid) for f in far_field.frequencies])
    else:
        description = "the transform of the whole recorded scan"
        scan = antenna.scan.at_frequencies(far_field.frequencies)
        whole = reconstruct_tapered(scan, result.spheres)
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


def _milestone(stage: Stage, run: Run, truth: Truth | None) -> Milestone:
    last, true_db = run.points[stage.points - 1], None
    if truth:
        grid, true = truth.far_field.directions, truth.far_field.values[-1]
        true_db = pattern_error(stage.modes.far_field(grid), true, solid_angles(grid)).rms_db
    return Milestone(stage.points, last.stop + 1, last.time, stage.error_db, true_db)
