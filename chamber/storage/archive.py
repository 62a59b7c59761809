"""The results under a folder, each described without reading its measurements."""

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from chamber.errors import InputError
from chamber.limits import MAX_DATA_BYTES
from chamber.storage.store import STORE_NAME, Header, read_header
from chamber.text import read_bytes

_SUMMARY = "summary.json"
_PARTS_OF_A_RESULT = ("ports", "beams", "inputs")


@dataclass(frozen=True)
class Entry:
    """One result folder.

    Attributes:
        started: when the run began. Without a store, when the folder's files were written.
        state: that of its summary; `unfinished` without one; `damaged` if it cannot be read.
        verdict: pass, fail or undecided. None without a spec, and until the run is done.
        simulated: it is a dry run, or a live run on simulated instruments.
        problem: which file cannot be read, and why.
    """

    folder: Path
    started: datetime
    name: str
    serial_number: str | None
    operator: str | None
    state: str
    verdict: str | None
    dry_run: bool
    notes: str = ""
    problem: str | None = None
    simulated: bool = False


def entries_under(root: Path) -> Iterator[Entry]:
    """A port's or a beam's folder is a part of its run. Links to folders are not followed."""
    if not root.is_dir():
        raise InputError(f"there is no folder {root}; name the one that holds your results")
    for place, folders, files in os.walk(root):
        entry = _entry(Path(place), files) if STORE_NAME in files or _SUMMARY in files else None
        skipped = _PARTS_OF_A_RESULT if entry else ()
        folders[:] = [name for name in folders if name not in skipped and not name.startswith(".")]
        if entry:
            yield entry


def _entry(folder: Path, files: list[str]) -> Entry | None:
    """None for a summary.json that another program wrote."""
    summary: dict[str, Any] = {}
    header, problem, state = None, None, "unfinished"
    if _SUMMARY in files:
        try:
            summary = _read_summary(folder / _SUMMARY)
            state = summary["state"]
        except InputError as error:
            if STORE_NAME not in files and "report.html" not in files:
                return None
            problem, state = str(error), "damaged"
    if STORE_NAME in files:
        try:
            header = _read_store(folder)
        except InputError as error:
            problem, state = str(error), state if summary else "damaged"
    plan = header.plan if header else {}
    return Entry(
        folder=folder,
        started=header.started if header else _written(folder),
        name=_text(summary, "name") or _text(plan, "name") or folder.name,
        serial_number=_text(summary, "serial_number")
        or _text(plan.get("antenna"), "serial_number"),
        operator=_text(summary, "operator") or _text(plan, "operator"),
        state=state,
        verdict=_text(summary, "verdict"),
        dry_run=header.dry_run if header else summary.get("dry_run") is True,
        notes=_text(plan, "notes") or "",
        problem=problem,
        simulated=header.simulated if header else summary.get("dry_run") is True,
    )


def _read_summary(path: Path) -> dict[str, Any]:
    try:
        summary = json.loads(read_bytes(path, MAX_DATA_BYTES))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} cannot be read: {error}") from error
    if not _text(summary, "state"):
        raise InputError(f"{path} is not the summary of a result")
    return summary


def _read_store(folder: Path) -> Header:
    if not (folder / STORE_NAME).is_file():
        raise InputError(f"{folder / STORE_NAME} is not a file")
    return read_header(folder)


def _written(folder: Path) -> datetime:
    path = folder / _SUMMARY if (folder / _SUMMARY).is_file() else folder
    return datetime.fromtimestamp(int(path.stat().st_mtime), UTC)


def _text(keys: Any, key: str) -> str | None:
    value = keys.get(key) if isinstance(keys, dict) else None
    return value if isinstance(value, str) else None
