"""Writing files so that they appear whole or not at all."""

import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

from chamber.errors import InputError

_REPLACE_ATTEMPTS, _REPLACE_PAUSE = 40, 0.05


@contextmanager
def writing(target: Path) -> Iterator[None]:
    """Turn an OSError into a message for the user."""
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write {error.filename or target}: {error.strerror}") from error


def move_into_place(draft: Path, path: Path) -> None:
    """Rename, and try for two seconds.

    Windows refuses while a reader or a virus scanner has either file open.
    """
    for _ in range(_REPLACE_ATTEMPTS):
        with suppress(PermissionError):
            draft.replace(path)
            return
        time.sleep(_REPLACE_PAUSE)
    with _reported_as(draft, path):
        draft.replace(path)


@contextmanager
def atomic_file(path: Path) -> Iterator[Path]:
    """Give a draft to write. It replaces `path` if the block succeeds, and is removed if not."""
    draft = path.with_name(_draft_name())
    try:
        with _reported_as(draft, path):
            yield draft
        move_into_place(draft, path)
    finally:
        with suppress(OSError):
            draft.unlink()


def write_text(path: Path, text: str, *, durable: bool = False) -> None:
    """Readers see the old text or the new. A `durable` file also survives a power cut."""
    with atomic_file(path) as draft, draft.open("w", encoding="utf-8") as file:
        file.write(text)
        if durable:
            file.flush()
            os.fsync(file.fileno())


@contextmanager
def atomic_files(folder: Path, last: str = "") -> Iterator[Path]:
    """Give an empty folder to write in. If the block succeeds, its files move into `folder`.

    A failure adds no file to `folder`. The file named `last` appears after all the others.
    """
    drafts = folder / _draft_name()
    added: list[Path] = []
    try:
        with _reported_as(drafts, folder):
            drafts.mkdir(parents=True)
            yield drafts
        written = [path for path in drafts.rglob("*") if path.is_file()]
        for draft in sorted(written, key=lambda path: path.name == last):
            path = folder / draft.relative_to(drafts)
            path.parent.mkdir(parents=True, exist_ok=True)
            added += [] if path.exists() else [path]
            move_into_place(draft, path)
    except BaseException:
        for path in added:
            with suppress(OSError):
                path.unlink()
        raise
    finally:
        shutil.rmtree(drafts, ignore_errors=True)


@contextmanager
def atomic_folder(folder: Path) -> Iterator[Path]:
    """Give an empty folder to write in. If the block succeeds, it becomes the new `folder`."""
    draft = folder.with_name(_draft_name())
    try:
        with _reported_as(draft, folder):
            draft.mkdir(parents=True)
            yield draft
        move_into_place(draft, folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _draft_name() -> str:
    return f".draft-{uuid4().hex[:8]}"


@contextmanager
def _reported_as(draft: Path, path: Path) -> Iterator[None]:
    """Let an error name the user's file instead of its draft."""
    try:
        yield
    except OSError as error:
        if isinstance(error.filename, str | Path) and Path(error.filename).is_relative_to(draft):
            error.filename = os.fspath(path / Path(error.filename).relative_to(draft))
        raise
