"""The fit says only what the curve shows."""

import numpy as np
import pytest

from oscfit import Oscillator, Trace, fit, jitter, qualify

DECADES_HZ = 10.0 ** np.arange(1, 8)


def codes(result):
    return {warning.code for warning in result.warnings}


@pytest.mark.parametrize(
    "points",
    [
        {10: -78, 100: -104, 1e3: -133, 1e4: -147, 1e6: -157, 1e7: -162},
        {1e3: -131, 2e3: -133, 5e3: -137, 1e4: -141, 2e4: -144},
    ],
)
def test_a_table_without_a_knee_is_not_locked(points):
    found = fit(Trace(list(points), list(points.values())))
    assert (found.kind, found.f3db_hz.value) == ("free-running", None)


@pytest.mark.parametrize("points", [7, 13, 601])
def test_no_sum_of_power_laws_is_locked(points):
    offset_hz, rng, kinds = np.geomspace(10, 1e7, points), np.random.default_rng(points), []
    for _ in range(15):
        corners_hz = 10 ** rng.uniform([1.5, 3.5], [3, 6.5])  # where f⁻³ meets f⁻¹, and that meets the floor
        density = 1e-16 * (1 + corners_hz[1] / offset_hz * (1 + (corners_hz[0] / offset_hz) ** 2))
        level = (
            10 * np.log10(density * rng.gamma(50, 1 / 50, points)) if points > 20 else (10 * np.log10(density)).round()
        )
        kinds.append(fit(Trace(offset_hz, level)).kind)
    assert "locked" not in kinds


@pytest.mark.parametrize("f3db_hz", [300, 1e3, 3e4, 2e5])
def test_a_table_with_a_knee_is_locked(f3db_hz):
    found = fit(Trace(DECADES_HZ, Oscillator(-100, f3db_hz, -150).level_at(DECADES_HZ).round()))
    assert (found.f3db_hz.value, "loop-peaking" in codes(found)) == (pytest.approx(f3db_hz, rel=0.15), False)


def test_f3db_is_not_the_bandwidth_of_a_loop_that_peaks():
    offset_hz = [1e3, 3e3, 1e4, 3e4, 6e4, 1e5, 2e5, 4e5, 1e6, 3e6, 1e7, 3e7]
    trace = Trace(offset_hz, [-90, -90.2, -90.3, -89.6, -90.2, -93.4, -102, -110, -118.5, -128.2, -138.6, -148.1])
    assert "loop-peaking" in codes(fit(trace))
    assert qualify(trace, spec=b"[limits]\nf3db_max_hz = 7e4").verdict == "inconclusive"  # it is 3 dB down at 96 kHz


def test_noise_that_rises_again_is_no_floor_to_measure_further():
    offset_hz = [0.1, 1, 10, 100, 1e3, 1e4, 3e4, 1e5, 6e5]
    found = fit(Trace(offset_hz, [-72, -82, -92, -101.6, -109, -111.6, -111.5, -110, -103]))
    assert "floor-not-reached" not in codes(found)
    assert any("rises again, to -103 dBc/Hz at 600 kHz" in warning.message for warning in found.warnings)


def test_a_phase_over_one_radian_says_from_where_it_is_not():
    trace = Trace(DECADES_HZ, Oscillator(-70).level_at(DECADES_HZ))  # 2·∫ 1000/f² df is 1 from 2 kHz upwards
    (large,) = (warning.message for warning in jitter(trace).warnings if warning.code == "large-phase")
    assert ("14.1 rad" in large, "above 2 kHz" in large) == (True, True)
    assert "large-phase" not in codes(jitter(trace, band_hz=(2100, 1e7)))
