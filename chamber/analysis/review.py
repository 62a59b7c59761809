"""What a run adds to its result: its warnings, and how its error fell."""

from collections.abc import Sequence
from dataclasses import replace

from chamber.analysis.patterns import track_scan
from chamber.analysis.result import Brief, Milestone, Result, Review, Truth
from chamber.fields.directions import Directions
from chamber.fields.error import pattern_error, solid_angles
from chamber.fields.field import Field
from chamber.reconstruction.model import Model
from chamber.reconstruction.tracking import Stage, Tracker
from chamber.storage.records import Run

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


def review_run(
    result: Result, run: Run, brief: Brief, stages: Sequence[Stage], truth: Truth | None
) -> Result:
    """Add to a result the run's own warnings, and its error after each batch."""
    notes = [run.cause] if run.limited_by and run.cause else []
    if run.state != "done":
        notes = [f"The run did not finish: this rests on its first {len(run.points)} points."]
    notes += [event.text for event in run.events if event.kind == "warning"]
    if retries := [event.text for event in run.events if event.kind == "retry"]:
        notes.append(f"Faults that were retried: {len(retries)}. The last was: {retries[-1]}.")
    milestones = tuple(
        _milestone(stage, run, truth, result.far.grid)
        for stage in (stages if len(run.batch_ends) > 1 else ())
    )
    review = Review(run, brief, milestones, truth)
    return replace(result, review=review, warnings=(*notes, *result.warnings))


def _milestone(stage: Stage, run: Run, truth: Truth | None, grid: Directions) -> Milestone:
    last, true_db = run.points[stage.points - 1], None
    if truth:
        found, true = (modes.far_field(grid) for modes in (stage.modes, truth.modes[-1]))
        true_db = pattern_error(found, true, solid_angles(grid)).rms_db
    return Milestone(stage.points, last.stop + 1, last.time, stage.error_db, true_db)
