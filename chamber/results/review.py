"""A run's result: the analysis, its convergence and, for a dry run, the true error."""

from dataclasses import replace

from chamber.acquisition.antennas import Antenna, KnownAntenna
from chamber.acquisition.record import Run
from chamber.fields.directions import Directions
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.reconstruction.model import Model
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.reconstruction.tracking import Stage, Tracker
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
        _milestone(stage, run, truth, result.grid)
        for stage in tracker.stages
        if len(run.batch_ends) > 1
    ]
    return replace(
        result,
        run=run,
        truth=truth,
        milestones=tuple(milestones),
        warnings=(*notes, *result.warnings),
    )


def _truth(result: Result, antenna: Antenna) -> Truth:
    grid, frequencies = result.grid, result.near_field.frequencies
    rings, weights = len(grid.rings[0]), solid_angles(grid)
    modes, errors = [], []
    for index, frequency in enumerate(frequencies):
        if isinstance(antenna, KnownAntenna):
            true = antenna.far_field(frequency, grid)
        else:
            scan = antenna.scan.at_frequencies(frequencies[[index]])
            true = reconstruct_tapered(scan, result.spheres, 4)[0].modes.far_field(grid)
        found = result.patterns[index].estimate.modes
        degree = min(rings - 2, found.degree + 17)
        modes.append(Modes(frequency, analyse(true.reshape(rings, -1, 2), degree)))
        errors.append(pattern_error(found.far_field(grid), true, weights))
    known = isinstance(antenna, KnownAntenna)
    description = (
        "the simulated antenna's own far field"
        if known
        else "the transform of the whole recorded scan"
    )
    return Truth(description, tuple(modes), tuple(errors))


def _milestone(stage: Stage, run: Run, truth: Truth | None, grid: Directions) -> Milestone:
    last, true_db = run.points[stage.points - 1], None
    if truth:
        found, true = (modes.far_field(grid) for modes in (stage.modes, truth.modes[-1]))
        true_db = pattern_error(found, true, solid_angles(grid)).rms_db
    return Milestone(stage.points, last.stop + 1, last.time, stage.error_db, true_db)
