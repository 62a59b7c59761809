"""The PDF, as a PDF reader finds it, and the command that writes it."""

import re
from zipfile import ZipFile

import matplotlib
import pytest
from PIL import Image
from pypdf import PdfReader
from typer.testing import CliRunner

import chamber
from chamber.analysis.plots.selection import frequencies_of
from chamber.report.lead import Lead
from chamber.report.pdf import fonts as fonts_module
from chamber.report.pdf.document import BOTTOM, MARGIN, PAPERS, TOP, Document
from chamber.report.pdf.fonts import Fonts
from chamber.report.pdf.grid import CELL, add_table
from chamber.report.pdf.page import Page
from chamber.report.pdf.shown import Shown
from tests.support import plan_keys

NAME = r"$x^2$ \alpha <b>Ω</b> office"
GRID = {"strategy": "uniform", "step": 30}
CUT = {"step": 15, "cut": {"theta": 90}}


def texts_of(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def images_of(path):
    """The sizes of all pictures, inline ones included."""
    return {image.image.size for page in PdfReader(path).pages for image in page.images}


def dry_run(factory, **sections):
    return chamber.run(plan_keys(**sections), factory.mktemp("pdf") / "run", dry_run=True)


@pytest.fixture(scope="module")
def logo(tmp_path_factory):
    path = tmp_path_factory.mktemp("logo") / "logo.png"
    Image.new("RGB", (90, 30), "navy").save(path)
    return path


@pytest.fixture(scope="module")
def dipole(tmp_path_factory, logo):
    return dry_run(
        tmp_path_factory,
        name=NAME,
        notes="On the foam column. " * 200,
        operator="OP-7",
        antenna={"serial_number": "SN-0042"},
        chamber={"lab": {"name": "Range 2", "logo": str(logo)}},
        sampling={"strategy": "learned", "max_points": 30},
        simulation={"antenna": "dipole"},
        spec=[
            {"figure": "directivity_dbi", "min": 3},
            {"name": "Round", "cut": "xy", "min": -1},
        ],
    )


@pytest.fixture(scope="module")
def report(dipole):
    path = dipole.folder.parent / "report.pdf"
    with matplotlib.rc_context({"text.usetex": True, "pdf.fonttype": 3}):
        assert chamber.export(dipole.folder, path) == ()
        assert matplotlib.rcParams["text.usetex"]
    return path


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """A cut at many frequencies in two bands."""
    bands = [
        {"start": "2.4 GHz", "stop": "2.5 GHz", "points": 101},
        {"start": "3.4 GHz", "stop": "3.6 GHz", "points": 21},
    ]
    return dry_run(
        tmp_path_factory,
        frequencies=bands,
        chamber={"radius": 3},
        sampling=CUT,
        spec=[{"figure": "ripple_db", "max": 0.1, "band": "2.437 GHz"}],
    )


def test_the_first_page_has_the_verdict_its_margins_and_who_measured_what(dipole, report):
    first = texts_of(report)[0]
    line = dipole.summary["spec"][0]
    assert line["margin"] == pytest.approx(2.15 - 3, abs=0.1)
    assert f"at least 3 dBi {line['value']:.2f} dBi {line['margin']:.2f} dB 2.6 GHz FAIL" in first
    for text in (NAME, "1 failed, 1 passed", "Serial number SN-0042", "Operator OP-7"):
        assert text in first
    assert dipole.run.started[:10] in first


def test_the_sections_follow_in_order(report):
    text = " ".join(texts_of(report))
    titles = (
        "FAIL",
        "Antenna and test",
        "Results at 2.6 GHz",
        "Pattern at 2.6 GHz: Directivity (dBi)",
        "Round: PASS",
        "Where the antenna radiates",
        "How it was measured",
        "Instruments",
        "what the intervals leave out",
    )
    places = [text.index(title) for title in titles]
    assert places == sorted(places)
    assert text.count("column.") == 200


def test_every_page_has_the_lab_the_serial_number_its_number_and_the_dry_run(report):
    pages = texts_of(report)
    for number, text in enumerate(pages, 1):
        for part in ("Range 2", "SN-0042", "DRY RUN", f"Page {number} of {len(pages)}"):
            assert part in text


def test_it_is_a4_with_embedded_truetype_and_no_picture_but_the_logo(report):
    page = PdfReader(report).pages[0]
    assert (page.mediabox.width, page.mediabox.height) == pytest.approx((595.3, 841.9), abs=0.1)
    fonts = [font.get_object() for font in page["/Resources"]["/Font"].values()]
    assert fonts
    assert all("/FontFile2" in font["/DescendantFonts"][0]["/FontDescriptor"] for font in fonts)
    assert images_of(report) == {(90, 30)}
    assert report.stat().st_size < 1e6


def test_each_port_has_a_row_and_its_folder_finds_the_runs_logo(tmp_path_factory, logo):
    ports = [{"name": "main", "path": [2101]}, {"name": "aux", "path": [2102]}]
    result = dry_run(
        tmp_path_factory,
        antenna={"ports": ports},
        chamber={"lab": {"logo": str(logo)}},
        sampling=CUT,
        simulation={"antenna": "handset"},
    )
    chamber.export(result, both := result.folder.parent / "both.pdf")
    assert re.search(r"main 2\.6 GHz .* aux 2\.6 GHz", texts_of(both)[0])
    chamber.export(result.folder / "ports" / "aux", one := both.with_name("aux.pdf"))
    assert "total theta component phi component" in " ".join(texts_of(one))
    assert images_of(one) == {(90, 30)}


def test_each_of_many_beams_has_a_row_and_a_map(tmp_path_factory):
    names = [f"b{number}" for number in range(5)]
    states = [{"name": name, "command": f"BEAM:INDEX {n}"} for n, name in enumerate(names)]
    result = dry_run(
        tmp_path_factory,
        antenna={"beams": [{"name": name, "theta": 8 * n} for n, name in enumerate(names)]},
        chamber={"beamformer": {"driver": "scpi", "states": states}},
        sampling=GRID,
        simulation={"antenna": "panel"},
    )
    chamber.export(result, path := result.folder.parent / "beams.pdf")
    text = " ".join(texts_of(path))
    for beam in result.summary["beams"]:
        assert re.search(
            rf"{beam['name']} 2.6 GHz \*?{beam['results'][0]['directivity_dbi']:.2f}", text
        )
        assert beam["name"] in text.partition("Each beam at 2.6 GHz")[2]
    assert images_of(path) == set()


def test_a_file_of_power_without_a_frequency_is_reported(tmp_path):
    rows = (f"{theta},{phi},7\n" for theta in range(0, 181, 30) for phi in range(0, 360, 30))
    (tmp_path / "eirp.csv").write_text("theta,phi,eirp_dbm\n" + "".join(rows))
    chamber.export(chamber.transform(tmp_path / "eirp.csv", tmp_path / "out"), tmp_path / "a.pdf")
    text = " ".join(texts_of(tmp_path / "a.pdf"))
    assert "TRP 7.00 dBm" in text
    assert "Pattern: EIRP (dBm)" in text
    assert "DRY RUN" not in text


def test_a_run_that_is_transformed_again_keeps_its_logo(dipole, tmp_path):
    chamber.transform(dipole.folder, tmp_path / "again", method="tapered")
    moved = (tmp_path / "again").rename(tmp_path / "moved")
    assert chamber.export(moved, tmp_path / "book.xlsx") == ()
    with ZipFile(tmp_path / "book.xlsx") as book:
        assert Image.open(book.open("xl/media/image1.png")).size == (90, 30)


def test_a_long_table_keeps_the_band_edges_and_where_the_spec_is_worst(sweep):
    lead = Lead(sweep)
    kept = [cell.value for cell in lead.thinned(lead.figures).cells("frequency_hz")]
    assert len(kept) < 50 < len(frequencies_of(sweep))
    assert {2400, 2437, 2500, 3400, 3600} <= {round(hertz / 1e6) for hertz in kept}


def test_patterns_are_shown_in_each_band_and_where_the_spec_is_worst(sweep):
    assert [one.frequency for one in Shown.of(sweep, ())] == pytest.approx([2.437e9, 3.5e9])


def test_the_command_takes_its_options_and_exits_with_0_on_a_fail(sweep, logo, tmp_path):
    from chamber.cli.commands import app

    path = tmp_path / "REPORT.PDF"
    options = ["--lab", "Lab \U00010fff", "--logo", str(logo), "--paper", "Letter"]
    done = CliRunner().invoke(
        app, ["export", str(sweep.folder), str(path), *options, "--frequency", "3.6GHz"]
    )
    assert (sweep.verdict, done.exit_code) == ("fail", 0)
    assert "U+10FFF" in done.output
    text = " ".join(texts_of(path))
    assert re.findall(r"Pattern at (\S+) GHz", text) == ["3.6"]
    assert re.search(r"The table shows \d+ of the 122 frequencies", text)
    assert PdfReader(path).pages[0].mediabox.height == 792
    assert images_of(path) == {(90, 30)}


def test_the_extension_names_the_format_and_only_force_replaces_a_file(dipole, tmp_path):
    table, book = tmp_path / "table.CSV", tmp_path / "book.xlsx"
    table.write_text("mine")
    with pytest.raises(chamber.InputError, match="exists; choose another name, or give --force"):
        chamber.export(dipole, table)
    assert table.read_text() == "mine"
    chamber.export(dipole, table, force=True)
    assert table.read_text().startswith("frequency_hz,directivity_dbi")
    chamber.export(dipole, book)
    assert book.read_bytes().startswith(b"PK")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("a.docx", {}, "use .pdf, .xlsx, .csv"),
        ("a.pdf", {"paper": "a3"}, "give a4 or letter"),
        ("a.csv", {"paper": "a4"}, "are for a PDF"),
        ("a.pdf", {"frequencies": "5 GHz"}, "the nearest frequency is 2.6 GHz"),
        ("a.pdf", {"lab": "x" * 201}, "the limit is 200"),
        ("missing/a.csv", {}, "cannot write"),
    ],
)
def test_a_wrong_option_writes_nothing(dipole, tmp_path, name, options, message):
    with pytest.raises(chamber.InputError, match=message):
        chamber.export(dipole, tmp_path / name, **options)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("target", ["a.pdf", "a.xlsx"])
def test_a_bad_logo_is_named_and_leaves_the_old_file(dipole, logo, tmp_path, target):
    (tmp_path / "text.png").write_text("<svg/>")
    (tmp_path / "cut.png").write_bytes(logo.read_bytes()[:60])
    Image.new("1", (6000, 6000)).save(tmp_path / "huge.png")
    (tmp_path / target).write_text("old")
    problems = {"text": "not a PNG", "cut": "damaged", "huge": "million pixels", "no": "No such"}
    for name, problem in problems.items():
        with pytest.raises(chamber.InputError, match=rf"{name}\.png.*{problem}"):
            chamber.export(dipole, tmp_path / target, logo=tmp_path / f"{name}.png", force=True)
    assert (tmp_path / target).read_text() == "old"


def test_long_text_and_tables_stay_within_the_margins(monkeypatch):
    fonts, written = Fonts.for_text(""), []

    def record(page, x, top, text, style, align="left"):
        left = x - fonts.width(text, style) * (align == "right")
        assert MARGIN <= left <= page.width - MARGIN - fonts.width(text, style) + 1e-3
        assert TOP <= top <= page.height - BOTTOM - style.size
        written.append(text)

    monkeypatch.setattr(Page, "text", record)
    document = Document(PAPERS["letter"], fonts)
    document.paragraph("W" * 900 + "\n\x00 some words" * 80)
    rows = [
        [[("M" * 40 * n, CELL)], [("word " * 900 * (n == 3), CELL)], [("1.5", CELL)]]
        for n in range(20)
    ]
    add_table(document, ["Name", "Note", "Value"], rows, [False, False, True])
    text = "".join(written)
    assert (text.count("W"), text.count("M"), text.count("word")) == (900, 40 * 190, 980)
    assert written.count("Value") >= len(document.pages) - 2 > 2


def test_a_character_that_the_bundled_font_lacks_comes_from_another(monkeypatch):
    monkeypatch.setattr(fonts_module, "findSystemFonts", list)
    fonts = Fonts.for_text("A \N{MATHEMATICAL SCRIPT CAPITAL A}")  # in matplotlib's STIX fonts
    assert (len(fonts.families), fonts.warnings) == (2, ())
