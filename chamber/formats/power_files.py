"""Whether a file holds power alone, and reading it if so."""

from contextlib import suppress
from pathlib import Path

from chamber.errors import InputError
from chamber.formats.blocks import Selection
from chamber.formats.field_columns import header_score
from chamber.formats.howland import is_howland, parse_howland
from chamber.formats.matlab import is_mat
from chamber.formats.power_columns import is_power_header, power_score
from chamber.formats.power_csv import PowerContents, parse_power_csv
from chamber.formats.recognition import format_of
from chamber.formats.table import header_titles
from chamber.formats.table_files import read_table_text
from chamber.text import decode_text

EIRP_TABLE = "eirp.csv"
_TOP_BYTES = 200_000


def read_power(path: Path, selection: Selection) -> PowerContents | None:
    """None if it holds anything else. A result folder stands for its table of EIRP."""
    if (path / EIRP_TABLE).is_file():
        path /= EIRP_TABLE
    if not path.is_file() or is_mat(path):
        return None
    top = _top(path, selection.sheet)
    if is_howland(top):
        parse = parse_howland
    elif format_of(top) is None and is_power_header(header_titles(top, _score)):
        parse = parse_power_csv
    else:
        return None
    selection.check_block(path, 1)
    return parse(*read_table_text(path, _score, selection.sheet), selection)


def _top(path: Path, sheet: str | None) -> str:
    """Enough to show the header. A field's table may be far too large to read once more."""
    with suppress(OSError, InputError), path.open("rb") as file:
        if len(raw := file.read(_TOP_BYTES)) == _TOP_BYTES and b"\0" not in raw:
            return decode_text(raw[: raw.rfind(b"\n") + 1], path)
    return read_table_text(path, _score, sheet, top_only=True)[0]


def _score(titles: list[str]) -> float:
    return max(header_score(titles), power_score(titles))
