"""The store's tables, and the numbered steps that bring an older store up to them.

A step is written against the two formats that it connects. It must not change afterwards.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

FORMAT_VERSION = 2

_TABLES_OF_FORMAT_2 = (
    """CREATE TABLE batches (
        number INTEGER NOT NULL, planned TEXT NOT NULL, rejected INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE sweeps (
        number INTEGER PRIMARY KEY, batch INTEGER NOT NULL, point INTEGER NOT NULL,
        purpose TEXT NOT NULL, start_s REAL, end_s REAL NOT NULL, commanded TEXT NOT NULL,
        position TEXT NOT NULL, probe INTEGER NOT NULL, polarisation INTEGER NOT NULL,
        theta REAL NOT NULL, phi REAL NOT NULL, sign INTEGER NOT NULL, readings BLOB NOT NULL,
        state INTEGER NOT NULL, rejected INTEGER NOT NULL DEFAULT 0
    )""",
    """CREATE TABLE polls (
        batch INTEGER NOT NULL, waypoint INTEGER NOT NULL, move INTEGER NOT NULL,
        axis TEXT NOT NULL, asked_s REAL NOT NULL, answered_s REAL NOT NULL, angle REAL NOT NULL,
        rejected INTEGER NOT NULL DEFAULT 0
    )""",
)

TABLES = (
    """CREATE TABLE run (
        plan TEXT NOT NULL, dry_run INTEGER NOT NULL, started TEXT NOT NULL,
        software TEXT NOT NULL, state TEXT NOT NULL, stop_reason TEXT, limited_by TEXT, cause TEXT,
        receiver_noise BLOB
    )""",
    """CREATE TABLE instruments (
        role TEXT PRIMARY KEY, driver TEXT NOT NULL, address TEXT NOT NULL, identity TEXT NOT NULL
    )""",
    """CREATE TABLE events (
        time TEXT NOT NULL, points INTEGER NOT NULL, kind TEXT NOT NULL, text TEXT NOT NULL
    )""",
    *_TABLES_OF_FORMAT_2,
)


def format_of(database: sqlite3.Connection) -> int:
    return database.execute("PRAGMA user_version").fetchone()[0]


def migrate(database: sqlite3.Connection) -> None:
    """Each step is one transaction, so a failure leaves the store in a whole format."""
    for version in range(format_of(database), FORMAT_VERSION):
        if version not in _STEPS:
            raise sqlite3.DatabaseError("it is not the store of a run")
        with database:
            database.execute("BEGIN IMMEDIATE")
            _STEPS[version](database)
            database.execute(f"PRAGMA user_version = {version + 1}")


def _from_format_1(database: sqlite3.Connection) -> None:
    """Each point and each revisit becomes two sweeps. Format 1 kept no planned batches."""
    for table in _TABLES_OF_FORMAT_2:
        database.execute(table)
    database.executemany(
        "INSERT INTO sweeps VALUES (NULL, ?, ?, ?, NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, 0, ?)",
        list(_sweeps_of_format_1(database)),
    )
    for table in ("points", "rejected_points", "revisits"):
        database.execute(f"DROP TABLE {table}")


def _sweeps_of_format_1(database: sqlite3.Connection) -> Iterator[tuple[Any, ...]]:
    """Those that were set aside come first, and the others in the order of measuring."""
    kept = database.execute("SELECT * FROM points ORDER BY number").fetchall()
    set_aside = database.execute("SELECT * FROM rejected_points ORDER BY rowid").fetchall()
    by_number = {row[0]: row for row in (*set_aside, *kept)}
    visits = database.execute("SELECT * FROM revisits ORDER BY rowid").fetchall()
    entries: list[Any] = [(0, 1, "scan", row[1], row, *row[11:]) for row in set_aside]
    entries += [(row[0], 0, "scan", row[1], row, *row[11:]) for row in kept]
    entries += [
        (0 if rejected else after, rejected, "drift", by_number[after][1], by_number[n], time, blob)
        for after, n, time, blob, rejected in visits
    ]
    for _, rejected, purpose, batch, row, time, blob in sorted(entries, key=lambda entry: entry[0]):
        commanded, position = (
            json.dumps({"azimuth": azimuth, "elevation": elevation})
            for azimuth, elevation in (row[4:6], row[6:8])
        )
        for port, values in enumerate(np.frombuffer(blob, "<c16").reshape(-1, 2).T):
            place = commanded, position, row[3], port, *row[8:11]
            yield batch, row[0], purpose, time, *place, values.tobytes(), rejected


_STEPS: dict[int, Callable[[sqlite3.Connection], None]] = {1: _from_format_1}
"""By the format that each starts from."""
