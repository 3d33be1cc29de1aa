"""Spectrum analyzers that lack queries, ignore settings or were left in an awkward state."""

import numpy as np
import pytest

from oscfit.emulator import emulate
from oscfit.errors import InstrumentError
from oscfit.instruments import connect
from oscfit.spectrum import Spur
from tests.emulator.client import connected
from tests.instruments.scripted import codes
from tests.instruments.test_direct import LOCKED, MODELS, mean_error_db

BAND = {"start_hz": 1e4, "stop_hz": 1e5, "averages": 2}


def taken(model, fault=None, *, passive=False, request=BAND, io_timeout_s=5, **options):
    options = {"oscillator": LOCKED, "spurs": (), "sweep_time_s": 0} | options
    with (
        emulate(model, fault=fault, **options) as emulator,
        connect(emulator.resource, backend="@py", io_timeout_s=io_timeout_s, timeout_s=60) as analyzer,
    ):
        return analyzer.read_screen() if passive else analyzer.measure(**request), emulator


def assert_sound(trace):
    assert codes(trace) == ["direct-spectrum"]
    assert trace.carrier_dbm == pytest.approx(-4, abs=0.1)
    assert mean_error_db(trace, LOCKED) == pytest.approx(0, abs=0.5)


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize(
    ("model", "fault"),
    [("rigol-sa", "dead-port"), ("siglent-sa", "no-error-queue"), *((model, None) for model in MODELS)],
)
def test_nothing_is_sent_that_the_model_lacks(model, fault, passive):
    trace, emulator = taken(model, fault, passive=passive)
    assert_sound(trace)
    assert emulator.errors == []


def test_the_dead_port_stays_dead():
    with connected("rigol-sa", fault="dead-port") as client:
        client.socket.sendall(b"AVER:TYPE?\n*IDN?\n")
        client.socket.settimeout(0.1)
        with pytest.raises(TimeoutError):
            client.socket.recv(1)


def test_an_analyzer_may_be_silent_while_it_sweeps():
    request = BAND | {"averages": 1, "carrier_hz": 1.2e9}
    assert_sound(taken("rigol-sa", "silent-sweep", request=request, sweep_time_s=0.1)[0])


@pytest.mark.parametrize("model", MODELS)
def test_the_last_users_input_settings_are_undone(model):
    trace, _ = taken(model, "left-sensitive")
    assert_sound(trace)
    read_back = [trace.settings[name] for name in ("reference_level_dbm", "attenuation_db", "preamplifier", "overload")]
    assert read_back == ["0", "10", "off", "no" if model in ("rs-sa", "keysight-sa") else "unknown"]


@pytest.mark.parametrize("passive", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_an_overload_is_reported(model, passive):
    trace, _ = taken(model, "overload", passive=passive)
    assert trace.acquisition.wrong_input_level
    assert "input-level" in codes(trace)


def test_max_hold_on_an_ssa5000a_is_ended_or_reported():
    assert_sound(taken("siglent-sa", "left-in-max-hold")[0])
    assert taken("siglent-sa", "left-in-max-hold", passive=True)[0].acquisition.is_upper_bound


def test_an_unknown_trace_mode_is_reported():
    trace, _ = taken("keysight-sa", passive=True, verified_only=True)
    assert trace.settings["trace_mode"] == "unknown"
    assert trace.acquisition.is_upper_bound


def test_ignored_settings_give_no_confident_trace():
    trace, _ = taken("siglent-sa", "ignored-settings")
    assert trace.acquisition.is_upper_bound
    assert trace.acquisition.may_read_low
    assert {"peak-detector", "unknown-averaging"} <= set(codes(trace))


@pytest.mark.parametrize(
    ("fault", "passive", "cause"),
    [("short-reply", False, "cut short"), ("short-reply", True, "cut short"), ("ignored-trigger", False, "old trace")],
)
def test_a_short_or_old_trace_is_refused(fault, passive, cause):
    with pytest.raises(InstrumentError, match=cause):
        taken("siglent-sa", fault, passive=passive)


@pytest.mark.parametrize("model", ["keysight-sa", "siglent-sa"])
def test_a_narrow_rbw_shows_a_spur_that_the_usual_one_hides(model):
    options = {"spurs": [Spur(15.35e3, -52)], "request": BAND | {"averages": 4}}
    assert taken(model, **options)[0].spurs == ()
    options["request"] |= {"rbw_percent": 0.5}
    trace, _ = taken(model, **options)
    (spur,) = trace.spurs
    assert (spur.offset_hz, spur.level_dbc) == (pytest.approx(15.35e3, abs=30), pytest.approx(-52, abs=1))
    assert_sound(trace)
    assert trace.span_hz == (1e4, 1e5)
    assert set(trace.acquisition.rbw_at(trace.offset_hz)) == {30}
    assert np.diff(trace.offset_hz).max() <= 15
    assert not trace.acquisition.may_miss_spurs
