"""What a spec can agree beyond its limits, and what is said beside a verdict."""

import hashlib
import math
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

import oscfit
from oscfit import InputError, Spur
from oscfit.qualification.spec import Spec
from oscfit.qualification.spec_writing import spec_text
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.fft_analyzer import smoothed
from tests.qualification.test_checks import CLEAN, JITTER_S, MASK, check
from tests.qualification.traces import synthetic

AGREED = b"""
name = "LO"
revision = "C"
rule = "as-measured"
uncertainty_db = 1
[mask]
points = [["100 kHz", -86], ["1 MHz", -106]]
includes_spurs = true
[[ignore]]
band = ["290 kHz", "310 kHz"]
reason = "The converter's #switching"
"""
MEASURED = {"rule": "as-measured"}


def with_line(trace, at_hz=3e5, level_dbc=-40):
    width_hz = 0.04 * at_hz
    line = (
        10 ** (level_dbc / 10)
        / width_hz
        * np.exp(-np.minimum(np.pi * ((trace.offset_hz - at_hz) / width_hz) ** 2, 500))
    )
    return replace(trace, level_dbc_hz=10 * np.log10(10 ** (trace.level_dbc_hz / 10) + line))


def ignoring(low_hz, high_hz):
    return {"ignore": {"band": [low_hz, high_hz], "reason": "Known"}}


@pytest.mark.parametrize(("room_db", "verdict"), [(1.1, "pass"), (0.9, "fail"), (-0.1, "fail")])
@pytest.mark.parametrize("kind", ["mask", "spur", "jitter", "l100", "sir"])
def test_as_measured_holds_the_value_against_the_limit_less_the_uncertainty(kind, room_db, verdict):
    trace = with_line(synthetic(averages=3))

    def tables(value, room_db):
        return {
            "mask": {"spot": {"offset": 1e6, "max_dbc_hz": value + room_db}},
            "spur": {"limits": {"spur_max_dbc": value + room_db}},
            "jitter": {"jitter": {"band": "12k:20M", "max_deg": abs(value) * 10 ** (room_db / 20)}},
            "l100": {"limits": {"l100_max_dbc_hz": value + room_db}},
            "sir": {"limits": {"sir_min_db": abs(value) - room_db}},
        }[kind]

    value = check(trace, **tables(-1, 0)).value
    found = check(trace, **MEASURED, **tables(value, room_db))
    assert (found.verdict, found.value, found.margin) == (verdict, pytest.approx(value), pytest.approx(room_db))
    assert (found.low, found.high, "uncertainty" in found.reason) == (None, None, 0 < room_db < 1)


@pytest.mark.parametrize(
    ("trace", "tables", "verdict"),
    [
        (synthetic(span_hz=(100, 6e5)), {"mask": MASK}, "inconclusive"),
        (synthetic(span_hz=(100, 6e5), bump_db=8), {"mask": MASK}, "fail"),
        (synthetic(acquisition=Acquisition(wrong_input_level=True)), {"mask": MASK}, "inconclusive"),
        (synthetic(acquisition=Acquisition(wrong_input_level=True)), {"spurs": {"max_dbc": -90}}, "inconclusive"),
        (CLEAN, {"mask": MASK, "carrier": "5 GHz"}, "inconclusive"),
        (synthetic(points=7), {"spurs": {"max_dbc": -20}}, "inconclusive"),
        (synthetic(acquisition=Acquisition(spurs_removed=True)), {"spurs": {"max_dbc": -20}}, "inconclusive"),
        (synthetic(averages=10), {"spurs": {"max_dbc": -90}}, "pass"),
        (synthetic(acquisition=Acquisition(smoothed=True)), {"jitter": {"band": "12k:20M", "max": "1 ps"}}, "pass"),
        (synthetic(bump_db=8, acquisition=Acquisition(is_upper_bound=True)), {"mask": MASK}, "fail"),
    ],
)
def test_as_measured_is_inconclusive_only_where_nothing_valid_was_measured(trace, tables, verdict):
    assert check(trace, **MEASURED, **tables).verdict == verdict


def test_a_mask_that_includes_spurs_judges_the_whole_curve():
    trace = with_line(synthetic(averages=100))
    found = check(trace, mask=MASK | {"includes_spurs": True})
    assert (check(trace, mask=MASK).verdict, found.verdict) == ("pass", "fail")
    assert found.value == pytest.approx(trace.level_dbc_hz[np.abs(trace.offset_hz - 3e5) < 3e4].max(), abs=0.1)
    hidden = replace(CLEAN, acquisition=Acquisition(spurs_removed=True))
    assert check(hidden, mask=MASK | {"includes_spurs": True}).verdict == "inconclusive"


@pytest.mark.parametrize(
    "tables",
    [
        {"mask": MASK | {"includes_spurs": True}},
        {"spurs": {"band": "100k:10M", "max_dbc": -45}},
        {"jitter": {"band": "12k:20M", "max": 1.2 * JITTER_S}},
    ],
)
def test_an_ignored_line_counts_for_no_limit_and_its_neighbour_does(tables):
    trace = with_line(synthetic(averages=100), level_dbc=-25)
    assert [check(trace, **tables, **ignoring(*band)).verdict for band in ((299e3, 301e3), (320e3, 340e3))] == [
        "pass",
        "fail",
    ]


def test_an_ignored_stretch_is_left_out_of_the_mask_and_the_jitter():
    assert check(synthetic(bump_db=8, averages=30), mask=MASK, **ignoring(1.5e5, 6e5)).verdict == "pass"
    assert check(synthetic(bump_db=8, averages=30), mask=MASK, **ignoring(3.5e5, 6e5)).verdict == "fail"
    power = 1e-3 * (math.atan(2000) - math.atan(10) + math.atan(2) - math.atan(1.2)) + 1e-13 * 19.908e6
    found = check(CLEAN, jitter={"band": "12k:20M", "max_deg": 5}, **ignoring(2e4, 1e5))
    assert found.value == pytest.approx(math.degrees(math.sqrt(2 * power)), rel=1e-3)


def test_what_is_ignored_need_not_be_measured():
    kept = (CLEAN.offset_hz < 2e5) | ((CLEAN.offset_hz > 3e5) & (CLEAN.offset_hz < 8e5))
    trace = replace(CLEAN, offset_hz=CLEAN.offset_hz[kept], level_dbc_hz=CLEAN.level_dbc_hz[kept])
    ignored = [{"band": band, "reason": "Known"} for band in ("190k:310k", "700k:2M")]
    for tables in ({"mask": MASK}, {"jitter": {"band": "12k:1M", "max": "1 ns"}}):
        assert [check(trace, **tables, ignore=ignored[:count]).verdict for count in (1, 2)] == ["inconclusive", "pass"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('rule = "strict"', "rule: choose 'guarded' or 'as-measured'"),
        ("revision = 1.10", "revision: put it in quotes"),
        ('[[ignore]]\nband = "45:55"', r"ignore\[1\].reason is missing"),
        ('[[ignore]]\nband = "45:55"\nreason = " "', "say why"),
        ('[[ignore]]\nband = "900:1100"\nreason = "Mains"', "leaves nothing of the limit at 1 kHz"),
    ],
)
def test_refusals(text, words):
    with pytest.raises(InputError, match=words):
        oscfit.read_spec(f"{text}\n[[spot]]\noffset = 1000\nmax_dbc_hz = -80".encode())


def test_a_spec_is_written_back_with_its_agreements():
    spec = oscfit.read_spec(AGREED)
    assert oscfit.read_spec(spec_text(spec).encode()) == spec
    assert Spec.of({"revision": 3, "rule": "As measured", "mask": MASK}).model_dump(include={"revision", "rule"}) == {
        "revision": "3",
        "rule": "as-measured",
    }


@pytest.mark.parametrize("units", [1, 2])
def test_the_terminal_the_json_and_the_report_state_the_agreements(cli, tmp_path, units):
    (tmp_path / "lo.toml").write_bytes(AGREED)
    for number in range(units):
        oscfit.write_trace(synthetic(averages=30, bump_db=8 * number, seed=number), tmp_path / f"{number}.csv")
    command = ("report", tmp_path / "*.csv", "--spec", tmp_path / "lo.toml", "-o", tmp_path / "a.pdf")
    lines = ["Assumes an RBW of at most 10%, and no smoothing.", "Judged as measured", "(The converter's #switching)"]
    printed, sha256 = cli(*command).stdout, hashlib.sha256(AGREED).hexdigest()
    pages = [" ".join(page.extract_text().split()) for page in PdfReader(tmp_path / "a.pdf").pages]
    assert [line for line in lines if line not in printed or line not in pages[0]] == []
    assert ("LO, revision C" in pages[0], "Mask, with spurs" in pages[0], sha256 in " ".join(pages)) == (True,) * 3
    found = cli(*command, "--json").json
    assert (found["spec_sha256"], found["spec"]["revision"]) == (sha256, "C")
    assert found["units"][0]["assumptions"] == ["an RBW of at most 10%", "no smoothing"]


def test_what_is_stated_is_not_assumed_and_is_stored(cli, tmp_path):
    oscfit.write_trace(synthetic(averages=30), tmp_path / "a.csv")
    assert cli("show", tmp_path / "a.csv", "--rbw", "3%", "--smoothing", "0", "-o", tmp_path / "b.csv").status == 0
    assert oscfit.qualify(tmp_path / "b.csv", spec=AGREED).assumptions == ()
    assert "smoothing must be between 0 and 100" in cli("show", tmp_path / "a.csv", "--smoothing=-1").stderr


def test_stated_smoothing_that_is_no_moving_average_may_have_removed_any_spur():
    trace, limit = synthetic(averages=30), {"spurs": {"max_dbc": -20}}
    averaged = replace(trace, level_dbc_hz=smoothed(trace.level_dbc_hz, 7))
    stated = [replace(each, acquisition=Acquisition(smoothing_percent=1)) for each in (averaged, trace)]
    assert [check(each, **limit).verdict for each in stated] == ["pass", "inconclusive"]


@pytest.mark.parametrize("command", [("report", "a.csv"), ("measure", "TCPIP::127.0.0.1::1::SOCKET", "-o", "a.csv")])
def test_a_second_spec_is_refused(cli, command):
    run = cli(*command, "--spec", "strict.toml", "--spec=loose.toml")
    assert (run.status, "--spec is given 2 times: strict.toml, loose.toml" in run.stderr) == (2, True)


@pytest.mark.parametrize(("own_hz", "verdict"), [(1e10, "pass"), (10.0001e9, "pass"), (10.0002e9, "inconclusive")])
def test_a_range_of_carriers_is_not_widened(own_hz, verdict):
    assert check(replace(CLEAN, carrier_hz=own_hz), carrier="9.9999G:10.0001G", mask=MASK).verdict == verdict


@pytest.mark.parametrize("seed", range(5))
def test_stating_a_finer_rbw_never_lets_the_noise_hide_more(seed):
    traces = (synthetic(averages=30, seed=seed, acquisition=Acquisition(rbw_percent=rbw)) for rbw in (0, 10, 4, 1))
    assumed, *stated = (check(trace, spurs={"band": "1M:10M", "max_dbc": -20}).high for trace in traces)
    assert max(stated) <= assumed + 1e-9


def test_a_lot_that_is_judged_as_measured_has_its_statistics(tmp_path):
    for seed in range(3):
        oscfit.write_trace(synthetic(averages=30, seed=seed), tmp_path / f"{seed}.csv")
    assert [each.count for each in oscfit.qualify_lot(tmp_path, spec=AGREED).statistics] == [3]


def test_a_spur_may_hide_under_the_flank_of_one_outside_the_band():
    trace = with_line(with_line(synthetic(averages=100), 0.96e6, -20), 1.01e6, -42)
    assert [spur.offset_hz < 1e6 for spur in trace.all_spurs] == [True]
    assert check(trace, spurs={"band": "1M:10M", "max_dbc": -45}).verdict == "inconclusive"


def test_an_allowance_belongs_to_the_offset_that_it_is_printed_with():
    trace = synthetic(averages=1000, spurs=(Spur(1e7, -70),))
    rough = trace.level_dbc_hz + (trace.offset_hz < 1e3) * np.random.default_rng(1).normal(0, 4, 601)
    points = [[100, -67.5], [1e3, -60], [1e5, -89], [1e6, -100]]
    found = check(replace(trace, level_dbc_hz=rough), 0, mask={"points": points})
    assert (found.high - found.value > 1) == (found.offset_hz < 1e3)
    blind = check(trace, spurs={"max_dbc": -55})
    assert (blind.verdict, blind.value, blind.offset_hz < 1e5) == ("inconclusive", None, True)
    assert blind.reason.count(":") == 1  # one cause, and one step
