import io
import zipfile

import openpyxl
import pytest

from oscfit.errors import InputError
from oscfit.formats.parsing.text import MAX_FILE_BYTES
from tests.formats.reading import assert_points, codes, read
from tests.formats.samples import POINTS, TEXTS, workbook

HEADING = ("Offset (Hz)", "L (dBc/Hz)")
LOWER = [(offset, level - 5) for offset, level in POINTS]


def test_a_table_anywhere_on_any_sheet():
    cells = [["VCO 7"], [], [None, "Offset\n(kHz)", "Phase noise"], *([None, f / 1e3, level] for f, level in POINTS)]
    trace = read(workbook(Notes=[["See the next sheet"]], Empty=[], Data=cells))
    assert_points(trace)
    assert (trace.source.choices["sheet"], trace.warnings) == ("Data", ())


def test_a_number_cell_is_never_ambiguous():
    assert read(workbook(A=[HEADING, (1.125, -80), (10.125, -90)])).span_hz == (1.125, 10.125)


@pytest.mark.parametrize("number_format", ['0.0" kHz"', 'General" kHz"', r"0.0\ \k\H\z"])
def test_a_unit_that_only_the_number_format_shows(number_format):
    book = openpyxl.load_workbook(io.BytesIO(workbook(A=[(1, -80), (10, -90)])))
    for cell in book.active["A"]:
        cell.number_format = number_format
    book.save(content := io.BytesIO())
    assert read(content.getvalue()).span_hz == (1e3, 1e4)


@pytest.mark.parametrize("split", [True, False], ids=["in cells", "in one column"])
@pytest.mark.parametrize("margin", [[], [None, None]], ids=["from A", "from C"])
@pytest.mark.parametrize(("name", "separator"), [("rohde-schwarz", ";"), ("keysight-log-plot", ",")])
def test_an_analyzers_export_saved_as_a_workbook(name, separator, split, margin):
    trace = read(
        workbook(A=[margin + (line.split(separator) if split else [line]) for line in TEXTS[name].splitlines()])
    )
    assert_points(trace)
    assert (trace.source.format, trace.carrier_hz) == (name, 2.5e9)


def test_several_sheets():
    assert_points(read(workbook(Limits=LOWER, Data=POINTS)))
    content = workbook(First=POINTS, Second=LOWER)
    assert codes(read(content)) == ["several-traces"]
    assert_points(read(content, sheet="second"), LOWER)
    with pytest.raises(InputError, match="'First' or 'Second'"):
        read(content, sheet="Third")
    assert codes(read(workbook(Summary=POINTS[::8], Data=[*POINTS, (2e6, "-1O"), (3e6, -140)]))) == ["sheet-left-out"]


def archive(name, size):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as zipped:
        zipped.writestr(name, bytes(size))
    return content.getvalue()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: workbook(A=[]), "empty"),
        (lambda: workbook(A=[HEADING]), "Sheet 'A'.*no data"),
        (lambda: workbook(A=POINTS)[:-200], "cut off"),
        (lambda: archive("xl/workbook.xml", 10), "damaged"),
        (lambda: archive("content.xml", 10), r"not an \.xlsx workbook"),
        (lambda: archive("xl/workbook.xml", MAX_FILE_BYTES + 1), "unpacked"),
    ],
)
def test_a_bad_workbook_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        read(make())
