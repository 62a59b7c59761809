"""A table of path loss over frequency: one column, or one for each polarisation."""

import re
from pathlib import Path

import numpy as np

from chamber.arrays import Real
from chamber.corrections.path_loss import PathLoss
from chamber.formats.field_columns import frequency_column, roles_of
from chamber.formats.field_units import in_hertz
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import SPHERE, plain_label
from chamber.formats.table import Table, plain_name, write_table
from chamber.formats.table_files import read_table_text

COLUMNS = ("frequency_hz", "loss_theta_db", "loss_phi_db")
MOST_LOSS_DB = 200.0

_LOSS = re.compile(r"(?:path|range)?_?loss|(?<![a-z])(?:in_)?d_?b(?![a-z])|polari[sz]ation|port")
_BOTH = 2


def read_path_loss(path: Path) -> PathLoss:
    """With a column `probe`, counted from 1, each probe of an arch has its own rows."""
    table = Table.find(*read_table_text(path, _score), COLUMNS, _score)
    frequency, ports = frequency_column(table), _ports(table.titles)
    if frequency is None or sorted(ports.values()) not in ([0, 1], [_BOTH]):
        raise table.error(None, f"expected {', '.join(COLUMNS)}; or frequency_hz and loss_db")
    columns = [frequency.index, *sorted(ports, key=ports.__getitem__)]
    numbers = table.numbers_at(columns + [i for i, n in enumerate(table.names) if n == "probe"])
    hertz = in_hertz(table, frequency, numbers[:, 0], ReadOptions())
    losses = np.broadcast_to(numbers[:, 1 : len(columns)], (len(hertz), 2))
    for row in np.flatnonzero(((losses < 0) | (losses > MOST_LOSS_DB)).any(axis=1))[:1]:
        raise table.error(
            row, f"a path loss lies from 0 to {MOST_LOSS_DB:g} dB; change the sign of an S21"
        )
    probe = numbers[:, -1] if "probe" in table.names else np.ones(len(hertz))
    frequencies, probes = np.unique(hertz), np.unique(probe)
    order = np.lexsort((hertz, probe))
    for row in order[1:][(np.diff(hertz[order]) == 0) & (np.diff(probe[order]) == 0)][:1]:
        raise table.error(row, f"{hertz[row] / 1e9:.9g} GHz is listed twice")
    if len(hertz) != len(frequencies) * len(probes) or (probes != np.arange(len(probes)) + 1).any():
        raise table.error(None, "each probe, counted from 1, needs a row at every frequency")
    return PathLoss(frequencies, losses[order].reshape(len(probes), -1, 2))


def write_path_loss(path: Path, frequencies: Real, db: Real) -> None:
    """`db` is (K, F, 2). Probes that are all alike are not listed."""
    db = db.round(3)[: len(db) if np.ptp(db, axis=0).any() else 1]
    probes = {"probe": np.arange(len(db))[:, None] + 1} if len(db) > 1 else {}
    write_table(
        path, probes | dict(zip(COLUMNS, (frequencies, *np.moveaxis(db, -1, 0)), strict=True))
    )


def _ports(titles: list[str]) -> dict[int, int]:
    """For each column of losses, its port: 0, 1 or both."""
    meanings = SPHERE.meanings(ReadOptions()) | {"": _BOTH}
    labels = {
        index: plain_label(_LOSS.sub("", name))
        for index, name in enumerate(map(plain_name, titles))
        if _LOSS.search(name)
    }
    return {index: meanings[label] for index, label in labels.items() if label in meanings}


def _score(titles: list[str]) -> float:
    ports = set(_ports(titles).values())
    return ("frequency" in roles_of(titles)) + bool(ports) + (ports >= {0, 1})
