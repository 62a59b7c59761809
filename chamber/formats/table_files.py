"""The text of a table, from a text file or from the right sheet of a workbook."""

from collections.abc import Sequence
from pathlib import Path

from chamber.errors import InputError
from chamber.formats.other_formats import check_not_binary
from chamber.formats.table import HEADER_WITHIN, Score, Table, header_titles, name_score
from chamber.formats.workbook import is_workbook, open_workbook
from chamber.limits import MAX_DATA_BYTES
from chamber.text import decode_text, read_bytes

_TOP_ROWS = HEADER_WITHIN + 10


def read_table(path: Path, expected: Sequence[str]) -> Table:
    """The table whose header holds most of the `expected` names."""
    return Table.parse(*read_table_text(path, name_score(expected)), expected)


def read_table_text(
    path: Path, score: Score, sheet: str | None = None, *, top_only: bool = False
) -> tuple[str, Path]:
    """The text, and the name for messages: `book.xlsx[sheet]` for one of several sheets.

    Without `sheet`, that whose header has the best `score`. `top_only` reads no more of a sheet
    than shows its header.
    """
    if not is_workbook(path):
        raw = read_bytes(path, MAX_DATA_BYTES)
        check_not_binary(raw, path)
        return decode_text(raw, path), path
    with open_workbook(path) as book:
        if sheet is None:
            tops = {name: book.text(name, _TOP_ROWS) for name in book.visible}
            name = _best_sheet(path, tops, score)
        elif not (name := next((n for n in book.names if n.lower() == sheet.lower()), "")):
            raise InputError(f"{path} has no sheet {sheet!r}; it has {_listed(book.names)}")
        label = Path(f"{path}[{name}]") if len(book.names) > 1 else path
        return book.text(name, _TOP_ROWS if top_only else None), label


def _best_sheet(path: Path, tops: dict[str, str], score: Score) -> str:
    filled = {name: header_titles(top, score) for name, top in tops.items() if top.strip()}
    if not filled:
        raise InputError(f"{path} is empty")
    scores = {name: score(titles) for name, titles in filled.items()}
    best = max(scores.values())
    # A second table counts even if it has a column or two fewer.
    rivals = [name for name in scores if scores[name] >= max(0.7 * best, 2)]
    if len(rivals) > 1:
        raise InputError(
            f"{path}: the sheets {_listed(rivals)} each hold such a table; keep one, or choose a "
            "scan's with --sheet"
        )
    return max(scores, key=scores.__getitem__)


def _listed(names: Sequence[str]) -> str:
    return ", ".join(map(repr, names[:12])) + ", ..." * (len(names) > 12)
