from pathlib import Path

import pytest


@pytest.fixture
def table(tmp_path):
    (tmp_path / "flat.csv").write_text("12000,-150\n20000000,-150\n", encoding="ascii")
    return tmp_path / "flat.csv"


def test_each_band_gets_its_jitter(cli, table):
    run = cli("jitter", table, "--carrier", "100M", "--band", "12k:20M", "--band", "15M:20M", "--json")
    assert [1e15 * band["jitter_s"] for band in run.json["jitter"]] == pytest.approx([318.2, 159.2], rel=1e-3)
    assert run.json["spot_noise"][0] == {"offset_hz": 1e5, "level_dbc_hz": -150}


def test_without_a_carrier_it_gives_the_phase_and_says_what_is_missing(cli, table):
    run = cli("jitter", table)
    assert (run.status, "0.0115°" in run.stdout, "--carrier" in run.stderr) == (0, True, True)


@pytest.mark.parametrize(
    ("band", "cause"), [("20M:12k", "reversed"), ("1:10", "outside the trace"), ("wide", "LOW:HIGH")]
)
def test_a_bad_band_is_refused(cli, table, band, cause):
    run = cli("jitter", table, "--band", band)
    assert (run.status, cause in run.stderr) == (2, True)


def test_several_files_get_a_row_each(cli, tmp_path):
    lot = Path(__file__).parents[2] / "data" / "lot" / "SN000[12].csv"
    run = cli("jitter", lot, tmp_path / "none.csv", "--band", "12k:20M")
    assert (run.status, [line.split()[0] for line in run.stdout.splitlines() if "fs" in line]) == (
        2,
        ["SN0001.csv", "SN0002.csv"],
    )
    first, _ = cli("jitter", lot, "--json").json["units"]
    assert first | {"schema": 1} == cli("jitter", lot.with_name("SN0001.csv"), "--json").json
