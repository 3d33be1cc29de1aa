"""Sweeps are simulated from complex voltages, so no correction is shared with the code under test."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit.errors import InputError
from oscfit.spectrum.sweep import Sweep, keysight_factor

RBW_HZ, CARRIER_HZ, NOISE_DBC_HZ = 1e3, 1e9, -100
OFFSET_HZ = np.linspace(-5e5, 5e5, 3001)
MEANS_DBM = {
    "POW": lambda volts: 10 * np.log10(np.mean(volts**2, axis=0)),
    "VOLT": lambda volts: 20 * np.log10(np.mean(volts, axis=0)),
    "LOG": lambda volts: np.mean(20 * np.log10(volts), axis=0),
}


def gain(offset_hz):
    return 0.5 ** ((2 * offset_hz / RBW_HZ) ** 2)


def simulated(averaging="POW", count=30, tones=(), offset_hz=OFFSET_HZ, seed=0, **words):
    fine_hz = np.linspace(-5e3, 5e3, 2001)
    noise_mw = 10 ** (NOISE_DBC_HZ / 10) * np.trapezoid(gain(fine_hz), fine_hz)
    noise = np.random.default_rng(seed).normal(0, np.sqrt(noise_mw / 2), (count, len(offset_hz), 2)) @ [1, 1j]
    lines_mw = gain(offset_hz) + sum(10 ** (dbc / 10) * gain(offset_hz - hz) for hz, dbc in tones)
    level_dbm = MEANS_DBM[averaging](np.abs(np.sqrt(lines_mw) + noise)) - 7
    words = {"detector": "Sample", "averaging": averaging} | words
    return Sweep(CARRIER_HZ + offset_hz, level_dbm, rbw_hz=RBW_HZ, **words)


def mean_level(trace):
    return 10 * np.log10(np.mean(10 ** (trace.level_dbc_hz / 10)))


@pytest.mark.parametrize("count", [1, 2, 5, 100])
@pytest.mark.parametrize("averaging", MEANS_DBM)
def test_noise_reads_true_however_it_was_averaged(averaging, count):
    trace = simulated(averaging, count).to_trace()
    assert mean_level(trace) == pytest.approx(NOISE_DBC_HZ, abs=0.3)
    assert (trace.carrier_hz, trace.carrier_dbm) == pytest.approx((CARRIER_HZ, -7), abs=0.02)
    assert trace.span_hz == pytest.approx((10 * RBW_HZ, 5e5))
    assert trace.spurs == ()
    assert [warning.code for warning in trace.warnings] == ["direct-spectrum"]


@pytest.mark.parametrize(("averaging", "published_db"), [("POW", 0), ("VOLT", 1.05), ("LogPower(Video)", 2.51)])
def test_the_published_corrections(averaging, published_db):
    level_dbm = np.where(OFFSET_HZ == 0, 0.0, -70.0)
    sweep = Sweep(CARRIER_HZ + OFFSET_HZ, level_dbm, rbw_hz=300, noise_bandwidth_factor=keysight_factor("3dB"),
                  detector="Average", averaging=averaging)  # fmt: skip
    np.testing.assert_allclose(
        sweep.to_trace(carrier_dbm=0).level_dbc_hz, -70 - 10 * np.log10(317) + published_db, atol=0.01
    )


@given(st.sampled_from(list(MEANS_DBM)), st.floats(15e3, 49e4), st.floats(-55, -20), st.booleans(), st.integers(0, 99))
def test_a_tone_keeps_its_dbc_and_leaves_the_curve(averaging, tone_hz, dbc, both_sides, seed):
    tones = [(-tone_hz, dbc), (tone_hz, dbc)][: 1 + both_sides]
    trace = simulated(averaging, 30, tones, seed=seed).to_trace()
    (spur,) = trace.spurs
    assert spur.offset_hz == pytest.approx(tone_hz, abs=RBW_HZ / 2)
    assert spur.level_dbc == pytest.approx(dbc, abs=0.6)
    assert mean_level(trace) == pytest.approx(NOISE_DBC_HZ, abs=0.2)


@pytest.mark.parametrize("rbws", [3, 4, 7])
@pytest.mark.parametrize("seed", range(3))
def test_a_hump_a_few_rbws_wide_stays_noise(rbws, seed):
    sweep, hump_db = simulated(seed=seed), 15
    hump = 1 + 10 ** (hump_db / 10) * gain((np.abs(OFFSET_HZ) - 2e5) / rbws)
    trace = replace(sweep, level_dbm=sweep.level_dbm + 10 * np.log10(hump)).to_trace()
    assert trace.all_spurs == ()
    assert trace.averaged.level_dbc_hz.max() > NOISE_DBC_HZ + hump_db - 3


def test_a_carrier_near_the_edge_gives_the_longer_side():
    trace = simulated(offset_hz=OFFSET_HZ[:1510]).to_trace()
    assert trace.span_hz[1] == 5e5
    assert mean_level(trace) == pytest.approx(NOISE_DBC_HZ, abs=0.2)


def test_an_rms_detector_spreads_the_carrier_over_sparse_points_and_keeps_its_power():
    fine = simulated(offset_hz=np.linspace(-5e5, 5e5, 6000))
    level_dbm = 10 * np.log10(np.mean(10 ** (fine.level_dbm.reshape(-1, 20) / 10), axis=1))
    trace = Sweep(fine.frequency_hz.reshape(-1, 20).mean(axis=1), level_dbm, rbw_hz=RBW_HZ, detector="RMS").to_trace()
    assert level_dbm.max() < -12
    assert (trace.carrier_dbm, mean_level(trace)) == pytest.approx((-7, NOISE_DBC_HZ), abs=0.1)


@pytest.mark.parametrize(
    ("words", "code"),
    [
        *(({"detector": word}, "peak-detector") for word in ("Normal", "POS", "MAXPEAK", "AUTOPEAK", "APE", "Peak")),
        ({"detector": "RMS", "trace_mode": "Max Hold"}, "peak-detector"),
        ({"detector": "RMS", "trace_mode": "AVER", "averaging": "LOG"}, "mixed-averaging"),
        ({"detector": ""}, "unknown-detector"),
        ({"offset_hz": OFFSET_HZ[::5]}, "carrier-between-points"),
    ],
)
def test_what_makes_the_curve_a_bound_is_said(words, code):
    warning = simulated(**words).to_trace().warnings[-1]
    assert warning.code == code
    assert "high" in warning.message or "upper bound" in warning.message


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"offset_hz": OFFSET_HZ[1600:]}, "no carrier"),
        ({"offset_hz": OFFSET_HZ[1503:]}, "no carrier"),
        ({"offset_hz": OFFSET_HZ[1475:1525]}, "RBW of 1 kHz is too wide"),
        ({"offset_hz": OFFSET_HZ * 2000}, "wide spectrum sweep"),
        ({"offset_hz": OFFSET_HZ[:5]}, "Too few points"),
        ({"offset_hz": OFFSET_HZ[::-1]}, "must rise"),
        ({"detector": "NEG"}, "negative-peak"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        simulated(**options).to_trace()
