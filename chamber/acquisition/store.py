"""The run's durable store: one SQLite file, committed point by point. See docs/results.md."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import astuple
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any, Self

import numpy as np

from chamber.acquisition.record import Event, Identity, Point, Revisit, Run, State
from chamber.arrays import Complex, Real
from chamber.errors import InputError
from chamber.files import atomic_file
from chamber.plan.models import Plan
from chamber.sampling.sampler import Finished

STORE_NAME = "run.sqlite"
FORMAT_VERSION = 1

_SCHEMA = """
CREATE TABLE run (
    plan TEXT NOT NULL, dry_run INTEGER NOT NULL, started TEXT NOT NULL, software TEXT NOT NULL,
    state TEXT NOT NULL, stop_reason TEXT, limited_by TEXT, cause TEXT, receiver_noise BLOB
);
CREATE TABLE instruments (
    role TEXT PRIMARY KEY, driver TEXT NOT NULL, address TEXT NOT NULL, identity TEXT NOT NULL
);
CREATE TABLE points (
    number INTEGER PRIMARY KEY, batch INTEGER NOT NULL, stop INTEGER NOT NULL,
    probe INTEGER NOT NULL, azimuth REAL NOT NULL, elevation REAL NOT NULL,
    azimuth_read REAL NOT NULL, elevation_read REAL NOT NULL, theta REAL NOT NULL,
    phi REAL NOT NULL, sign INTEGER NOT NULL, time_s REAL NOT NULL, readings BLOB NOT NULL
);
CREATE TABLE rejected_points AS SELECT * FROM points;
CREATE TABLE revisits (
    points INTEGER NOT NULL, point INTEGER NOT NULL, time_s REAL NOT NULL, readings BLOB NOT NULL,
    rejected INTEGER NOT NULL
);
CREATE TABLE events (
    time TEXT NOT NULL, points INTEGER NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL
);
"""
_READING = np.dtype("<c16")


class Store:
    """A store open for writing. Once a method returns, its change survives a killed process.

    Against a power cut the file is flushed too, but at most once a second, since a flush can take
    longer than a reading.
    """

    def __init__(self, folder: Path) -> None:
        self._path = path = folder / STORE_NAME
        with _reporting(path):
            self._database = sqlite3.connect(path)
            self._database.execute("PRAGMA journal_mode = WAL")
            self._database.execute("PRAGMA synchronous = NORMAL")
        self._flushed = time.monotonic()

    @staticmethod
    def create(folder: Path, plan: Plan, dry_run: bool) -> None:
        """Make a folder's store. It appears whole or not at all."""
        path = folder / STORE_NAME
        with (
            _reporting(path),
            atomic_file(path) as draft,
            closing(sqlite3.connect(draft)) as database,
            database,
        ):
            database.executescript(f"{_SCHEMA} PRAGMA user_version = {FORMAT_VERSION};")
            database.execute(
                "INSERT INTO run VALUES (?, ?, ?, ?, 'running', NULL, NULL, NULL, NULL)",
                (plan.model_dump_json(exclude_none=True), dry_run, _now(), version("chamber")),
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with suppress(sqlite3.Error):  # one plain file opens even from a read-only archive
            self._database.execute("PRAGMA journal_mode = DELETE")
        self._database.close()

    def add_instruments(self, instruments: Iterable[Identity]) -> None:
        for instrument in instruments:
            self._commit(
                "INSERT OR IGNORE INTO instruments VALUES (?, ?, ?, ?)", *astuple(instrument)
            )

    def add_point(self, point: Point) -> None:
        self._commit(
            "INSERT INTO points VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            *(point.batch, point.stop, point.probe, *point.commanded, *point.read_back),
            *(point.theta, point.phi, point.sign, point.time),
            point.readings.astype(_READING).tobytes(),
        )

    def add_revisit(self, revisit: Revisit, number: int) -> None:
        """`number` is that of its point, from 1."""
        self._commit(
            "INSERT INTO revisits VALUES (?, ?, ?, ?, 0)",
            *(revisit.points, number, revisit.time, revisit.readings.astype(_READING).tobytes()),
        )

    def reject_points_after(self, count: int) -> None:
        """Set the later points aside, so that they are kept but measured again."""
        with _reporting(self._path), self._database:
            self._database.execute(
                "INSERT INTO rejected_points SELECT * FROM points WHERE number > ?", (count,)
            )
            self._database.execute("DELETE FROM points WHERE number > ?", (count,))
            self._database.execute("UPDATE revisits SET rejected = 1 WHERE points > ?", (count,))

    def add_event(self, kind: str, text: str) -> None:
        self._commit(
            "INSERT INTO events VALUES (?, (SELECT count(*) FROM points), ?, ?)", _now(), kind, text
        )

    def stop_growing(self) -> None:
        """Let SQLite find the disk full from now on, to rehearse that."""
        self._database.execute("PRAGMA max_page_count = 1")

    def set_receiver_noise(self, noise: Real) -> None:
        self._commit("UPDATE run SET receiver_noise = ?", noise.astype("<f8").tobytes())

    def set_state(self, state: State, cause: str | None = None) -> None:
        self._commit("UPDATE run SET state = ?, cause = ? WHERE state != 'done'", state, cause)

    def finish(self, finished: Finished) -> None:
        self._commit(
            "UPDATE run SET state = 'done', stop_reason = ?, limited_by = ?, cause = ?",
            *astuple(finished),
        )

    def _commit(self, statement: str, *values: object) -> None:
        with _reporting(self._path), self._database:
            self._database.execute(statement, values)
        if time.monotonic() > self._flushed + 1:
            with suppress(sqlite3.Error):  # the change is safe in the log all the same
                self._database.execute("PRAGMA wal_checkpoint(PASSIVE)")
            self._flushed = time.monotonic()


def read_run(folder: Path) -> Run:
    """Read a run folder's store, finished or not."""
    path = folder / STORE_NAME
    if not path.is_file():
        raise InputError(f"{folder} is not a run folder: it has no {STORE_NAME}")
    with _reporting(path), closing(sqlite3.connect(path)) as database:
        database.execute("BEGIN")  # one view of a store that is being written
        (found,) = database.execute("PRAGMA user_version").fetchone()
        if found > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {found}, and this release reads up to {FORMAT_VERSION}; "
                "upgrade chamber"
            )
        row = database.execute("SELECT * FROM run").fetchone()
        plan, dry_run, started, _, state, reason, limited_by, cause, noise = row
        instruments = tuple(Identity(*row) for row in database.execute("SELECT * FROM instruments"))
        events = tuple(Event(*row) for row in database.execute("SELECT * FROM events"))
        points = tuple(map(_point, database.execute("SELECT * FROM points ORDER BY number")))
        revisits = tuple(
            Revisit(count, points[number - 1], time_s, _readings(blob))
            for count, number, time_s, blob, _ in database.execute(
                "SELECT * FROM revisits WHERE NOT rejected"
            )
        )
    plan = Plan.model_validate(json.loads(plan), context={"folder": folder.absolute()})
    noise = None if noise is None else np.frombuffer(noise, "<f8")
    return Run(
        plan,
        bool(dry_run),
        started,
        state,
        reason,
        limited_by,
        cause,
        noise,
        instruments,
        events,
        points,
        revisits,
    )


def holds_readings(folder: Path) -> bool:
    """Whether a folder's store has any reading, counting those that were set aside."""
    path = folder / STORE_NAME
    with _reporting(path), closing(sqlite3.connect(path)) as database:
        query = "SELECT 1 FROM points UNION ALL SELECT 1 FROM rejected_points LIMIT 1"
        return database.execute(query).fetchone() is not None


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


def _point(row: Any) -> Point:
    batch, stop, probe = row[1:4]
    theta, phi, sign, time_s, blob = row[8:]
    return Point(batch, stop, probe, row[4:6], row[6:8], theta, phi, sign, time_s, _readings(blob))


def _readings(blob: bytes) -> Complex:
    return np.frombuffer(blob, _READING).reshape(-1, 2)


@contextmanager
def _reporting(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.Error as error:
        raise InputError(f"{path}: {error}") from error
