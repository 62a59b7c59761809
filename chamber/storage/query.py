"""Which results a search finds. The command line, the API and the page all ask here."""

import datetime as dt
import unicodedata
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, TypeAlias

from chamber.errors import InputError
from chamber.storage.archive import Entry

When: TypeAlias = str | dt.date
"""A day or a moment, in local time unless it states its offset. Text has the ISO form."""

VERDICTS = ("pass", "fail", "undecided", "none")


@dataclass(frozen=True)
class Query:
    """An entry must meet every condition. Text is folded, and times are local."""

    serial: str
    operator: str
    name: str
    words: tuple[str, ...]
    verdict: str
    first: dt.datetime
    last: dt.datetime

    @classmethod
    def of(
        cls,
        serial: str | int | None = None,
        operator: str | None = None,
        name: str | None = None,
        text: str | None = None,
        verdict: str | None = None,
        since: When | None = None,
        until: When | None = None,
        date: When | None = None,
    ) -> Self:
        """What is None or empty sets no condition."""
        if _folded(verdict) not in ("", *VERDICTS):
            raise InputError(f"verdict is {verdict!r:.40}; give one of {', '.join(VERDICTS)}")
        if date and (since or until):
            raise InputError("give either date, or since and until")
        if date:
            day = _moment("date", date, dt.time.min).date()
            first, last = (dt.datetime.combine(day, end) for end in (dt.time.min, dt.time.max))
        else:
            first = _moment("since", since or dt.date.min, dt.time.min)
            last = _moment("until", until or dt.date.max, dt.time.max)
        if first > last:
            raise InputError("since is later than until; swap the two")
        words = tuple(_folded(text).split())
        return cls(
            _folded(serial), _folded(operator), _folded(name), words, _folded(verdict), first, last
        )

    def matches(self, entry: Entry) -> bool:
        parts = (
            (self.serial, entry.serial_number),
            (self.operator, entry.operator),
            (self.name, entry.name),
        )
        return (
            self.verdict in ("", entry.verdict or "none")
            and self.first <= _local(entry.started) <= self.last
            and all(part in _folded(whole) for part, whole in parts if part)
            and all(word in _all_text(entry) for word in self.words)
        )


def _all_text(entry: Entry) -> str:
    texts = entry.name, entry.serial_number, entry.operator, entry.notes, entry.folder.name
    states = entry.state, entry.verdict, "dry" if entry.dry_run else "live"
    return _folded(" ".join(filter(None, (*texts, *states))))


def _folded(text: str | int | None) -> str:
    """Letter case, the width of spaces and the encoding of accents do not count."""
    plain = "" if text is None else unicodedata.normalize("NFKC", str(text))
    return " ".join(plain.casefold().split())


def _moment(option: str, given: When, time_of_a_day: dt.time) -> dt.datetime:
    if isinstance(given, str):
        with suppress(ValueError):
            given = dt.date.fromisoformat(given.strip())
    with suppress(ValueError, TypeError, OverflowError, OSError):
        if isinstance(given, str):
            given = dt.datetime.fromisoformat(given.strip())
        if isinstance(given, dt.datetime):
            return _local(given)
        return dt.datetime.combine(given, time_of_a_day)
    raise InputError(
        f"{option} is {str(given)!r:.40}; give a date as year-month-day, such as 2026-03-31, "
        "or with a time, such as 2026-03-31T14:00"
    )


def _local(moment: dt.datetime) -> dt.datetime:
    return moment.astimezone().replace(tzinfo=None) if moment.tzinfo else moment
