"""Plain spectrum analyzers, against an emulator that models the filter, the detector and log averaging."""

import numpy as np
import pytest

from oscfit.emulator import emulate
from oscfit.errors import InstrumentError
from oscfit.fitting import fit
from oscfit.instruments import connect
from oscfit.instruments.direct import measure_directly
from oscfit.instruments.driver import Request
from oscfit.progress import no_progress
from oscfit.spectrum import Oscillator, Spur
from oscfit.spectrum.sweep import Sweep
from tests.instruments.scripted import codes

MODELS = ["keysight-sa", "rs-sa", "rigol-sa", "rigol-rsa", "siglent-sa"]
LOCKED = Oscillator(-90, 30e3, -120, carrier_hz=1.2e9)


def mean_error_db(trace, oscillator):
    return 10 * np.log10(np.mean(10 ** ((trace.level_dbc_hz - oscillator.level_at(trace.offset_hz)) / 10)))


def measured(model, request=None, **options):
    with emulate(model, sweep_time_s=0, **options) as emulator, connect(emulator.resource, backend="@py") as analyzer:
        return analyzer.measure(**request or {}), emulator


@pytest.mark.parametrize("verified_only", [False, True])
@pytest.mark.parametrize("log_only", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_the_fit_finds_the_oscillator_within_half_a_decibel(model, log_only, verified_only):
    trace, emulator = measured(model, oscillator=LOCKED, log_only=log_only, verified_only=verified_only)
    found = fit(trace).oscillator
    assert (found.l100_dbc_hz, found.linf_dbc_hz) == pytest.approx((-90, -120), abs=0.5)
    np.testing.assert_allclose(found.level_at(trace.offset_hz), LOCKED.level_at(trace.offset_hz), atol=0.5)
    assert trace.span_hz == (1e3, 1e7)
    assert trace.carrier_hz == pytest.approx(1.2e9, abs=100)
    assert trace.carrier_dbm == pytest.approx(emulator.carrier_dbm, abs=0.1)
    assert trace.settings["averaged"] == ("log" if log_only else "power")
    assert codes(trace) == ["direct-spectrum"]


@pytest.mark.parametrize("averaging", ["power", "log"])
@pytest.mark.parametrize("model", MODELS)
def test_passive_read_corrects_for_the_averaging_and_disturbs_nothing(model, averaging):
    with emulate(model, oscillator=LOCKED, averaging=averaging, spurs=[Spur(50e3, -35)]) as emulator:
        before = emulator.state()
        with connect(emulator.resource, backend="@py") as analyzer:
            trace = analyzer.read_screen()
        assert emulator.state() == before
    assert fit(trace).oscillator.l100_dbc_hz == pytest.approx(-90, abs=0.5)
    assert mean_error_db(trace, LOCKED) == pytest.approx(0, abs=0.3)
    assert [spur.level_dbc for spur in trace.spurs] == pytest.approx([-35], abs=0.3)


@pytest.mark.parametrize("log_only", [False, True])
def test_spurs_at_the_joints_are_listed_once_at_their_true_level(log_only):
    spurs = [Spur(1e4, -40), Spur(1.09e5, -35), Spur(1e6, -40), Spur(3.3e6, -50)]
    trace, _ = measured("keysight-sa", oscillator=LOCKED, spurs=spurs, log_only=log_only)
    assert [spur.offset_hz for spur in trace.spurs] == pytest.approx([spur.offset_hz for spur in spurs], rel=0.02)
    assert [spur.level_dbc for spur in trace.spurs] == pytest.approx([spur.level_dbc for spur in spurs], abs=0.3)
    assert mean_error_db(trace, LOCKED) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("carrier_hz", [5e6, 10e6, 100e6, 100.3e6, 2.4123e9, 26e9])
def test_the_carrier_is_found_anywhere(carrier_hz):
    free = Oscillator(-105, 0, -125, carrier_hz=carrier_hz)
    trace, _ = measured("keysight-sa", oscillator=free, spurs=())
    assert trace.carrier_hz == pytest.approx(carrier_hz, abs=100)
    assert trace.span_hz[1] == pytest.approx(min(1e7, carrier_hz / 2), rel=1e-3)
    assert mean_error_db(trace, free) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("span_hz", [(100, 1e3), (250, 2e6), (3e3, 4e3), (12e3, 20e6), (5e6, 1e8)])
def test_any_band_is_covered_exactly(span_hz):
    request = {"start_hz": span_hz[0], "stop_hz": span_hz[1], "averages": 30}
    trace, _ = measured("keysight-sa", request, oscillator=LOCKED, spurs=())
    assert trace.span_hz == span_hz
    assert mean_error_db(trace, LOCKED) == pytest.approx(0, abs=0.5)


def test_offsets_that_the_filters_cannot_resolve_are_left_out_and_reported():
    trace, _ = measured("rigol-sa", {"start_hz": 1, "stop_hz": 1e5}, oscillator=LOCKED)
    assert trace.span_hz[0] > 90
    assert {"setting-changed", "offsets-left-out"} <= set(codes(trace))
    assert mean_error_db(trace, LOCKED) == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(("start_hz", "stop_hz", "cause"), [(1e9, 2e9, "half the carrier"), (1, 10, "too wide")])
def test_a_band_out_of_reach_is_refused(start_hz, stop_hz, cause):
    with pytest.raises(InstrumentError, match=cause):
        measured("rigol-sa", {"start_hz": start_hz, "stop_hz": stop_hz}, oscillator=LOCKED)


class DriftingSource:
    """A receiver whose carrier moves by 200 Hz with every sweep."""

    carrier_hz = 1e9

    def set_reference_level(self, *_):
        pass

    detect_peaks = detect_noise = set_reference_level

    def tune(self, centre_hz, span_hz, rbw_hz):
        self.frequency_hz, self.rbw_hz = centre_hz + span_hz * np.linspace(-0.5, 0.5, 1001), rbw_hz

    def sweep(self):
        self.carrier_hz += 200
        skirt_db = -12 * ((self.frequency_hz - self.carrier_hz) / self.rbw_hz) ** 2
        return Sweep(self.frequency_hz, np.maximum(skirt_db, -70), rbw_hz=self.rbw_hz, detector="RMS")


def test_a_drifting_carrier_is_followed_and_reported_where_it_outruns_the_filter():
    trace = measure_directly(DriftingSource(), Request(carrier_hz=1e9, averages=5), no_progress)
    (drift,) = (warning for warning in trace.warnings if warning.code == "carrier-drift")
    assert float(drift.message.split()[4]) == pytest.approx(800, abs=22)  # one point of the sweep
    assert trace.span_hz == (1e3, 1e7)
