"""Clock jitter and the Allan deviation's options. All traces are synthetic."""

import json
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from oscfit import InputError, Oscillator, Spur, Trace, allan_deviation, jitter

OCXO = [1, 10, 100, 1e3, 1e4, 1e5], [-105, -135, -150, -155, -155, -155]


def flat(level_dbc_hz, band_hz=(12e3, 20e6), carrier_hz=1e8, **more):
    return Trace(band_hz, [level_dbc_hz] * 2, carrier_hz=carrier_hz, **more)


def near(value, rel=1e-3):
    return pytest.approx(value, rel=rel, abs=0)


def test_peak_to_peak_of_a_clock_and_its_buffer():
    tree = flat(-137.776) + flat(-149.173)
    assert jitter(tree).peak_to_peak_jitter_s == near(18.94e-12)
    assert jitter(tree, ber=1e-6).peak_to_peak_jitter_s == near(9.507 * 1.346e-12)


def test_spurs_are_bounded_as_in_the_time_domain():
    spurs = [Spur(1.01e6, -60), Spur(7.3137e6, -66), Spur(5e7, -40)]  # the last is outside the band
    found, time_s = jitter(flat(-250, spurs=spurs)), np.arange(100_000) / 1e8
    phase = sum(2 * 10 ** (s.level_dbc / 20) * np.sin(2 * np.pi * s.offset_hz * time_s) for s in spurs[:2])
    error_s = phase / (2 * np.pi * 1e8)
    assert found.peak_to_peak_jitter_s == near(np.ptp(error_s))
    assert found.period_jitter_s == near(np.diff(error_s).std())
    assert found.cycle_to_cycle_jitter_s == near(np.diff(error_s, 2).std())


@pytest.mark.parametrize("seed", range(5))
def test_weights_agree_with_dense_integration(seed):
    rng = np.random.default_rng(seed)
    offset_hz, periods = np.geomspace(1e4, 2e8, 6), int(10 ** rng.uniform(0.5, 3.5))
    levels = -100 - np.cumsum(rng.uniform(0, 20, 6))
    found, hz = jitter(Trace(offset_hz, levels, carrier_hz=1e8), periods=periods), np.geomspace(1e4, 2e8, 400_000)
    power = 10 ** (np.interp(np.log(hz), np.log(offset_hz), levels) / 10) * np.gradient(hz)
    for value, n, order in (
        (found.period_jitter_s, 1, 2),
        (found.n_period_jitter_s, periods, 2),
        (found.cycle_to_cycle_jitter_s, 1, 4),
    ):
        assert value == near(math.sqrt(2 * power @ (2 * np.sin(np.pi * hz * n / 1e8)) ** order) / (2e8 * np.pi))


def test_adc_snr():
    clock = flat(-154.21, carrier_hz=245.76e6)
    wide = jitter(clock, band_hz=(1e7, 245.76e6), adc_input_hz=140e6)
    assert wide.adc_snr_db == pytest.approx(72.36, abs=0.01)
    assert [w.code for w in wide.warnings] == ["extrapolated"]
    assert [w.code for w in jitter(clock, adc_input_hz=140e6).warnings] == ["band-ends-early"]
    assert jitter(flat(-150, carrier_hz=None), adc_input_hz=1e6).adc_snr_db is None


def test_reciprocal_mixing():
    lo = Trace([1e3, 2e3, 1e4], [-110, -119, -136])
    assert jitter(lo, band_hz=(1750, 2250)).integrated_noise_dbc == pytest.approx(-91.8, abs=0.1)


def test_allan_bandwidth_leaves_a_far_spur_out():
    found = allan_deviation(Trace(*OCXO, carrier_hz=1e7, spurs=[Spur(1e5, -80)]), bandwidth_hz=500)
    assert (found[0.01], found[0.1]) == (near(3.003e-12), near(9.784e-13))
    assert pickle.loads(pickle.dumps(found)).bandwidth_hz == 500
    assert not found.warnings


def test_allan_deviation_below_the_trace_names_its_slope():
    trace = Trace(*OCXO, carrier_hz=1e7)
    found = allan_deviation(trace, tau_s=[1, 0.01, 1e4])
    assert found[1] == near(9.62e-13)
    assert found[1e4] == near(math.sqrt(2 * math.log(2) * 2 * 10**-10.5 / 1e14))  # the flicker floor
    assert [point.slope_db_per_decade for point in found.points] == [None, near(-30), near(-30)]
    assert "-30 dB/decade below 1 Hz" in found.warnings[0].message
    assert type(allan_deviation(trace)) is dict


@pytest.mark.parametrize(
    ("call", "keywords", "cause"),
    [
        (jitter, {"ber": 0}, "bit error ratio"),
        (jitter, {"periods": 0}, "periods"),
        (jitter, {"adc_input_hz": math.nan}, "input frequency"),
        (allan_deviation, {"tau_s": [-1]}, "averaging time"),
        (allan_deviation, {"tau_s": [1e-9]}, "needs a bandwidth"),
        (allan_deviation, {"bandwidth_hz": 1e9}, "within the trace"),
    ],
)
def test_bad_settings_are_refused(call, keywords, cause):
    with pytest.raises(InputError, match=cause):
        call(flat(-150), **keywords)


@pytest.mark.parametrize("source", [flat(-150, carrier_hz=8e8), Oscillator(l100_dbc_hz=-100, carrier_hz=8e8)])
def test_only_scaling_down_warns_of_folding(source):
    assert "digital divider folds" in source.scaled_to(5e7).warnings[-1].message
    assert not any("folds" in warning.message for warning in source.scaled_to(2e9).warnings)


def test_command():
    options = "--ber 1e-6 --periods 8 --adc-input 140M --adev-bandwidth 100k --tau 10ms --tau 100 --json"
    command = [sys.executable, "-m", "oscfit", "jitter", "data/pll.csv", *options.split()]
    found = json.loads(subprocess.run(command, capture_output=True, check=True).stdout)
    row = found["jitter"][0]
    assert (row["ber"], row["periods"], row["adc_input_hz"], found["adev_bandwidth_hz"]) == (1e-6, 8, 140e6, 1e5)
    assert [point["tau_s"] for point in found["allan_deviation"]] == [0.01, 100]
    assert found["allan_deviation"][-1]["extrapolated"] is True


def test_a_bandwidth_that_supports_no_tau_is_refused(cli):
    run = cli("jitter", Path(__file__).parents[2] / "data" / "pll.csv", "--adev-bandwidth", "200")
    assert (run.status != 0, "no decade of τ" in run.stderr, "--tau" in run.stderr) == (True, True, True)
