"""A run's durable store: one SQLite file. docs/results.md describes its tables."""

from __future__ import annotations

import json
import re
import shutil
import sqlite3
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import astuple
from datetime import UTC, datetime
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, Self

import numpy as np

from chamber.arrays import Real
from chamber.errors import InputError
from chamber.storage.files import atomic_file
from chamber.storage.migrations import FORMAT_VERSION, TABLES, format_of, migrate
from chamber.storage.records import Event, Identity, PlannedBatch, Poll, Run, RunState, SweepRecord

STORE_NAME = "run.sqlite"

_COMPLEX = np.dtype("<c16")


class Header(NamedTuple):
    plan: dict[str, Any]
    dry_run: bool
    started: datetime
    simulated: bool


def create_store(folder: Path, plan: Mapping[str, Any], dry_run: bool) -> None:
    """It appears whole or not at all."""
    path = folder / STORE_NAME
    with (
        _reporting(path),
        atomic_file(path) as draft,
        closing(sqlite3.connect(draft)) as database,
        database,
    ):
        database.executescript(f"{';'.join(TABLES)}; PRAGMA user_version = {FORMAT_VERSION};")
        database.execute(
            "INSERT INTO run VALUES (?, ?, ?, ?, 'running', NULL, NULL, NULL, NULL)",
            (json.dumps(plan), dry_run, _now(), version("chamber")),
        )


class Store:
    """A store that is open for writing. One of an older format is migrated.

    Once a method returns, its change survives a killed process. Against a power cut the file is
    flushed too, but at most once a second, since a flush can take longer than a reading.
    """

    def __init__(self, folder: Path) -> None:
        self._path = path = folder / STORE_NAME
        with _reporting(path), ExitStack() as on_failure:
            self._database = on_failure.enter_context(closing(sqlite3.connect(path)))
            migrate(self._database)
            self._database.execute("PRAGMA wal_checkpoint")  # readers take the format from the file
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = NORMAL")
            on_failure.pop_all()
        self._flushed = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(sqlite3.Error):  # one plain file opens even from a read-only archive
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    def add_instruments(self, instruments: Iterable[Identity]) -> None:
        self._commit(
            "INSERT OR IGNORE INTO instruments VALUES (?, ?, ?, ?)", *map(astuple, instruments)
        )

    def add_batch(self, number: int, batch: PlannedBatch) -> None:
        planned: dict[str, Any] = {
            "positions": {name: angles.tolist() for name, angles in batch.positions.items()},
            "probes": batch.probes.tolist(),
            "route": batch.route.tolist(),
        }
        if batch.path:
            path = {name: angles.tolist() for name, angles in batch.path.items()}
            planned |= {"path": path, "port": batch.port}
        self._commit("INSERT INTO batches VALUES (?, ?, 0)", (number, json.dumps(planned)))

    def add_sweeps(self, sweeps: Sequence[SweepRecord], polls: Sequence[Poll] = ()) -> None:
        """All of them or none."""
        with self._transaction() as database:
            database.executemany(f"INSERT INTO sweeps VALUES (NULL, {14 * '?, '}0)", _rows(sweeps))
            if polls:
                database.executemany(f"INSERT INTO polls VALUES ({7 * '?, '}0)", polls)

    def reject_from_point(self, point: int) -> None:
        """Set aside that point, all later sweeps, and the batches that were planned from them.

        They stay in the store, and are measured again when the run is resumed.
        """
        with self._transaction() as database:
            first, batch = database.execute(
                "SELECT min(number), batch FROM sweeps "
                "WHERE point = ? AND purpose = 'scan' AND NOT rejected",
                (point,),
            ).fetchone()
            database.execute("UPDATE sweeps SET rejected = 1 WHERE number >= ?", (first,))
            database.execute("UPDATE batches SET rejected = 1 WHERE number > ?", (batch,))

    def reject_from_leg(self, batch: int) -> None:
        """The same for a continuous scan, whose legs are measured again whole."""
        with self._transaction() as database:
            for table in ("sweeps", "polls"):
                database.execute(f"UPDATE {table} SET rejected = 1 WHERE batch >= ?", (batch,))
            database.execute("UPDATE batches SET rejected = 1 WHERE number > ?", (batch,))

    def add_event(self, kind: str, text: str) -> None:
        points = "SELECT coalesce(max(point), 0) FROM sweeps WHERE NOT rejected"
        self._commit(f"INSERT INTO events VALUES (?, ({points}), ?, ?)", (_now(), kind, text))

    def set_receiver_noise(self, noise: Real) -> None:
        self._commit("UPDATE run SET receiver_noise = ?", (noise.astype("<f8").tobytes(),))

    def set_state(self, state: RunState, cause: str | None = None) -> None:
        """A run that is done stays so."""
        self._commit("UPDATE run SET state = ?, cause = ? WHERE state != 'done'", (state, cause))

    def finish(self, reason: str, limited_by: str | None, cause: str | None) -> None:
        self._commit(
            "UPDATE run SET state = 'done', stop_reason = ?, limited_by = ?, cause = ?",
            (reason, limited_by, cause),
        )

    def _commit(self, statement: str, *rows: Sequence[object]) -> None:
        with self._transaction() as database:
            database.executemany(statement, rows)

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._database:
                yield self._database
        except sqlite3.Error as error:
            raise InputError(f"{self._path}: {error}") from error
        if time.monotonic() > self._flushed + 1:
            with suppress(sqlite3.Error):  # the change is safe in the log all the same
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            self._flushed = time.monotonic()


def read_run(folder: Path) -> Run:
    """Read a run folder's store, finished or not. One of an older format is not altered."""
    with _reading(folder) as database:
        plan, dry_run, started, _, state, reason, limited_by, cause, noise = database.execute(
            "SELECT * FROM run"
        ).fetchone()
        batches = database.execute("SELECT number, planned FROM batches WHERE NOT rejected")
        return Run(
            plan=json.loads(plan),
            dry_run=bool(dry_run),
            started=started,
            state=state,
            stop_reason=reason,
            limited_by=limited_by,
            cause=cause,
            receiver_noise=None if noise is None else np.frombuffer(noise, "<f8"),
            instruments=tuple(Identity(*r) for r in database.execute("SELECT * FROM instruments")),
            events=tuple(Event(*row) for row in database.execute("SELECT * FROM events")),
            batches={number: _batch(json.loads(planned)) for number, planned in batches},
            sweeps=tuple(_sweeps(database)),
            polls=tuple(
                Poll(*row[:-1])
                for row in database.execute("SELECT * FROM polls WHERE NOT rejected ORDER BY rowid")
            ),
        )


def read_header(folder: Path) -> Header:
    """What a store of any format got when it was made. No sweep is read, and nothing is written.

    The file alone is tried first, since a reader that uses the log leaves files beside it.
    """
    path = folder / STORE_NAME

    def read(mode: str) -> Header:
        with closing(_open_as(path, mode)) as database:
            query = "SELECT plan, dry_run, started FROM run"
            plan, dry_run, started = database.execute(query).fetchone()
            rows = database.execute("SELECT role, driver, address, identity FROM instruments")
            simulated = bool(dry_run) or any(Identity(*row).is_simulated for row in rows)
        moment = datetime.fromisoformat(started).astimezone(UTC)
        return Header(dict(json.loads(plan)), bool(dry_run), moment, simulated)

    with _reporting(path, TypeError, ValueError, OverflowError, RecursionError):
        try:
            return read("immutable=1")
        except sqlite3.DatabaseError:
            if not path.with_name(f"{STORE_NAME}-wal").exists():
                raise
            return read("mode=ro")


def holds_readings(folder: Path) -> bool:
    """Whether a folder's store has any sweep, counting those that were set aside."""
    with _reading(folder) as database:
        return database.execute("SELECT 1 FROM sweeps LIMIT 1").fetchone() is not None


@contextmanager
def _reading(folder: Path) -> Iterator[sqlite3.Connection]:
    """One view of a store that may be growing. An older one is migrated in a copy."""
    path = source = folder / STORE_NAME
    if not path.is_file():
        raise InputError(f"{folder} is not a run folder: it has no {STORE_NAME}")
    with _reporting(path, KeyError, TypeError, ValueError, OSError), ExitStack() as stack:
        if _stated_format(path) < FORMAT_VERSION:
            source = Path(stack.enter_context(TemporaryDirectory()), STORE_NAME)
            for file in (path, path.with_name(f"{STORE_NAME}-wal")):
                if file.exists():
                    shutil.copyfile(file, source.with_name(file.name))
        database = stack.enter_context(closing(sqlite3.connect(source)))
        if (found := format_of(database)) > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {found}, and this release reads up to {FORMAT_VERSION}; "
                "upgrade chamber"
            )
        if found < FORMAT_VERSION and source == path:  # an older release is writing it
            database.backup(database := stack.enter_context(closing(sqlite3.connect(":memory:"))))
        migrate(database)
        database.execute("BEGIN")
        yield database


def _stated_format(path: Path) -> int:
    """It ignores a crashed run's log, which an ordinary reader would merge into the file.

    Without the log, a store that is being written may look damaged. An ordinary reader can tell.
    """
    with suppress(sqlite3.DatabaseError), closing(_open_as(path, "immutable=1")) as database:
        return format_of(database)
    return FORMAT_VERSION


def _open_as(path: Path, mode: str) -> sqlite3.Connection:
    """SQLite takes no host in a URI, so that of a network share goes into the path."""
    uri = re.sub("^file://(?!/)", "file:////", path.absolute().as_uri())
    return sqlite3.connect(f"{uri}?{mode}", uri=True)


def _rows(sweeps: Sequence[SweepRecord]) -> Iterator[tuple[object, ...]]:
    for sweep in sweeps:
        commanded, position = (
            _as_json(*axes.items()) for axes in (sweep.commanded, sweep.position)
        )
        values = sweep.values.astype(_COMPLEX).tobytes()
        yield (
            *(sweep.batch, sweep.point, sweep.purpose, sweep.start, sweep.end, commanded, position),
            *(sweep.probe, sweep.polarisation, sweep.theta, sweep.phi, sweep.sign),
            *(values, sweep.state),
        )


@lru_cache(maxsize=4)
def _as_json(*axes: tuple[str, float]) -> str:
    return json.dumps(dict(axes))


def _sweeps(database: sqlite3.Connection) -> Iterator[SweepRecord]:
    axes = cache(json.loads)  # many sweeps share a position
    for row in database.execute("SELECT * FROM sweeps WHERE NOT rejected ORDER BY number"):
        values = np.frombuffer(row[13], _COMPLEX)
        fields: Any = *row[1:6], axes(row[6]), axes(row[7]), *row[8:13], values, row[14]
        yield SweepRecord(*fields)


def _batch(planned: dict[str, Any]) -> PlannedBatch:
    positions, path = (
        {name: np.array(angles, float) for name, angles in planned.get(key, {}).items()}
        for key in ("positions", "path")
    )
    probes, route = (np.array(planned[key], int) for key in ("probes", "route"))
    return PlannedBatch(positions, probes, route, path or None, planned.get("port"))


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@contextmanager
def _reporting(path: Path, *signs_of_damage: type[Exception]) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from error
    except signs_of_damage as error:
        raise InputError(f"{path} cannot be read: {error}") from error
