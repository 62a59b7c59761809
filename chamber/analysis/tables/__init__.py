"""A summary as tables, for every report and export.

They take the summary of any kind of result, from any release. Each cell has its value and its text.
"""

from chamber.analysis.tables.cells import Cell, Column, Summary, Table
from chamber.analysis.tables.frequency import (
    EXTRAPOLATED_NOTE,
    correlation_table,
    figure_table,
    interval_of,
    overall_table,
)
from chamber.analysis.tables.run_facts import facts, simulation_mark
from chamber.analysis.tables.spec import spec_table, spec_tally
from chamber.fields.frequencies import frequency_text

__all__ = [
    "EXTRAPOLATED_NOTE",
    "Cell",
    "Column",
    "Summary",
    "Table",
    "correlation_table",
    "facts",
    "figure_table",
    "frequency_text",
    "interval_of",
    "overall_table",
    "simulation_mark",
    "spec_table",
    "spec_tally",
]
