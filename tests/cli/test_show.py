import pytest

from oscfit.formats import read_trace
from tests.formats import samples


@pytest.fixture
def export(tmp_path):
    path = tmp_path / "sn2.dat"
    path.write_text(samples.rohde_schwarz(), encoding="ascii")
    return path


def test_json_holds_the_trace_and_its_warnings(cli, export):
    run = cli("show", export, "--json")
    trace = run.json["trace"]
    assert (run.status, run.json["schema"], trace["format"], trace["carrier_hz"]) == (0, 1, "rohde-schwarz", 2.5e9)
    assert list(zip(trace["offset_hz"], trace["level_dbc_hz"], strict=True)) == samples.POINTS
    assert [warning["code"] for warning in run.json["warnings"]] == ["several-traces"]


def test_the_table_explains_what_was_taken(cli, tmp_path):
    (tmp_path / "a.csv").write_text("No;[red]Offset (kHz);L\n1;0;0\n2;1,5;-80\n3;10;-90\n", encoding="ascii")
    run = cli("show", tmp_path / "a.csv")
    for words in ("column 2 ([red]Offset (kHz))", "decimal comma", "1.5 kHz to 10 kHz", "(assumed)", "(line 2)"):
        assert words in run.stdout
    assert "rows-left-out" in run.stderr


def test_every_reading_flag_reaches_the_reader(cli, tmp_path):
    (tmp_path / "a.csv").write_bytes("Name: Łódź\n5;80;1.000\n6;90;2.000\n".encode("cp1250"))
    flags = ["--columns", "3,2", "--offset-unit", "kHz", "--level-unit", "below-carrier", "--decimal", "comma"]
    flags += ["--encoding", "cp1250", "--trace", "1", "--carrier", "1 GHz", "--scale-to", "10G"]
    trace = cli("show", tmp_path / "a.csv", "--json", *flags).json["trace"]
    assert (trace["name"], trace["offset_hz"], trace["level_dbc_hz"]) == ("Łódź", [1e6, 2e6], [-60, -70])
    (tmp_path / "b.xlsx").write_bytes(
        samples.workbook(A=samples.POINTS, B=[[row] for row in samples.sweep_rows().split()])
    )
    assert (
        cli("show", tmp_path / "b.xlsx", "--sheet", "B", "--rbw", "1k", "--json").json["trace"]["carrier_hz"] == 2.5e9
    )


def test_saving_converts_to_our_format_but_never_over_the_original(cli, export, tmp_path):
    assert cli("show", export, "-o", tmp_path / "clean.csv").status == 0
    saved = read_trace(tmp_path / "clean.csv")
    assert (saved.source.format, saved.name, saved.carrier_hz) == ("oscfit", "sn2", 2.5e9)
    assert cli("show", export, "-o", export).status == 2
    assert cli("show", tmp_path, "-o", tmp_path / "both.csv").status == 2
    assert export.read_text(encoding="ascii") == samples.rohde_schwarz()


def test_one_bad_file_does_not_stop_the_rest(cli, export, tmp_path):
    (tmp_path / "sn1.dat").touch()
    run = cli("show", tmp_path / "sn*.dat", "--json")
    bad, good = run.json["units"]
    assert (run.status, bad["name"], bad["trace"], bad["warnings"][0]["code"]) == (2, "sn1", None, "unreadable")
    assert (good["name"], len(good["trace"]["offset_hz"])) == ("sn2", len(samples.POINTS))
    run = cli("show", tmp_path)
    assert (run.status, "empty" in run.stderr, "FSWP-8" in run.stdout) == (2, True, True)


@pytest.mark.parametrize("flags", [("--columns", "first"), ("--carrier", "5 dB"), ("--rbw", "0"), ("--trace", "9")])
def test_a_bad_option_is_one_sentence_and_status_2(cli, export, flags):
    run = cli("show", export, *flags)
    assert (run.status, run.stdout) == (2, "")
    assert flags[0][2:] in run.stderr.lower()
