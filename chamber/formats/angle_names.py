"""The angles and the polarisation in the names of files, such as `V/theta-30p5_phi045`."""

import re
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from chamber.arrays import Mask, Real
from chamber.errors import InputError
from chamber.formats.options import ReadOptions
from chamber.formats.polarisation_labels import SPHERE, plain_label

_MINUS = ("-", "minus", "neg", "m", "n")
_SIGN = rf"(?:{'|'.join(_MINUS)}|\+|plus|pos|p)?"
_THETA = "(?:theta|\N{GREEK SMALL LETTER THETA}|(?<![a-z])(?:th|t))"
_PHI = "(?:phi|\N{GREEK SMALL LETTER PHI}|(?<![a-z])(?:ph|p))"
_VALUE = (
    rf"[ _=]*(?P<%s>-?{_SIGN}\d{{1,4}}(?:[.,p]\d+)?)(?!\d)(?:[ _]?deg(?:rees?)?|\N{{DEGREE SIGN}})?"
)
_LABELLED = [
    re.compile(rf"(?P<before>.*?){one}(?P<between>.*?){other}(?P<after>.*)")
    for pair in [(_THETA + _VALUE % "theta", _PHI + _VALUE % "phi")]
    for one, other in (pair, pair[::-1])
]
_ANOTHER = re.compile(rf"(?:{_THETA}|{_PHI})[ _=]*-?\d")
_P_IN_DOUBT = re.compile(r"(?:theta|th|t)\D*\d+p\d+p\d+\D*|theta\D*\d+p\d+\D*")
"""In t30p22p5 and theta30p5, a p may stand for phi or for a decimal point."""

_FIELD = re.compile(r"(\{\w*\}|\*)")
_ADVICE = "say how the files are named, as in --names scan_{theta}_{phi}_{pol}"


@dataclass(frozen=True)
class Name:
    """The angles as they are written, and the words of the rest of the name."""

    file: Path
    theta: str
    phi: str
    words: list[str]
    from_horizon: bool = False


def parse_names(folder: Path, files: list[Path], options: ReadOptions) -> list[Name]:
    """A name includes the subfolders."""
    texts = [file.relative_to(folder).with_suffix("").as_posix() for file in files]
    if options.names:
        pattern = _compiled(options.names)
        return [_by_pattern(file, text, pattern) for file, text in zip(files, texts, strict=True)]
    return [_by_labels(file, text) for file, text in zip(files, texts, strict=True)]


def angles_of(names: list[Name], options: ReadOptions) -> Real:
    """(N, 2): theta and phi in degrees."""
    columns = [name.theta for name in names], [name.phi for name in names]
    hyphened = [not options.names and all(c.startswith("-") for c in cells) for cells in columns]
    angles = []
    for cells, always in zip(columns, hyphened, strict=True):
        # Before every value, a hyphen is no minus sign if anything shows that it only separates.
        values = np.array([_number(cell[1:] if always else cell) for cell in cells])
        if always and not (all(hyphened) or (values <= 0).any()):
            raise InputError(f"{names[0].file}: the hyphen may be a minus sign or not; {_ADVICE}")
        for index in np.flatnonzero(~(np.abs(values) <= 720))[:1]:
            raise InputError(
                f"{names[index].file}: {cells[index]!r} is no angle within two turns; write "
                f"degrees, as 30.5 or 30p5, or {_ADVICE}"
            )
        angles.append(values)
    return np.column_stack([90 - angles[0] if names[0].from_horizon else angles[0], angles[1]])


def are_phi_polarised(names: list[Name], options: ReadOptions) -> Mask:
    """(N,), from the words in which the names differ."""
    meanings, counts = SPHERE.meanings(options), [Counter(name.words) for name in names]
    common = counts[0].copy()
    for count in counts:
        common &= count
    own = [count - common for count in counts]
    if not any(own):
        raise InputError(
            f"{names[0].file}: the names show only one polarisation, and a sphere needs both. Put "
            "the other's files beside these, with V and H in the names; if each file holds both, "
            "give --parameter S21,S31 for theta and phi"
        )
    found = []
    for name, words in zip(names, own, strict=True):
        known = [word for word in words if word in meanings]
        # A number may be a count of the files, so it decides only where no word does.
        components = {meanings[word] for word in [w for w in known if not w.isdigit()] or known}
        if len(components) != 1:
            raise InputError(
                f"{name.file}: the name does not say which polarisation this is; give "
                f"--polarisations {SPHERE.example}, with the names' two labels for A and B"
            )
        found.append(components.pop())
    return np.array(found, bool)


def _by_labels(file: Path, text: str) -> Name:
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", "_", text).lower().replace("\N{MINUS SIGN}", "-")
    matches = [match for pattern in _LABELLED if (match := pattern.fullmatch(text))]
    if not matches:
        kind = "azimuth and elevation, which ranges define in different ways"
        found = kind if re.search(r"(?<![a-z])(az|el)", text) else "no theta and phi"
        raise InputError(
            f"{file}: the name has {found}; {_ADVICE}. Write {{elevation}} for 90 deg - theta"
        )
    match = min(matches, key=lambda one: len("".join(one.group("before", "between", "after"))))
    before, between, after = match.group("before", "between", "after")
    if _P_IN_DOUBT.fullmatch(text, len(before), len(text) - len(after)) or any(
        map(_ANOTHER.search, (before, between, after))
    ):
        raise InputError(f"{file}: the angles in the name can be read in two ways; {_ADVICE}")
    for rest in (between, after):
        if (digits := re.match(r"_(\d\d?)(?![\d.]|p\d|_?[kmg]?hz)", rest)) and int(digits[1]) % 90:
            raise InputError(f"{file}: {digits[0]} may be the decimals of an angle; {_ADVICE}")
    return Name(file, match["theta"], match["phi"], _words(f"{before} {between} {after}"))


def _compiled(template: str) -> re.Pattern[str]:
    """`*` stands for any text. A decimal mark that also separates two fields is no decimal mark."""
    template = re.sub(r"\.(s\d+p|ts)$", "", template.lower().replace("\\", "/"))
    pieces = _FIELD.split(re.sub(r"\*+", "*", template))
    fields = sorted(piece for piece in pieces[1::2] if piece not in ("*", "{pol}"))
    many = pieces.count("{pol}") > 1 or pieces.count("*") > 3
    if many or fields not in (["{phi}", "{theta}"], ["{elevation}", "{phi}"]):
        raise InputError(
            f"--names is {template!r}; it needs {{theta}} or {{elevation}} and {{phi}}, once "
            "each, and may have {pol} once and * three times"
        )
    pattern = "(?:.*/)?"
    for index, piece in enumerate(pieces):
        if index % 2 == 0:
            pattern += re.escape(piece)
        elif piece in ("*", "{pol}"):
            pattern += ".*?" if piece == "*" else r"(?P<pol>[^/]+?)"
        else:
            separator = pieces[index + 1] if pieces[index + 2 :] else ""
            marks = "".join(mark for mark in ".,p_" if mark != separator)
            pattern += rf"(?<!\d)(?P<{piece[1:-1]}>{_SIGN}\d{{1,4}}(?:[{marks}]\d+)?)(?!\d)"
    return re.compile(pattern)


def _by_pattern(file: Path, text: str, pattern: re.Pattern[str]) -> Name:
    if not (match := pattern.fullmatch(text.lower())):
        raise InputError(f"{file}: the name does not fit --names; write * for any text")
    fields = match.groupdict()
    polar = "theta" if "theta" in fields else "elevation"
    (a, b), (c, d) = sorted([match.span(polar), match.span("phi")])
    rest = f"{match.string[:a]} {match.string[b:c]} {match.string[d:]}"
    words = [plain_label(fields["pol"])] if "pol" in fields else _words(rest)
    return Name(file, fields[polar], fields["phi"], words, polar == "elevation")


def _words(text: str) -> list[str]:
    """Runs of letters and of digits, and where the two touch, as in `port1`, also the whole."""
    mixed = [
        word for word in re.findall(r"[^\W_]+", text) if not (word.isalpha() or word.isdigit())
    ]
    return [plain_label(word) for word in re.findall(r"[^\W\d_]+|(?<=[_= ])-\d+|\d+", text)] + mixed


def _number(cell: str) -> float:
    """NaN for two signs."""
    if not (match := re.fullmatch(rf"({_SIGN})(\d+)(?:\D(\d+))?", cell)):
        return np.nan
    return float(f"{match[2]}.{match[3] or 0}") * (-1 if match[1] in _MINUS else 1)
