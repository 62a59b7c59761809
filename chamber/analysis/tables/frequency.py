"""The tables over frequency: the figures, and those that compare ports or beams."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from chamber.analysis.figures import FIGURES, looked_up
from chamber.analysis.tables.cells import Bounds, Cell, Column, Summary, Table, bounds_of
from chamber.fields.frequencies import frequency_text

EXTRAPOLATED_NOTE = "* rests on extrapolation or on an assumption"

_FREQUENCY = Column("frequency_hz", "Frequency")
_FAR_FIELD = Column("is_far_field", "In the far field")
_COLUMNS = (
    *(Column(one.key, one.title, one.unit, one.digits) for one in FIGURES.values()),
    Column("polarisation", "Polarisation"),
    Column("true_error_db", "True error", "dB", 1),
    Column("true_trp_dbm", "True TRP", "dBm", 2),
)
_TITLES_OF_A_CUT = {"side_lobe_level_db": "Side lobe", "side_lobe_angle_deg": "Side lobe angle"}

_MAIN = {
    "sphere": (
        "realised_gain_dbi",
        "total_efficiency_db",
        "directivity_dbi",
        "peak_theta_deg",
        "peak_phi_deg",
        "beamwidth_e_deg",
        "beamwidth_h_deg",
        "forward_side_lobe_level_db",
        "front_to_back_db",
        "estimated_error_db",
    ),
    "states": (
        "realised_gain_dbi",
        "total_efficiency_db",
        "directivity_dbi",
        "peak_theta_deg",
        "peak_phi_deg",
        "mean_effective_gain_db",
        "relative_power_db",
        "loss_db",
        "pointing_error_deg",
        "estimated_error_db",
    ),
    "cut": (
        "realised_gain_dbi",
        "loss_db",
        "peak_angle_deg",
        "beamwidth_deg",
        "side_lobe_level_db",
        "front_to_back_db",
        "ripple_db",
        "is_far_field",
    ),
    "power": (
        "trp_dbm",
        "trp_uncertainty_db",
        "peak_eirp_dbm",
        "directivity_dbi",
        "peak_theta_deg",
        "peak_phi_deg",
        "nhprp_45_dbm",
        "nhprp_30_dbm",
    ),
}


def figure_table(
    summary: Summary, *, main: bool = False, of_states: Mapping[str, Summary] | None = None
) -> Table:
    """One row per frequency, with each figure that has a value in any row.

    With ports or beams, each has its own rows, and the first column is `port` or `beam`.

    Args:
        main: keep only the figures that fit across a printed page.
        of_states: the summary of each port or beam by name. The top summary has only some of
            their figures.
    """
    kind = "ports" if summary.get("ports") else "beams"
    states, rows, leading = summary.get(kind), summary.get("results", []), {}
    if states:
        rows = [row for state in states for row in _rows_of(state, of_states or {})]
        names = [Cell.of_text(state["name"]) for state in states for _ in state["results"]]
        leading[Column(kind[:-1], kind[:-1].title())] = names
    table = _table(rows, leading, _TITLES_OF_A_CUT if "cut" in summary else {})
    if not main:
        return table
    scan = "power" if "quadrature" in summary else "states" if states else "sphere"
    return table.only((kind[:-1], _FREQUENCY.key, *_MAIN["cut" if "cut" in summary else scan]))


def overall_table(summary: Summary) -> Table:
    """All ports or beams together: the best peak, the coverage and the worst error.

    It is empty for a single antenna.
    """
    if not (summary.get("ports") or summary.get("beams")):
        return Table()
    titles = {
        "realised_gain_dbi": "Best realised gain",
        "directivity_dbi": "Best directivity",
        "estimated_error_db": "Worst estimated error",
        "true_error_db": "Worst true error",
    }
    return _table(summary["results"], {}, titles)


def correlation_table(summary: Summary) -> Table:
    """One row per pair of ports and frequency. It is empty without ports."""
    entries = summary.get("correlation") or []
    pairs = [Cell.of_text(" and ".join(entry["ports"])) for entry in entries]
    rows = [
        entry | {"intervals": {"ecc": entry["interval"]} if "interval" in entry else {}}
        for entry in entries
    ]
    return _table(rows, {Column("ports", "Ports"): pairs}, {})


def _rows_of(state: Summary, of_states: Mapping[str, Summary]) -> list[Summary]:
    own = of_states.get(state["name"], state)["results"]
    return [
        {**row, **more, "intervals": row.get("intervals", {}) | more.get("intervals", {})}
        for row, more in zip(own, state["results"], strict=True)
    ]


def _table(
    rows: Sequence[Summary], leading: Mapping[Column, list[Cell]], titles: Mapping[str, str]
) -> Table:
    if not rows:
        return Table()
    hertz = (row["frequency_hz"] for row in rows)
    cells = {**leading, _FREQUENCY: [Cell(one, frequency_text(one)) for one in hertz]}
    for column in _COLUMNS:
        if any(looked_up(row, column.key) is not None for row in rows):
            titled = replace(column, title=titles.get(column.key, column.title))
            cells[titled] = [_cell(row, column) for row in rows]
    is_far = [row.get(_FAR_FIELD.key, True) for row in rows]
    if not all(is_far):
        cells[_FAR_FIELD] = [Cell(one, "yes" if one else "no") for one in is_far]
    return Table.of(cells)


def _cell(row: Summary, column: Column) -> Cell:
    value = looked_up(row, column.key)
    is_marked = column.key.partition(".")[0] in row.get("extrapolated_figures", ())
    if value is None:
        return Cell(None, "-")
    if column.digits is None:
        return Cell(value, "*" * is_marked + value, extrapolated=is_marked)
    return Cell.of_number(value, column.digits, interval_of(row, column.key), is_marked)


def interval_of(row: Summary, key: str) -> Bounds | None:
    """None if the figure has no interval. A null one is unbounded: the error is too large."""
    intervals = row.get("intervals", {})
    if key == "trp_dbm" and (reach := row.get("trp_uncertainty_db")) and row[key] is not None:
        return round(row[key] - reach, 4), round(row[key] + reach, 4)
    if key.partition(".")[0] not in intervals:
        return None
    return bounds_of(looked_up(intervals, key), FIGURES[key].unit)
