"""Formats that are recognised but not read, so that a refusal can name them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from chamber.errors import InputError
from chamber.formats.table import MissingColumns

_AS_TABLE = "save the table as .xlsx or CSV"
_AS_FIELD = "export E_theta and E_phi, with their phases, as a table"
_NO_PHASE = "it holds no phase, which a transform needs"
_UNPACK = "unpack it, and give the file or folder inside"
_PICTURE = "a picture", "give the numbers behind it"
_HDF5 = "an HDF5 file", "export the field as a table, or from MATLAB with save -v7"
_MSI = "an MSI Planet file", "it holds no phase, so it is only ever written"
_TOUCHSTONE = (
    "a single Touchstone file",
    "it holds one direction; give the folder that has one such file for each direction",
)
_FEKO_OUTPUT = "FEKO's output listing (.out)", "export the far field as .ffe"
_CST_SOURCE = "a CST near-field source (.nfs)", "export the far field as .ffs or as text"
_EMQUEST = "an ETS-Lindgren EMQuest file", _AS_FIELD
_UAN = "a Remcom XFdtd or Wireless InSite pattern (.uan)", _AS_FIELD

_BY_FIRST_BYTES = {
    rb"%PDF-": ("a PDF document", "give the file that its numbers came from"),
    rb"\x89HDF\r\n": _HDF5,
    rb"\xd0\xcf\x11\xe0": ("an old Excel (.xls) or password-protected Office file", _AS_TABLE),
    rb"PK\x03\x04.{26}mimetype.{0,40}opendocument": ("an OpenDocument file (.ods)", _AS_TABLE),
    rb"\x1f\x8b\x08": ("a gzip archive", _UNPACK),
    rb"7z\xbc\xaf\x27\x1c": ("a 7-Zip archive", _UNPACK),
    rb"Rar!\x1a\x07": ("a RAR archive", _UNPACK),
    rb"\x89PNG\r\n|\xff\xd8\xff|GIF8[79]a": _PICTURE,
    rb"\x93NUMPY": ("a NumPy array (.npy)", "save the field as CSV or with scipy.io.savemat"),
    rb"SQLite format 3\x00": ("an SQLite database", "for a run of chamber, give its folder"),
    rb"TDSm.{4}[\x68\x69]\x12": ("a LabVIEW TDMS file", _AS_TABLE),
}
_BINARY_BY_EXTENSION = {
    ".nsi": ("an NSI2000 binary scan", "export it from NSI2000 as text"),
    ".raw": ("a binary .raw file, as ETS-Lindgren EMQuest writes", _AS_FIELD),
    ".nfs": _CST_SOURCE,
    ".cst": ("a CST project", "export the far field as .ffs or as text"),
    ".bof": ("FEKO's binary output (.bof)", "export the far field as .ffe"),
    ".xlsx": ("a workbook that is damaged or cut short", "copy or save it again"),
    ".xlsb": ("a binary Excel workbook (.xlsb)", _AS_TABLE),
    ".docx": ("a Word document", _AS_TABLE),
    ".npz": ("a NumPy archive (.npz)", "save the field as CSV or with scipy.io.savemat"),
}
_ZIP = "a zip file, so a spreadsheet or archive", f"{_UNPACK}; or {_AS_TABLE}"

_BY_CONTENT = {
    r"howland\s+wireless": (
        "a Howland Wireless Test Lab export",
        "it holds power alone, with no phase; chamber transform gives its TRP",
    ),
    r"\bemquest\b|\bets.lindgren\b": _EMQUEST,
    r"^\s*begin_<parameters>": _UAN,
    r"antenna\s*magus": ("an Antenna Magus export", "export the pattern as .ffs or .ffe"),
    r"^\s*horizontal\s+\d+\s*$": _MSI,
    r"^\s*#\s*[kmg]?hz\s+[syzgh]\s+(ri|ma|db)\b": _TOUCHSTONE,
    r"^\s*CITIFILE\b": ("a CITIfile of an analyser", _AS_FIELD),
    r"\bF\s?E\s?K\s?O\b[\s\S]*\bversion\b|VALUES OF THE SCATTERED ELECTRIC FIELD": _FEKO_OUTPUT,
    r"<EmissionScan\b": _CST_SOURCE,
    r"^\s*GW[\s,]+\d[\s\S]*^\s*GE\b": ("a NEC input deck", "run it, and give its output"),
    r"^\s*REVNUM:": ("a TIA/EIA-804 (NSMA) pattern", _NO_PHASE),
    r"^\s*\$begin 'AnsoftProject'": ("an HFSS project", "export the far field as .ffd"),
    r"^\W*frequency_hz\W+theta_deg\W+phi_deg\W+directivity_dbi\b.*co_phase_deg": (
        "the pattern.csv of a result",
        "give its folder, or the far_field.csv beside it",
    ),
}
_TEXT_BY_EXTENSION = {".msi": _MSI, ".pln": _MSI, ".uan": _UAN, ".nfs": _CST_SOURCE}


def check_not_binary(raw: bytes, path: Path) -> None:
    """Refuse a binary file whose format is known. Any other is left to the reader of text."""
    for sign, known in _BY_FIRST_BYTES.items():
        if re.match(sign, raw[:200], re.DOTALL):
            raise _refusal(path, *known)
    is_zip, extension = raw.startswith(b"PK\x03\x04"), path.suffix.lower()
    if extension in _BINARY_BY_EXTENSION and (is_zip or b"\0\0\0\0" in raw[:4096]):
        raise _refusal(path, *_BINARY_BY_EXTENSION[extension])
    if is_zip:
        raise _refusal(path, *_ZIP)


@contextmanager
def naming_other_formats(text: str, path: Path) -> Iterator[None]:
    """Where a text lacks the columns of a field, say which format it has instead."""
    try:
        yield
    except MissingColumns as error:
        top = "\n".join(line.strip() for line in text[:20_000].split("\n") if line.strip())
        for sign, known in _BY_CONTENT.items():
            if re.search(sign, top, re.IGNORECASE | re.MULTILINE):
                raise _refusal(path, *known) from error
        if path.suffix.lower() in _TEXT_BY_EXTENSION:
            raise _refusal(path, *_TEXT_BY_EXTENSION[path.suffix.lower()]) from error
        if re.fullmatch(r"\.s\d+p", path.suffix.lower()):
            raise _refusal(path, *_TOUCHSTONE) from error
        raise


def _refusal(path: Path, name: str, remedy: str) -> InputError:
    return InputError(f"{path} is {name}, which chamber does not read; {remedy}")
