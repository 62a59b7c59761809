"""Finding stored results."""

from os import PathLike
from pathlib import Path

from chamber.storage.archive import Entry, entries_under
from chamber.storage.query import Query, When


def search(
    folder: str | PathLike[str] = "results",
    *,
    serial: str | None = None,
    operator: str | None = None,
    name: str | None = None,
    text: str | None = None,
    verdict: str | None = None,
    since: When | None = None,
    until: When | None = None,
    date: When | None = None,
) -> list[Entry]:
    """The results at any depth under a folder that meet every condition, newest first.

    `serial`, `operator` and `name` match any part of that field, in either letter case. Each word
    of `text` must be in one of those, the notes, the state or the folder's name. `verdict` is
    pass, fail, undecided or none. Dates are local, as in "2026-03-31", and both ends count.

    Each entry has `folder`, `started`, `name`, `serial_number`, `operator`, `state`, `verdict`,
    `dry_run`, `notes` and, if a file of it cannot be read, `problem`.
    """
    query = Query.of(serial, operator, name, text, verdict, since, until, date)
    found = filter(query.matches, entries_under(Path(folder)))
    return sorted(found, key=lambda entry: (entry.started, entry.folder), reverse=True)
