"""Whether a folder holds a finished result, judged by its summary."""

import json
import re
from pathlib import Path
from typing import Any

from chamber.errors import InputError
from chamber.limits import MAX_DATA_BYTES
from chamber.storage.store import STORE_NAME
from chamber.text import read_text

_OTHER_KINDS = {
    "calibration.json": "a calibration",
    "spectrum.csv": "a diagnosis",
    "budget.csv": "an error budget",
}
_STATE_FOLDER = re.compile(r"(ports|beams)/[\w+-][\w+. -]*")


def stored_summary(folder: Path) -> dict[str, Any]:
    if not folder.is_dir():
        advice = "; give a result folder, or transform this file" if folder.exists() else ""
        raise InputError(f"{folder} {'is not a folder' if advice else 'does not exist'}{advice}")
    summary = _read(path) if (path := folder / "summary.json").exists() else {}
    if _has_figures(summary):
        return summary
    for name, kind in _OTHER_KINDS.items():
        if (folder / name).exists():
            raise InputError(f"{folder} holds {kind}, and not the result of an antenna's scan")
    if (folder / STORE_NAME).is_file() and summary.get("state") != "done":
        raise InputError(
            f"the run in {folder} has not finished, so it has no result. If it has stopped, "
            "continue it with chamber resume, or use its points so far with chamber transform"
        )
    found = (
        "its summary.json is not that of a result" if path.exists() else "it has no summary.json"
    )
    raise InputError(f"{folder} is not a result folder: {found}")


def state_folders(folder: Path, summary: dict[str, Any]) -> dict[str, Path]:
    """That of each port or beam, by name."""
    states = summary.get("ports") or summary.get("beams") or ()
    if not all(_STATE_FOLDER.fullmatch(state["folder"]) for state in states):
        raise InputError(f"{folder / 'summary.json'} names a folder outside ports/ and beams/")
    return {state["name"]: folder / state["folder"] for state in states}


def _read(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_text(path, MAX_DATA_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}); copy it again") from error
    return summary if isinstance(summary, dict) else {}


def _has_figures(summary: dict[str, Any]) -> bool:
    rows = summary.get("results")
    return (
        summary.keys() >= {"name", "points", "warnings"}
        and isinstance(rows, list)
        and bool(rows)
        and all(isinstance(row, dict) and "directivity_dbi" in row for row in rows)
    )
