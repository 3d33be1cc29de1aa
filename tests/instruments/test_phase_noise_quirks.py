"""Phase-noise analyzers as their last user left them, and models that differ from their family."""

import time
from contextlib import contextmanager

import numpy as np
import pytest

import oscfit
from oscfit.emulator import emulate, holzworth, microsemi, rs_phase_noise
from oscfit.emulator.bench import EmulatedBench
from oscfit.emulator.grammar import CommandError
from oscfit.emulator.rohde_schwarz import RohdeSchwarz
from oscfit.errors import InstrumentError
from oscfit.instruments import connect
from oscfit.instruments.driver import checked_trace
from oscfit.instruments.families import ha7062, tsc5120a
from oscfit.qualification.spec import Spec
from oscfit.spectrum import Oscillator, Spur
from tests.instruments.scripted import codes

RS = ["fswp", "k40"]
FLAT = Oscillator(-300, 0, -130, carrier_hz=1e9)
NARROW = {"start_hz": 1e4, "stop_hz": 1e5}


@contextmanager
def bench(model, fault=None, timeout_s=20, **options):
    with (
        emulate(model, fault=fault, **{"sweep_time_s": 0} | options) as emulator,
        connect(emulator.resource, backend="@py", timeout_s=timeout_s) as analyzer,
    ):
        yield emulator, analyzer


def without(monkeypatch, panel, *words):
    """Take the commands that hold one of `words` out of an emulated analyzer."""
    handler = panel.handler
    monkeypatch.setattr(
        panel, "handler", lambda self, header: None if any(w in header for w in words) else handler(self, header)
    )


def error_db(trace):
    return np.median(trace.level_dbc_hz) + 130


@pytest.mark.parametrize("model", RS)
def test_a_disconnected_input_cannot_pass(model):
    with bench(model, "input-disconnected", oscillator=FLAT, spurs=()) as (_, analyzer):
        trace = analyzer.measure(**NARROW)
    assert codes(trace) == ["input-level"]
    spec = Spec.model_validate({"mask": {"points": [["20 kHz", -100], ["90 kHz", -100]]}})
    assert oscfit.qualify(trace, spec=spec).verdict == "inconclusive"


def test_a_failed_verification_ends_the_k40s_sweep():
    with bench("k40", "endless-verification") as (_, analyzer), pytest.raises(InstrumentError, match="no carrier"):
        analyzer.measure()


def test_a_k40_that_cannot_be_told_to_stop_gets_advice_about_the_carrier(monkeypatch):
    without(monkeypatch, rs_phase_noise.K40Application, "SVF")
    with bench("k40", "endless-verification") as (_, analyzer), pytest.raises(InstrumentError, match="for a carrier"):
        analyzer.measure(timeout_s=0.5)


@pytest.mark.parametrize("model", [*RS, "ha7062"])
def test_processing_is_reported_by_a_passive_read_and_turned_off_by_a_measurement(model):
    options = {"oscillator": FLAT, "spurs": [Spur(5e4, -60)]}
    with bench(model, "smoothed-and-spur-free", **options) as (_, analyzer):
        left, raw = analyzer.read_screen(), analyzer.measure(**NARROW)
    assert "processed-trace" in codes(left)
    assert (left.acquisition.smoothed, left.acquisition.spurs_removed) == (True, model == "ha7062")
    assert codes(raw) == []
    assert left.level_dbc_hz.max() < -125 < -100 < raw.level_dbc_hz.max()


@pytest.mark.parametrize("model", RS)
@pytest.mark.parametrize(("fault", "code"), [("frozen-trace", "carrier-unconfirmed"), ("max-hold", "peak-detector")])
def test_a_held_trace_is_reported_or_released(model, fault, code):
    with bench(model, fault, oscillator=FLAT, spurs=()) as (_, analyzer):
        held, fresh = analyzer.read_screen(), analyzer.measure()
    assert (codes(held), held.acquisition.is_upper_bound) == ([code], fault == "max-hold")
    assert (abs(error_db(held)), error_db(fresh)) == pytest.approx((10, 0), abs=0.2)
    assert codes(fresh) == []


def test_a_trace_that_stays_frozen_is_not_taken_for_the_sweep(monkeypatch):
    def change(self, name, value):
        if name == "mode1":
            raise CommandError(-221)
        self.settings[name] = value

    monkeypatch.setattr(rs_phase_noise.FswpApplication, "change", change)
    with bench("fswp", "frozen-trace") as (_, analyzer), pytest.raises(InstrumentError, match="mode VIEW"):
        analyzer.measure()


def test_min_hold_is_refused():
    with pytest.raises(InstrumentError, match="MINH"):
        checked_trace(
            np.array([1.0, 2]), np.array([-90.0, -91]), carrier=(1e9, 0), spurs=(), settings={"trace_mode": "MINH"}
        )


@pytest.mark.parametrize("model", RS)
def test_a_spur_list_that_is_not_given(model):
    with bench(model, "no-spur-list") as (_, analyzer):
        trace = analyzer.measure()
    assert (codes(trace), trace.spurs, len(trace.all_spurs)) == (["no-spur-list"], (), 3)


def test_what_the_analyzer_does_not_say_is_unknown(monkeypatch):
    without(monkeypatch, rs_phase_noise.FswpApplication, "SUPP", "POW:COND")
    with bench("fswp", "no-spur-list") as (_, analyzer):
        trace = analyzer.read_screen()
    assert codes(trace) == ["unknown-setting", "no-spur-list"]
    assert (trace.settings["spur_removal"], trace.settings["level_status"]) == ("unknown", "unknown")
    assert trace.acquisition.spurs_removed


@pytest.mark.parametrize("sweep_time_s", [0, 0.1])
def test_a_holzworth_without_the_core_status(sweep_time_s):
    with bench("ha7062c", "no-core-status", sweep_time_s=sweep_time_s) as (emulator, analyzer):
        old, trace = emulator.trace, analyzer.measure()
        np.testing.assert_allclose(trace.level_dbc_hz, emulator.trace.level_dbc_hz, rtol=1e-7)
    assert np.std(trace.level_dbc_hz - old.level_dbc_hz) > 0.1


def test_a_holzworth_that_is_ready_with_its_old_trace(monkeypatch):
    monkeypatch.setattr(holzworth.Holzworth, "_start", lambda self: "Measurement started")
    monkeypatch.setattr(ha7062, "_START_S", 0.1)
    with bench("ha7062c", "no-core-status") as (_, analyzer), pytest.raises(InstrumentError, match="no new trace"):
        analyzer.measure()


@pytest.mark.parametrize("verified_only", [False, True])
def test_an_fsv_without_a_list_of_channels(verified_only):
    with bench("k40", "no-channel-list", mode="spectrum", verified_only=verified_only) as (_, analyzer):
        traces = analyzer.read_screen(), analyzer.measure(), analyzer.read_screen()
    assert [trace.settings["driver"] for trace in traces] == ["rs-sa", "k40", "k40"]


def test_an_application_that_is_not_used_is_named():
    with bench("rs-sa", "own-application") as (_, analyzer):
        traces = analyzer.read_screen(), analyzer.measure(**NARROW, averages=1)
    for trace in traces:
        assert codes(trace).count("unused-application") == 1
        assert "B60" in trace.warnings[-1].message


@pytest.mark.parametrize(
    ("model", "options", "is_named"),
    [("FSUP-26", "0", True), ("FSQ-8", "FS-K40", True), ("FSP-7", "B4,K40", True), ("FSU-26", "K400", False)],
)
def test_older_models_with_an_application(model, options, is_named, monkeypatch):
    commands = RohdeSchwarz.commands
    monkeypatch.setattr(RohdeSchwarz, "commands", lambda self: commands(self) | {"*OPT?": lambda: options})
    monkeypatch.setattr(EmulatedBench, "identity", lambda self, own: own.replace("FSW-26", model))
    with bench("rs-sa") as (_, analyzer):
        assert ("unused-application" in codes(analyzer.read_screen())) == is_named


def test_the_server_of_a_53100a():
    with bench("5120a", "53100a-server") as (emulator, analyzer):
        trace = analyzer.measure(averages=1)
        np.testing.assert_allclose(trace.level_dbc_hz, emulator.trace.level_dbc_hz, rtol=1e-7)
    assert (trace.carrier_hz, codes(trace)) == (10e6, ["carrier-unconfirmed", "no-spur-list"])


def test_a_slow_spur_table_of_the_console_is_waited_for(monkeypatch):
    spurs = microsemi.Microsemi._spurs
    monkeypatch.setattr(microsemi.Microsemi, "_spurs", lambda self: time.sleep(0.3) or spurs(self))
    with bench("5120a") as (_, analyzer):
        monkeypatch.setattr(tsc5120a, "BRIEF_S", 0.05)
        assert len(analyzer.read_screen().spurs) == 3


def test_a_collection_that_does_not_stop_is_not_taken_for_a_new_one(monkeypatch):
    monkeypatch.setattr(microsemi.Microsemi, "_stop", lambda self: None)
    monkeypatch.setattr(tsc5120a, "_START_S", 0.05)
    with bench("5120a") as (_, analyzer), pytest.raises(InstrumentError, match="did not stop"):
        analyzer.measure()


@pytest.mark.parametrize("model", [*RS, "n9068"])
def test_a_repeated_offset_is_averaged_in_power(model):
    with bench(model, "repeated-offset") as (emulator, analyzer):
        change_db = analyzer.read_screen().level_dbc_hz - emulator.trace.level_dbc_hz
    assert change_db[np.abs(change_db) > 1e-4] == pytest.approx([-2.596], abs=1e-3)  # 10·log10((1 + 0.1) / 2)


@pytest.mark.parametrize("model", RS)
@pytest.mark.parametrize("percent", [1, 3, 10, 30])
def test_the_rbw_is_set_and_stated_and_shapes_the_spurs(model, percent):
    with bench(model, oscillator=FLAT, spurs=[Spur(6e4, -50)], scatter=False) as (_, analyzer):
        trace = analyzer.measure(**NARROW, rbw_percent=percent)
    assert codes(trace) == []
    assert trace.acquisition.rbw_steps_hz == ((1e4, 100 * percent), (3e4, 300 * percent))
    assert np.all(np.diff(trace.offset_hz) <= trace.acquisition.rbw_at(trace.offset_hz[:-1]))
    density = 10 ** (trace.level_dbc_hz / 10)
    assert np.trapezoid(density, trace.offset_hz) / density.max() == pytest.approx(1.0645 * 300 * percent, rel=0.15)


def test_an_rbw_that_is_too_fine_is_reported():
    with bench("k40") as (_, analyzer):
        trace = analyzer.measure(**NARROW, rbw_percent=0.3)
    assert (codes(trace), trace.acquisition.rbw_steps_hz[0]) == (["setting-changed"], (1e4, 100))


@pytest.mark.parametrize("model", RS)
def test_scatter_falls_with_the_averages(model):
    with bench(model, oscillator=FLAT, spurs=()) as (_, analyzer):
        few, many = (analyzer.measure(averages=count).level_dbc_hz.std() for count in (1, 25))
    assert few / many == pytest.approx(5, rel=0.2)


@pytest.mark.parametrize("model", ["e5052", "n9068", "apph", "ha7062", "5120a"])
def test_an_rbw_that_cannot_be_set(model):
    with bench(model) as (_, analyzer):
        assert codes(analyzer.measure(averages=1, rbw_percent=3)) == ["setting-unused"]
