"""From an emulated analyzer to a verdict."""

from contextlib import contextmanager
from pathlib import Path

import pytest
from pypdf import PdfReader
from scipy import special

import oscfit
from oscfit.link import DEFAULT_LINK
from oscfit.qualification.settings import request_for
from oscfit.qualification.spec import Spec
from oscfit.spectrum.acquisition import Acquisition
from oscfit.spectrum.curve.ranges import errors_to_pass
from tests.qualification import repeats

LO = Path(__file__).parents[2] / "data" / "lo.toml"


@pytest.fixture(autouse=True)
def _in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@contextmanager
def bench(oscillator=repeats.SOURCE, timeout_s=60, **options):
    with (
        oscfit.emulate("fswp", oscillator=oscillator, spurs=(), **options) as emulator,
        oscfit.connect(emulator.resource, backend="@py", timeout_s=timeout_s) as analyzer,
    ):
        yield analyzer


def jitter_spec(room_db, **more):
    return Spec.model_validate({"jitter": {"band": "1k:100k", "max": repeats.JITTER_S * 10 ** (room_db / 20)}, **more})


@pytest.mark.parametrize(
    ("tables", "settings"),
    [
        ({"jitter": {"band": "12k:20M", "max": "1 ps"}}, (1e4, 3e7, None)),
        ({"spot": {"offset": "10k", "max_dbc_hz": -80}}, (3e3, 3e4, None)),
        ({"limits": {"spur_max_dbc": -60}}, (None, None, None)),
        # −100 dBc/Hz in 4.2% of 100 kHz is 3 dB under −60 dBc.
        ({"mask": {"points": [[1e5, -100], [1e7, -140]]}, "spurs": {"max_dbc": -60}}, (1e5, 1e7, 3)),
    ],
)
def test_the_settings_cover_the_spec(tables, settings):
    request = request_for(Spec.model_validate(tables), DEFAULT_LINK)
    assert (request.start_hz, request.stop_hz, request.rbw_percent) == settings


@pytest.mark.parametrize(("l100", "options", "status"), [(-93, (), 0), (-80, (), 1), (-93, ("--stop", "1M"), 3)])
def test_one_command_measures_saves_judges_and_reports(cli, l100, options, status):
    with oscfit.emulate("fswp", oscillator=oscfit.Oscillator(l100, 10e3, -130, carrier_hz=1e10), spurs=()) as emulator:
        files = ("--spec", LO, "-o", "SN42.csv", "--report", "SN42.pdf")
        run = cli("measure", emulator.resource, *files, "--number", "R-17", *options, "--json")
    first, *_, last = (page.extract_text() for page in PdfReader("SN42.pdf").pages)
    assert (run.status, run.json["file"], "R-17" in first) == (status, "SN42.csv", True)
    assert oscfit.read_trace("SN42.csv").source.sha256 in last.replace("\n", "")
    assert oscfit.qualify("SN42.csv", spec=LO).verdict == run.json["verdict"]


def test_the_trace_is_saved_before_the_judging_can_fail(cli):
    with oscfit.emulate("fswp") as emulator:
        run = cli("measure", emulator.resource, "--spec", LO, "-o", "a.csv", "--fit-band", "1:2")
    assert (run.status, "saved as a.csv" in run.stderr, len(oscfit.read_trace("a.csv").offset_hz) > 100) == (
        2,
        True,
        True,
    )


@pytest.mark.parametrize(
    "options", [("--until-sure",), ("--number", "1"), ("--spec", "none.toml"), ("--report", "a.txt")]
)
def test_bad_options_are_refused_before_the_analyzer_is_called(cli, options):
    assert cli("measure", "TCPIP::127.0.0.1::1::SOCKET", "-o", "a.csv", *options).status == 2


def test_until_sure_averages_longer_and_keeps_each_attempt():
    with bench() as analyzer:
        assert oscfit.measure_unit(analyzer, "once.csv", spec=jitter_spec(0.05), averages=1).verdict == "inconclusive"
        unit = oscfit.measure_unit(analyzer, "a.csv", spec=jitter_spec(0.05), averages=1, until_sure=True)
    attempts = unit.trace.acquisition.attempt
    assert (unit.verdict, float(unit.trace.settings["averages"])) == ("pass", 4 ** (attempts - 1))
    assert len(list(Path().glob("a.csv*"))) == attempts > 1


def test_until_sure_measures_finer_where_noise_could_hide_a_spur():
    spec = Spec.model_validate({"spurs": {"band": "100k:1M", "max_dbc": -56}})
    with bench() as analyzer:
        unit = oscfit.measure_unit(analyzer, "a.csv", spec=spec, until_sure=True)
    assert (unit.verdict, float(unit.trace.settings["rbw_percent"]) < 10) == ("pass", True)


@pytest.mark.parametrize(
    ("spec", "options", "words"),
    [
        (jitter_spec(0.5, uncertainty_db=1), {}, "after 1 measurement: measuring longer or finer would not"),
        (jitter_spec(0), {"sweep_time_s": 0.5, "timeout_s": 0.9}, "the time ran out"),
    ],
)
def test_until_sure_stops_and_says_why(spec, options, words):
    with bench(**options) as analyzer:
        unit = oscfit.measure_unit(analyzer, "a.csv", spec=spec, averages=1, until_sure=True)
    assert (unit.verdict, words in unit.warnings[0].message) == ("inconclusive", True)


def test_all_attempts_together_risk_no_more_than_one():
    risks = [special.ndtr(-errors_to_pass(Acquisition(attempt=n))) for n in range(30)]
    assert sum(risks[1:]) <= risks[0]
    assert [repeats.verdict(seed, 0.001, until_sure=True) for seed in range(8)].count("pass") == 0
