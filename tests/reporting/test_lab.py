import datetime
import shutil
from pathlib import Path

import pytest
from matplotlib.figure import Figure
from pypdf import PdfReader

import oscfit
from oscfit.reporting.lab import possible_dates, read_lab
from tests.qualification.traces import synthetic
from tests.reporting.test_report import DATA, HOSTILE, pages

LAB = Path(__file__).with_name("lab-format-1.toml")
FSWP = "Rohde&Schwarz,FSWP-26,1322.8003K26/101234,3.00"


@pytest.mark.parametrize(
    ("instrument", "serial"),
    [
        (FSWP, "101234"),
        ("Rohde & Schwarz FSWP-26, firmware 3.00SP1", "101234"),
        (FSWP.replace("101234", "101235"), None),
        ("Rohde & Schwarz FSW-26, firmware 4.70", None),
        ("Agilent Technologies,E5052B,MY002,A.03.00", "MY002"),
        ("E5052B", None),
        ("", None),
    ],
)
def test_a_calibration_is_given_only_to_the_analyzer_that_it_belongs_to(instrument, serial):
    assert getattr(read_lab(LAB).analyzer_for(instrument), "serial", None) == serial


@pytest.mark.parametrize(
    ("text", "dates"),
    [
        ("2026-03-04T23:59:00+00:00", ["2026-03-04"]),
        ("05.Nov 2021", ["2021-11-05"]),
        ("3/31/2007 2:42:06 PM", ["2007-03-31"]),
        ("7/6/2026 6:34:39 PM", ["2026-06-07", "2026-07-06"]),
        ("14:40", []),
        ("last week", []),
    ],
)
def test_dates_as_analyzers_write_them(text, dates):
    assert sorted(map(str, possible_dates(text))) == dates


@pytest.mark.parametrize(
    ("instrument", "measured", "words"),
    [
        (FSWP, "2027-03-02", None),
        (FSWP, "03.Mar 2027", "was made on 2027-03-03, after"),
        (FSWP, "2026-01-01", "before the stated calibration"),
        (FSWP, "", "is not known"),
        ("MY002", "7/6/2026", "may have been made on 2026-07-06"),
        ("E5052B", "2020-01-01", "no single entry"),
    ],
)
def test_a_measurement_outside_the_calibration(instrument, measured, words):
    found = [each.message for each in read_lab(LAB).about_calibration(instrument, measured, datetime.date(2028, 1, 1))]
    assert [words in message for message in found] == [True] * bool(words)


def test_the_lab_and_the_order_stand_in_the_report_as_text(tmp_path):
    (tmp_path / "lab.toml").write_text(f'logo = "logo.png"\n{LAB.read_text(encoding="utf-8")}', encoding="utf-8")
    Figure(figsize=(2, 1)).savefig(tmp_path / "logo.png")
    unit = oscfit.qualify(synthetic(instrument=FSWP, measured_at="2027-04-01"))
    order = {"number": "R-17", "customer": HOSTILE, "conditions": {"Temperature": "-40 °C", HOSTILE: "a=b"}}
    oscfit.write_report(unit, tmp_path / "a.pdf", lab=tmp_path / "lab.toml", **order)
    first, *_, last = each = pages(tmp_path / "a.pdf")
    assert all(words in first for words in ("Example lab", "Example Town", HOSTILE, "-40 °C", "was due on 2027-03-02"))
    assert all(words in last for words in ("calibrated 2026-03-02", "Approved by Head of the laboratory", "a=b"))
    assert all("Report R-17" in page for page in each)
    assert len(PdfReader(tmp_path / "a.pdf").pages[0].images) == 1


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ('adress = "x"', "'adress'. Did you mean 'address'"),
        ("[[analyzer]]\nmodel = 'x'\ndue = '31.02.2027'", "analyzer[1].due"),
        ("[[analyzer]]\nmodel = 'x'\ndue = 2027-02-31", "due = 2027-02-31"),
        ("[[analyzer]]\nmodel = 'x'\ndue = 2020-01-01\ncalibrated = 2021-01-01", "lies before"),
        ("[[analyzer]]\nmodel = 'x'\nname = 'y'", "belongs at the top"),
        ('logo = "none.png"', "none.png"),
        ("format = 2", "lab format 1"),
    ],
)
def test_a_bad_lab_file_is_refused_by_name_before_any_work(cli, tmp_path, text, named):
    (tmp_path / "lab.toml").write_text(text, encoding="utf-8")
    run = cli("report", tmp_path / "missing.csv", "--lab", tmp_path / "lab.toml", "-o", tmp_path / "a.pdf")
    assert (run.status, "lab.toml" in run.stderr, named in run.stderr) == (2, True, True), run.stderr


def test_the_command_warns_of_a_late_measurement(cli, tmp_path):
    shutil.copy(DATA / "datasheet.csv", tmp_path)
    options = ("--lab", LAB, "--instrument", "MY001", "--measured", "2026-02-01", "--condition", "Supply = 5 V")
    run = cli("report", tmp_path / "datasheet.csv", *options, "-o", tmp_path / "a.pdf")
    assert run.stderr.startswith("Warning (calibration): The measurement was made on 2026-02-01")
    assert "Supply 5 V" in pages(tmp_path / "a.pdf")[0]
    assert "needs a name and a value" in cli("report", tmp_path / "datasheet.csv", "--condition", "hot").stderr
