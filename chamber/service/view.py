"""view.json: what the page draws of a run. Angles are in degrees, levels in decibels."""

import json
import math
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from chamber.analysis.result import Result
from chamber.analysis.views import QUANTITY_TITLES, Quantity, quantities_of, reference_field
from chamber.arrays import Real
from chamber.corrections.chain import Corrections
from chamber.fields.cut import Cut, wrapped
from chamber.fields.directions import Directions
from chamber.fields.levels import decibels
from chamber.fields.metrics import great_circle
from chamber.fields.readings import at_index
from chamber.reconstruction.estimate import Estimate
from chamber.reconstruction.tapered import reconstruct_tapered
from chamber.report.data import path_of
from chamber.storage.files import write_text
from chamber.storage.records import Run
from chamber.waves.functions import truncation_degree
from chamber.waves.modes import Modes
from chamber.workflows.measuring import corrected_run

VIEW_FILE = "view.json"

_MOST_SAMPLES = 4000
_MOST_HISTORY = 300
_PREVIEW_POINTS = (12, 1500)
_PREVIEW_DEGREE = 30
_ANGLES = np.linspace(-180, 180, 361)


class View:
    def __init__(self, folder: Path) -> None:
        self._path = folder / VIEW_FILE
        self._history: list[dict[str, float]] = []
        self._drawn: dict[str, Any] = {"pattern": None, "cuts": []}
        with suppress(OSError, ValueError, KeyError):  # that of a run that is being resumed
            before = json.loads(self._path.read_text(encoding="utf-8"))
            self._history, self._drawn = before["history"], {k: before[k] for k in self._drawn}

    def note(self, points: int, chamber_time_s: float, error_db: float) -> None:
        entry = {"points": points, "chamber_time_s": chamber_time_s, "error_db": round(error_db, 2)}
        earlier = [old for old in self._history if old["points"] < points]
        self._history = [*earlier[:: 1 + len(earlier) // _MOST_HISTORY], entry]

    def draw(self, modes: Modes) -> None:
        """The directivity of a run in progress."""
        self._drawn = _drawing(modes, modes.mean_square**0.5, "directivity")

    def draw_result(self, result: Result, state: str | None) -> None:
        """In the middle of its band, as the quantity that its report shows."""
        index, quantity = len(result.far.patterns) // 2, quantities_of(result)[0]
        modes = result.far.patterns[index].estimate.modes
        reference = reference_field(result, index, quantity)
        self._drawn = _drawing(modes, reference, quantity) | {"state": state}

    def draw_cut(self, cut: Cut, run: Run) -> None:
        """The raw level of the points on a single cut, against the strongest."""
        points = run.points[:: 1 + len(run.points) // _MOST_SAMPLES]
        seen = Directions(*np.reshape([(point.theta, point.phi) for point in points], (-1, 2)).T)
        on = cut.distance(seen) < np.radians(1)
        level = decibels(np.sqrt([point.power.sum() for point in points]))[on]
        self._drawn["single_cut"] = {
            "along": cut.along,
            "angles": np.degrees(wrapped(cut.angles(seen)[on])).round(2).tolist(),
            "level_db": (level - level.max(initial=-300)).round(1).tolist(),
        }

    def write(self, run: Run) -> None:
        most = _MOST_SAMPLES // (8 if run.polls else 1)
        points = run.points[:: 1 + len(run.points) // most]
        level = decibels(np.sqrt([point.power.sum() for point in points]))
        position = None
        if run.points:
            last = run.sweeps[-1]
            position = {
                f"{axis}_deg": round(math.degrees(a), 3) for axis, a in last.position.items()
            }
            position["probe"] = last.probe + 1
        view = {
            "samples": {
                "theta": np.degrees([point.theta for point in points]).round(2).tolist(),
                "phi": np.degrees([point.phi for point in points]).round(2).tolist(),
                "level_db": (level - level.max(initial=-300)).round(1).tolist(),
                "path": path_of(run.points) if run.polls else None,
            },
            "history": self._history,
            "instruments": [vars(instrument) for instrument in run.instruments],
            "position": position,
            "events": [vars(event) for event in run.events[-5:]],
            "angles": _ANGLES.tolist(),
        }
        write_text(self._path, json.dumps(view | self._drawn, separators=(",", ":")))


def preview(run: Run, corrections: Corrections) -> Estimate | None:
    """For a run that does not reconstruct as it goes: the tapered fit, while that is cheap."""
    least, most = _PREVIEW_POINTS
    spheres = corrections.model.spheres
    degree = truncation_degree(corrections.frequencies[-1], spheres.minimum)
    most *= 10 if corrections.motion else 1  # its readings are averaged
    if not least <= len(run.points) <= most or degree > _PREVIEW_DEGREE:
        return None
    samples = corrected_run(run, corrections).samples
    field = at_index(samples, len(samples.frequencies) // 2)
    return reconstruct_tapered(field, spheres, 8)[0] if field.values.any() else None


def _drawing(modes: Modes, reference: float, quantity: Quantity) -> dict[str, Any]:
    """The total field over the sphere and in the principal planes, against `reference` in V."""

    def levels(directions: Directions) -> Real:
        magnitude = np.linalg.norm(modes.far_field(directions), axis=-1)
        return np.maximum(decibels(magnitude / reference), -99).round(1)

    step = 5 if modes.degree < 25 else 2.5
    theta, phi = np.arange(0, 180 + step, step), np.arange(0, 360 + step, step)
    sphere = Directions.product(np.radians(theta), np.radians(phi))
    x, y, z = np.eye(3)
    cuts = {
        name: levels(great_circle(Directions.towards(start[None]), towards, np.radians(_ANGLES)))
        for name, start, towards in (("xoz", z, x), ("yoz", z, y), ("xoy", x, y))
    }
    return {
        "quantity": QUANTITY_TITLES[quantity],
        "pattern": {
            "frequency_hz": modes.frequency,
            "theta": theta.tolist(),
            "phi": phi.tolist(),
            "level_dbi": levels(sphere).reshape(len(theta), -1).tolist(),
        },
        "cuts": [{"frequency_hz": modes.frequency} | {k: cut.tolist() for k, cut in cuts.items()}],
    }
