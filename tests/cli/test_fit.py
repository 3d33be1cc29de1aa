import numpy as np
import pytest

from tests.fitting.synthetic import Analyzer, Truth

PNG = b"\x89PNG"


def save(path, truth, spurs=()):
    trace = Analyzer(points=401, averages=100, spurs=spurs).measure(truth, np.random.default_rng(0))
    path.parent.mkdir(exist_ok=True)
    rows = np.column_stack([trace.offset_hz, trace.level_dbc_hz])
    np.savetxt(path, rows, delimiter=",", header="Offset (Hz),Phase Noise (dBc/Hz)", comments="")
    return path


@pytest.fixture
def pll(tmp_path):
    return save(tmp_path / "pll.csv", Truth(), spurs=((100e3, -40),))


@pytest.fixture
def vco(tmp_path):
    return save(tmp_path / "vco.csv", Truth(-100, 0, -170))


def test_table_has_parameters_intervals_and_spurs(cli, pll):
    run = cli("fit", pll)
    assert (run.status, run.stderr) == (0, "")
    for words in ("locked", "95% interval", "good", "100 kHz", " -40.0 "):
        assert words in run.stdout


def test_long_spur_list_is_cut_and_says_so(cli, tmp_path):
    path = save(tmp_path / "spurs.csv", Truth(), [(offset, -20) for offset in np.geomspace(200, 5e6, 14)])
    assert "Largest 10 of 14 spurs" in cli("fit", path).stdout
    assert len(cli("fit", path, "--json").json["fit"]["spurs"]) == 14


def test_json_has_values_and_bounds(cli, vco):
    document = cli("fit", vco, "--json").json
    assert (document["schema"], document["fit"]["kind"], document["fit"]["quality"]) == (1, "free-running", "good")
    assert document["fit"]["l100_dbc_hz"]["value"] == pytest.approx(-100, abs=0.1)
    assert document["fit"]["linf_dbc_hz"]["value"] is None
    assert [warning["code"] for warning in document["warnings"]] == ["floor-not-reached"]


def test_warnings_go_to_stderr(cli, vco):
    assert "floor-not-reached" in cli("fit", vco).stderr


def test_band_and_carrier_options(cli, pll):
    found = cli("fit", pll, "--band", "1k:1 MHz", "--carrier", "1G", "--scale-to", "10G", "--json").json["fit"]
    assert found["band_hz"] == pytest.approx([1e3, 1e6])
    assert found["l100_dbc_hz"]["value"] == pytest.approx(-70, abs=0.2)


@pytest.mark.parametrize(
    ("band", "cause"), [("1M:1k", "--fit-band"), ("1k", "--fit-band"), ("1G:2G", "pll.csv: The band")]
)
def test_bad_band(cli, pll, band, cause):
    run = cli("fit", pll, "--band", band, "--json")
    assert (run.status, run.stdout) == (2, "")
    assert cause in run.stderr


def test_one_bad_file_does_not_stop_the_rest(cli, pll, vco, tmp_path):
    run = cli("fit", pll, tmp_path / "missing.csv", vco, "--json")
    assert run.status == 2
    assert "missing.csv" in run.stderr
    units = [(unit["name"], unit["fit"] and unit["fit"]["kind"]) for unit in run.json["units"]]
    assert units == [("pll", "locked"), ("missing", None), ("vco", "free-running")]
    assert [warning["code"] for warning in run.json["warnings"]] == ["unreadable", "floor-not-reached"]


def test_plot(cli, pll, tmp_path):
    assert cli("fit", pll, "--plot", tmp_path / "fit.png").status == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(PNG)


def test_files_of_one_name_get_a_plot_each(cli, pll, tmp_path):
    other = save(tmp_path / "other" / "pll.csv", Truth())
    assert cli("fit", pll, other, "--plot", tmp_path / "fit.svg").status == 0
    assert sorted(path.name for path in tmp_path.glob("*.svg")) == ["fit-1-pll.svg", "fit-2-pll.svg"]


@pytest.mark.parametrize("name", ["fit.docx", "nowhere/fit.png"])
def test_plot_that_cannot_be_written_is_refused_first(cli, pll, tmp_path, name):
    run = cli("fit", pll, "--plot", tmp_path / name)
    assert (run.status, run.stdout) == (2, "")
