import json
from pathlib import Path

import pytest

from oscfit.errors import InputError
from oscfit.formats import expand_paths
from oscfit.formats.paths import list_files


@pytest.fixture
def lot(tmp_path):
    folder = tmp_path / "lot [7]"
    (folder / "old").mkdir(parents=True)
    for name in ["sn10.csv", "SN2.csv", "sn[1].dat", "sn1.dat", ".hidden", "~$a.xlsx", "lot.PDF", "lo.toml", "README"]:
        (folder / name).touch()
    return folder


def names(*arguments):
    return [path.name for path in expand_paths(arguments)]


def test_a_folder_gives_its_traces_in_natural_order(lot):
    assert names(lot) == names(lot / "*") == ["sn1.dat", "SN2.csv", "sn10.csv", "sn[1].dat"]


def test_wildcards_and_literal_brackets(lot, monkeypatch):
    assert names(f"{lot}/*.csv") == ["SN2.csv", "sn10.csv"]
    assert names(lot / "sn[1].dat") == ["sn[1].dat"]
    monkeypatch.chdir(lot)
    assert names("sn[0-9].dat") == ["sn1.dat"]


def test_named_files_keep_their_order_and_count_once(lot):
    assert names(lot / "sn10.csv", lot / "missing.csv", lot / "old/../*.csv") == ["sn10.csv", "missing.csv", "SN2.csv"]


def test_nothing_found_is_refused(lot):
    with pytest.raises(InputError, match="No file matches"):
        names(lot / "*.tim")
    with pytest.raises(InputError, match="no trace files"):
        names(lot / "old")


def test_every_other_entry_is_named(lot):
    passed_over = {Path(file).name for file, reason in list_files([lot]).passed_over if reason}
    assert passed_over == {"old", ".hidden", "~$a.xlsx", "lot.PDF", "lo.toml", "README"}


def test_lock_files_and_kept_copies_are_no_units(lot):
    for name in ("a.xlsx", "a.xlsx.1.bak"):
        (lot / name).touch()
    assert names(lot / "*.xlsx") == names(lot / "~$a.xlsx", lot / "a.xlsx", lot / "a.xlsx.1.bak") == ["a.xlsx"]
    assert names(lot / "a.xlsx.1.bak") == names(lot / "*.bak") == ["a.xlsx.1.bak"]


ROWS = [(100, -70), (1000, -80), (10000, -90)]


@pytest.mark.parametrize(
    ("name", "text", "is_unit"),
    [
        ("a.html", "".join(f"<tr><td>{f} Hz</td><td>&minus;{-level}</td></tr>" for f, level in ROWS), True),
        ("a.json", json.dumps([{"offset": f, "level": level} for f, level in ROWS]), True),
        ("a.json", json.dumps({"offsets": [100, 1e3, 1e4], "levels": [-70, -80, -90]}, indent=1), True),
        ("a.json", json.dumps({"schema": 1, "trace": {"offset_hz": [1, 2, 3], "l": [4, 5, 6]}, "warnings": []}), True),
        ("a.yaml", "".join(f"- offset: {f}\n  level: {level}\n" for f, level in ROWS), True),
        ("a.md", "| Hz | dBc/Hz |\n|---|---|\n| 100 | -70 |\n| 1000 | -80 |\n", True),
        ("a.md", "Lot 7, measured 2026-03-04 at 10:15:30 on bench 2, at 25 C and 3.3 V. Unit 4 was 2 dB high.", False),
        ("a.json", json.dumps({"lot": 7, "volts": 3.3, "celsius": 25, "bench": 2, "units": 40, "shift": 1}), False),
        ("a.json", json.dumps({"schema": 1, "units": ROWS * 40_000, "warnings": []}), False),
        ("a.json", "", False),
    ],
    ids=lambda value: str(value)[:12],
)
def test_the_content_of_a_text_document_decides(lot, name, text, is_unit):
    (lot / name).write_text(text, encoding="utf-8")
    assert (name in names(lot)) == is_unit
