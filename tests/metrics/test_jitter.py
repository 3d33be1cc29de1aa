import json
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from oscfit import InputError, Oscillator, Spur, Trace, allan_deviation, jitter, read_trace, spot_noise

FLAT = Trace([12e3, 20e6], [-150, -150], carrier_hz=100e6)


def power_law(level_at_1_hz, exponent, first_hz=1e-3, last_hz=1e4):
    offset_hz = np.geomspace(first_hz, last_hz, 141)
    return Trace(offset_hz, level_at_1_hz - 10 * exponent * np.log10(offset_hz), carrier_hz=10e6)


@pytest.mark.parametrize(
    ("carrier_hz", "offset_hz", "level_dbc_hz", "jitter_s"),
    [
        pytest.param(70e6, [1, 10, 1e3, 1e4, 1e6], [-39, -73, -122, -131, -149], 2.332e-11, id="Pn2Jitter help"),
        pytest.param(
            2.25e9,
            [100, 1e3, 1e4, 1e5, 1e6, 1e7, 4.6e9],
            [-82, -80, -77, -112, -134, -146, -146],
            1.5666e-12,
            id="ADI MT-008",
        ),
        pytest.param(100e6, [100, 1e3, 1e4, 2e8], [-125, -150, -174, -174], 6.4346e-14, id="MATLAB phaseNoiseToJitter"),
        pytest.param(600e6, [10, 100, 1e3, 1e4, 10001], [-60, -75, -85, -95, -95], 1.99e-12, id="Maxim AN3359"),
    ],
)
def test_published_jitter(carrier_hz, offset_hz, level_dbc_hz, jitter_s):
    assert jitter(Trace(offset_hz, level_dbc_hz, carrier_hz=carrier_hz)).jitter_s / jitter_s == pytest.approx(
        1, rel=2e-3
    )


@pytest.mark.parametrize("name", ["rs-fswp__10GHz-decimal-comma-jitter.csv", "rs-fswp__comma-separated.csv"])
def test_the_fswps_own_figure(corpus, name):
    own = json.loads((corpus / "expected.json").read_text(encoding="utf-8"))[name]["instrument_jitter"]
    found = jitter(read_trace(corpus / name), band_hz=own["band_hz"])
    assert found.jitter_s / own["jitter_s"] == pytest.approx(1, rel=5e-3)
    assert found.extrapolated_share == 0


def test_random_and_spur_jitter_apart():
    found = jitter(replace(FLAT, spurs=(Spur(1e6, -80), Spur(30e6, -40))))
    femtoseconds = [1e15 * value for value in (found.random_jitter_s, found.spur_jitter_s, found.jitter_s)]
    assert femtoseconds == pytest.approx([318.2, 225.1, 389.8], rel=2e-3)
    assert found.integrated_noise_dbc == pytest.approx(10 * math.log10(1e-15 * 19.988e6 + 1e-8))
    assert found.residual_fm_hz == pytest.approx(math.sqrt(2 * (1e-15 * 20e6**3 / 3 + 1e-8 * 1e12)), rel=1e-6)


@pytest.mark.parametrize("points", [801, 4001])
@pytest.mark.parametrize("listed", [(), (Spur(1e6, -80),)])
def test_a_spur_in_the_curve_counts_once(points, listed):
    offset_hz = np.geomspace(12e3, 20e6, points)
    density = 1e-15 + 1e-8 / 3e4 * np.exp(-np.pi * ((offset_hz - 1e6) / 3e4) ** 2)
    found = jitter(Trace(offset_hz, 10 * np.log10(density), carrier_hz=100e6, spurs=listed))
    assert [1e15 * found.spur_jitter_s, 1e15 * found.jitter_s] == pytest.approx([225.1, 389.8], rel=5e-3)


def test_first_order_weightings():
    low_pass = 1e6 * (math.atan(20) - math.atan(0.012))
    assert jitter(FLAT, low_pass_hz=1e6).rms_phase_rad == pytest.approx(math.sqrt(2e-15 * low_pass), rel=1e-4)
    assert jitter(FLAT, high_pass_hz=1e6).rms_phase_rad == pytest.approx(
        math.sqrt(2e-15 * (19.988e6 - low_pass)), rel=1e-4
    )


@settings(max_examples=30)
@given(st.lists(st.floats(-160, -60), min_size=5, max_size=5), st.floats(2.1, 5.9))
def test_bands_add_in_power_and_scaling_keeps_the_jitter(levels, split_decade):
    trace = Trace([1e2, 1e3, 1e4, 1e5, 1e6], levels, carrier_hz=1e9)
    lower, upper = (jitter(trace, band_hz=band).jitter_s for band in ((1e2, 10**split_decade), (10**split_decade, 1e6)))
    assert math.hypot(lower, upper) / jitter(trace.scaled_to(7e9)).jitter_s == pytest.approx(1)


def test_an_oscillator_has_the_variance_of_its_lorentzian():
    assert jitter(Oscillator(-90, 1e4), band_hz=(1e-2, 1e11)).rms_phase_rad ** 2 == pytest.approx(
        math.pi * 10 / 1e4, rel=1e-4
    )


def test_without_a_carrier_there_is_only_phase():
    found = jitter(replace(FLAT, carrier_hz=None))
    assert (found.jitter_s, found.rms_phase_rad) == (None, jitter(FLAT).rms_phase_rad)
    assert [warning.code for warning in found.warnings] == ["no-carrier"]


def test_a_band_past_the_trace_is_flagged_and_one_outside_it_refused():
    found = jitter(FLAT, band_hz=(12e3, 40e6))
    assert found.extrapolated_share == pytest.approx(0.5, abs=0.01)
    assert [warning.code for warning in found.warnings] == ["extrapolated"]
    with pytest.raises(InputError, match="outside the trace"):
        jitter(FLAT, band_hz=(1, 100))


# NIST SP 1065, with Sy = h·f^α and h = 2·L(1 Hz)/f0².
@pytest.mark.parametrize(
    ("exponent", "variance_over_h"),
    [(2, 1 / 2), (3, 2 * math.log(2)), (4, 2 * math.pi**2 / 3), (0, 3 * 1e4 / (4 * math.pi**2))],
)
def test_allan_deviation_of_the_power_laws(exponent, variance_over_h):
    assert allan_deviation(power_law(-80, exponent))[1.0] / math.sqrt(2e-22 * variance_over_h) == pytest.approx(
        1, rel=2e-3
    )


def test_allan_deviation_only_where_the_offsets_support_it():
    deviations = allan_deviation(power_law(-80, 2, first_hz=0.1))
    assert list(deviations) == [0.01, 0.1, 1.0]
    assert deviations[1.0] / 1e-11 == pytest.approx(1, rel=2e-3)
    assert list(allan_deviation(power_law(-80, 4, first_hz=0.1))) == [0.01, 0.1]


def test_spot_noise_leaves_out_scatter_and_spurs():
    offset_hz = np.geomspace(1e2, 1e6, 8001)
    density = 1e-2 / offset_hz**2 * np.random.default_rng(0).gamma(4, 1 / 4, len(offset_hz))
    density[4000] *= 1e4
    spots = spot_noise(Trace(offset_hz, 10 * np.log10(density)))
    assert list(spots) == [1e2, 1e3, 1e4, 1e5, 1e6]
    assert list(spots.values()) == pytest.approx([-60, -80, -100, -120, -140], abs=0.7)


@pytest.mark.parametrize("averages", [1, 2, 10])
def test_the_loss_to_scatter_is_stated(averages):
    offset_hz, scatter = np.geomspace(1e3, 1e7, 20_000), np.random.default_rng(0).gamma(averages, 1 / averages, 20_000)
    result = jitter(Trace(offset_hz, 10 * np.log10(1e-6 * scatter / offset_hz), carrier_hz=1e9))
    loss_db = 10 * np.log10(1e-6 * np.log(1e4)) - result.integrated_noise_dbc
    stated_db = [float(re.search(r"(\S+) dB too low", warning.message)[1]) for warning in result.warnings]
    assert stated_db == pytest.approx([loss_db] * int(loss_db > 0.2), abs=0.15)


def test_residual_fm_says_how_much_of_it_is_assumed():
    result = jitter(Trace([1e3, 1e5, 1e7], [-60, -130, -150], carrier_hz=1e9), band_hz=(1e3, 20e6))
    assert "0% of the integrated noise, and 82% of the power" in result.warnings[0].message  # 2.32 of 2.83 Hz²
