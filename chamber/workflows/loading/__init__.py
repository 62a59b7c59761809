"""`chamber.load`: from a result folder back to its result."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from chamber.analysis.cuts.result import CutSet
from chamber.analysis.result import Result
from chamber.analysis.states import ResultSet
from chamber.errors import InputError
from chamber.report.result_file import AnyKind, read_result_file, with_run
from chamber.storage.folders import RESULT_NAME
from chamber.storage.packing import OtherLayout
from chamber.storage.records import Run
from chamber.storage.store import STORE_NAME, read_run
from chamber.workflows.loading.older import older_result
from chamber.workflows.loading.summary import state_folders, stored_summary


def load_result(folder: Path) -> AnyKind:
    summary = stored_summary(folder)
    if (folder / STORE_NAME).is_file():
        return _loaded(folder, summary, read_run(folder), folder)
    top = folder.resolve().parent.parent
    if (state := _state_within(top, folder)) is not None:
        return _loaded(folder, summary, read_run(top).of_state(state), top)
    return _loaded(folder, summary, None, folder)


def _loaded(folder: Path, summary: dict[str, Any], run: Run | None, top: Path) -> AnyKind:
    """`run` is that of the store in the folder `top`, if there is one."""
    try:
        result = _from_file(folder, run, summary) or older_result(folder, summary, run, top)
        if isinstance(result, ResultSet | CutSet):
            each = {
                name: _loaded(own, stored_summary(own), run and run.of_state(state), top)
                for state, (name, own) in enumerate(state_folders(folder, summary).items())
            }
            result = result.with_results(each)
        return replace(result, folder=folder).as_reported(summary)
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(
            f"{folder} is damaged: its files do not fit summary.json "
            f"({type(error).__name__}: {error}). Copy the whole folder again"
        ) from error


def _from_file(folder: Path, run: Run | None, summary: dict[str, Any]) -> AnyKind | None:
    """None if the file is missing or does not suit this release, or if its store is missing."""
    if not (folder / RESULT_NAME).exists():
        return None
    try:
        result = read_result_file(folder)
    except OtherLayout:
        return None
    if result.name != summary["name"]:
        raise ValueError(f"{RESULT_NAME} is the result of {result.name!r}")
    if isinstance(result, ResultSet | CutSet) or summary.get("dry_run") is None:
        return result
    if isinstance(result, Result) and result.review is None:  # combined from ports
        return result
    if run:
        return with_run(result, run)
    return result if result.run else None


def _state_within(top: Path, folder: Path) -> int | None:
    """Its number, if the folder is that of a port or a beam of the run in `top`."""
    own = folder.resolve()
    if own.parent.name not in ("ports", "beams") or not (top / STORE_NAME).is_file():
        return None
    listed = list(state_folders(top, stored_summary(top)).values())
    return listed.index(own) if own in listed else None
