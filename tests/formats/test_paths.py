import pytest

from oscfit.errors import InputError
from oscfit.formats import expand_paths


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
