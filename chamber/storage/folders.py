"""Getting a folder for a result, without harm to an earlier one or to a run in progress."""

import os
import re
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from filelock import FileLock, Timeout

from chamber.errors import InputError
from chamber.storage.files import atomic_folder, move_into_place, writing
from chamber.storage.store import STORE_NAME, holds_readings

RESULT_NAME = "result.bin"

_RESULT_FILES = (
    STORE_NAME,
    RESULT_NAME,
    "figures.csv",
    "near_field.csv",
    "far_field.csv",
    "far_field.mat",
    "pattern.csv",
    "cut.csv",
    "slots.csv",
    "aperture.csv",
    "spectrum.csv",
    "calibration.json",
    "budget.csv",
    "summary.json",
    "report.html",
    "ports",
    "beams",
)
_OF_A_RUN = (
    *(STORE_NAME + ending for ending in ("-wal", "-shm", "")),
    "summary.json",
    "resolved_plan.yaml",
    "wire.log",
)
"""What a run has written before its first reading, apart from `inputs/`."""


def claim_folder(folder: Path) -> Path:
    """Make a folder for a result, unless it already holds a file that would be overwritten."""
    _refuse_if_taken(folder, _RESULT_FILES)
    with writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def state_folder(kind: str, name: str) -> Path:
    """That of a port or a beam, within a run's. Windows keeps some names for devices."""
    is_device = os.name == "nt" and re.match(r"(?i)(aux|con|nul|prn|com\d|lpt\d)(\.|$)", name)
    return Path(kind, f"_{name}" if is_device else name)


def diagnosis_folder(run_folder: Path) -> Path:
    """diagnosis/, numbered if that holds anything."""
    folder = run_folder / "diagnosis"
    return folder if folder.is_dir() and not any(folder.iterdir()) else _unused_name(folder)


@contextmanager
def new_run_folder(folder: Path, fill: Callable[[Path], None]) -> Iterator[None]:
    """Lock a folder for a new run. `fill` puts in all that resuming needs.

    A new folder appears with those files already in it. An earlier run that took no reading moves
    into a subfolder. Any other is refused.
    """
    with writing(folder):
        if is_new := not folder.exists():
            with atomic_folder(folder) as draft:
                fill(draft)
    with held(folder):
        if not is_new:
            with writing(folder):
                _make_room(folder)
                fill(folder)
        yield


@contextmanager
def held(folder: Path, seconds: float = 0, user: str = "run") -> Iterator[None]:
    """The lock is released when its process ends, however that happens."""
    lock = FileLock(folder / ".lock", timeout=seconds)
    with writing(folder):
        try:
            lock.acquire()
        except Timeout:
            raise InputError(f"another {user} is using {folder}") from None
    try:
        yield
    finally:
        lock.release()


def default_folder(name: str) -> Path:
    """results/NAME, numbered if that is taken. Only plain characters of the name are used."""
    plain = re.sub(r"[^\w-]+", "-", name).strip("-")[:60]
    return _unused_name(Path("results") / (plain or "measurement"))


def _make_room(folder: Path) -> None:
    if not (folder / STORE_NAME).is_file() or holds_readings(folder):
        _refuse_if_taken(folder, _RESULT_FILES)
        return
    _refuse_if_taken(folder, [name for name in _RESULT_FILES if name not in _OF_A_RUN])
    earlier = _unused_name(folder / "earlier")
    earlier.mkdir()
    if (folder / "inputs").is_dir():  # copied, since the new plan may name one of them
        shutil.copytree(folder / "inputs", earlier / "inputs")
    for name in _OF_A_RUN:
        if (folder / name).exists():
            move_into_place(folder / name, earlier / name)


def _refuse_if_taken(folder: Path, names: Iterable[str]) -> None:
    if taken := [name for name in names if (folder / name).exists()]:
        raise InputError(
            f"{folder} already holds {taken[0]}, and results are never overwritten; "
            f"choose another folder, such as {_unused_name(folder.absolute())}"
        )


def _unused_name(path: Path) -> Path:
    names = (path.with_name(f"{path.name}-{number}") if number > 1 else path for number in count(1))
    return next(name for name in names if not name.exists())
