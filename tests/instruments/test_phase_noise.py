"""Every phase-noise analyzer gives back the emulated oscillator, through pyvisa and a socket."""

import numpy as np
import pytest

from oscfit.emulator import emulate
from oscfit.instruments import connect
from oscfit.instruments.registry import DRIVERS
from tests.instruments.scripted import codes

MODELS = {name: name for name in ("fswp", "k40", "e5052", "n9068", "apph", "ha7062", "5120a")}
VARIANTS = {"fspn": "fswp", "e5052a": "e5052", "ha7062c": "ha7062", "5125a": "5120a"}
FLOAT32 = 2**-23


def assert_same_curve(trace, shown):
    np.testing.assert_allclose(trace.offset_hz, shown.offset_hz, rtol=FLOAT32)
    np.testing.assert_allclose(trace.level_dbc_hz, shown.level_dbc_hz, rtol=FLOAT32)


@pytest.mark.parametrize("verified_only", [False, True])
@pytest.mark.parametrize(("model", "driver"), (MODELS | VARIANTS).items())
def test_passive_read_gives_the_screen_and_disturbs_nothing(model, driver, verified_only):
    with emulate(model, last_level_dbc_hz=-138.0, verified_only=verified_only) as emulator:
        before = emulator.state()
        with connect(emulator.resource, backend="@py") as analyzer:
            trace, again = analyzer.read_screen(name="DUT 7"), analyzer.read_screen()
        assert emulator.state() == before
        assert {c for c in emulator.commands if "?" not in c and not c.startswith("show")} <= {
            "FORM REAL,32", "FORM REAL,64", "FORM ASC"
        }  # fmt: skip
        assert_same_curve(trace, emulator.trace)
        assert_same_curve(again, emulator.trace)
    assert trace.level_dbc_hz[-1] == -138.0
    assert (analyzer.driver, trace.name, trace.origin) == (driver, "DUT 7", "emulated")
    assert trace.instrument == analyzer.identity
    assert trace.measured_at


@pytest.mark.parametrize("verified_only", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_active_measurement_gives_the_oscillator(model, verified_only):
    options = {"scatter": False, "spurs": (), "last_level_dbc_hz": -138.0, "verified_only": verified_only}
    with emulate(model, **options) as emulator, connect(emulator.resource, backend="@py") as analyzer:
        trace = analyzer.measure(start_hz=1e3, stop_hz=1e5, averages=1)
        expected = emulator.oscillator.level_at(trace.offset_hz)
        assert not emulator.measuring
    np.testing.assert_allclose(trace.level_dbc_hz, [*expected[:-1], -138.0], rtol=2 * FLOAT32)
    if model == "5120a":  # it has no offset settings
        assert codes(trace).count("setting-changed") == 2
    else:
        assert trace.span_hz == pytest.approx((1e3, 1e5))
        assert (trace.carrier_hz, trace.carrier_dbm) == pytest.approx(
            (emulator.oscillator.carrier_hz, emulator.carrier_dbm)
        )
        lacks_trace_mode = verified_only and model in ("fswp", "k40")
        assert codes(trace) == ["unknown-setting"] * lacks_trace_mode


@pytest.mark.parametrize("model", ["fswp", "k40", "e5052", "apph", "5120a"])
def test_the_spur_list_arrives_in_dbc(model):
    with emulate(model) as emulator, connect(emulator.resource, backend="@py") as analyzer:
        trace = analyzer.read_screen()
    assert len(trace.spurs) == 3
    for found, true in zip(trace.spurs, emulator.spurs, strict=True):
        assert (found.offset_hz, found.level_dbc) == pytest.approx((true.offset_hz, true.level_dbc))


@pytest.mark.parametrize("model", ["fswp", "k40", "e5052", "n9068", "apph", "ha7062"])
def test_a_slow_sweep_outlasts_the_io_timeout_and_shows_progress(model):
    reports = []
    with (
        emulate(model, sweep_time_s=1.3) as emulator,
        connect(emulator.resource, backend="@py", io_timeout_s=1) as analyzer,
    ):
        old = emulator.trace
        trace = analyzer.measure(averages=4, progress=lambda done, total: reports.append(done))
        assert_same_curve(trace, emulator.trace)
    assert not np.array_equal(trace.level_dbc_hz, old.level_dbc_hz)
    assert float(trace.settings["averages"]) == 4
    assert len(reports) > 2
    assert reports == sorted(reports)


@pytest.mark.parametrize(
    ("model", "span_hz"), [("e5052", (100, 5e6)), ("apph", (100, 1e7)), ("fswp", (300, 3e6)), ("k40", (300, 3e6))]
)
def test_offsets_between_the_allowed_steps_are_reported(model, span_hz):
    with emulate(model) as emulator, connect(emulator.resource, backend="@py") as analyzer:
        trace = analyzer.measure(start_hz=250, stop_hz=2e6)
    assert trace.span_hz == pytest.approx(span_hz)
    assert codes(trace) == ["setting-changed"] * 2
    assert f"{span_hz[0]} Hz, not the 250 Hz" in trace.warnings[0].message


@pytest.mark.parametrize(("model", "plain"), [("k40", "rs-sa"), ("n9068", "keysight-sa")])
def test_an_analyzer_with_both_modes_is_read_as_it_stands_and_measures_with_its_option(model, plain):
    with emulate(model, mode="spectrum") as emulator, connect(emulator.resource, backend="@py") as analyzer:
        assert analyzer.read_screen().settings["driver"] == plain
        assert analyzer.measure().settings["driver"] == model
        assert analyzer.read_screen().settings["driver"] == model


@pytest.mark.parametrize("driver", DRIVERS, ids=lambda driver: driver.name)
def test_a_named_driver_and_a_given_carrier(driver):
    with emulate(driver.name) as emulator, connect(emulator.resource, driver=driver.name, backend="py") as analyzer:
        trace = analyzer.measure(start_hz=1e4, stop_hz=1e5, averages=1, carrier_hz=emulator.oscillator.carrier_hz)
    assert trace.carrier_hz == pytest.approx(emulator.oscillator.carrier_hz)


def test_a_carrier_is_supplied_where_none_is_read_and_doubted_where_it_differs():
    with emulate("ha7062") as emulator, connect(emulator.resource, backend="@py") as analyzer:
        assert codes(analyzer.read_screen()) == ["no-carrier"]
        assert analyzer.read_screen(carrier_hz=2.4e9).carrier_hz == 2.4e9
        assert codes(analyzer.measure(carrier_hz=1.2e9)) == ["carrier-differs"]
