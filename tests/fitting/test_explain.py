from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader

import oscfit
from tests.fitting import loop_study

CASES = Path(__file__).with_name("cases")


@pytest.mark.parametrize(("margin_deg", "bandwidth_hz"), [(30, 169e3), (50, 167e3), (70, 139e3)])
def test_a_loop_from_its_trace(cli, margin_deg, bandwidth_hz):
    found = cli("explain", CASES / f"pll-pm{margin_deg}.csv", "--pfd", "125M", "--json").json["explanation"]
    loop = {name: estimate["value"] for name, estimate in found["loop"].items()}
    assert (loop["crossover_hz"], loop["bandwidth_hz"]) == pytest.approx((1e5, bandwidth_hz), rel=0.02)
    assert loop["phase_margin_deg"] == pytest.approx(margin_deg, abs=1)
    levels = loop["vco_l100_dbc_hz"], loop["in_band_dbc_hz"], found["normalised_floor_dbc_hz"]["value"]
    assert levels == pytest.approx((-126, -123.75, -227), abs=0.2)
    assert sum(part["jitter_share"]["value"] for part in found["parts"]) == pytest.approx(1, abs=0.01)


def test_the_best_bandwidth():
    """This reference and VCO give 246 fs at a crossover of 100 kHz, and at best 126 fs, near 750 kHz."""
    offset_hz = np.geomspace(100, 1e7, 300)
    reference = oscfit.Trace(offset_hz, np.full(300, -150.0), carrier_hz=1e8)
    vco = oscfit.Trace(offset_hz, -5 - 20 * np.log10(offset_hz), carrier_hz=2.4e9)
    loop = oscfit.explain(oscfit.combine("loop", reference, vco, crossover_hz=1e5, phase_margin_deg=60)).loop
    assert loop.best_crossover_hz.value == pytest.approx(750e3, rel=0.1)
    assert loop.jitter_gain_db.value == pytest.approx(20 * np.log10(246 / 126), abs=0.1)


def test_normalised_flicker_and_linewidths():
    flicker = oscfit.explain(CASES / "pll-flicker.csv", pfd_hz=1e7)
    assert (flicker.loop, flicker.normalised_flicker_dbc_hz.value) == (None, pytest.approx(-103.01, abs=0.01))
    vco = oscfit.explain(CASES / "vco-1g8.csv")
    assert (vco.lorentzian_linewidth_hz.value, vco.linewidth_hz) == (pytest.approx(5.68, abs=0.005), None)
    laser = oscfit.explain(CASES / "laser-frequency-noise.csv", band_hz=(1e3, 1e7))
    assert (laser.linewidth_hz.value, laser.lorentzian_linewidth_hz.value) == pytest.approx((87.96e3, 6283), rel=1e-3)


def test_a_quick_part_of_the_study():
    outcomes = np.array([loop_study.outcome(seed) for seed in range(10)], float)
    assert np.all(np.nanmedian(np.abs(outcomes[..., 0]), axis=0) < [5, 3, 0.5, 0.5])
    assert outcomes[..., 1].mean() >= 0.9
    assert not any(map(loop_study.finds_false_loop, range(40, 55)))


def test_a_first_order_loop_does_not_settle_its_split():
    loop = oscfit.explain(Path(__file__).parents[2] / "data" / "pll.csv").loop
    assert (loop.phase_margin_deg.value, loop.best_bandwidth_hz, loop.vco_l100_dbc_hz.value) == (None, None, None)
    assert (loop.vco_l100_dbc_hz.high, loop.in_band_dbc_hz.high) == pytest.approx((-92, -72), abs=0.5)


@pytest.mark.parametrize("points", [4, 5, 7, 12, 40, 300])
def test_no_trace_is_too_wild(cli, tmp_path, points):
    rng = np.random.default_rng(points)
    for level in (np.zeros(points), rng.normal(0, 20, points), np.cumsum(rng.normal(0, 60 / points**0.5, points))):
        oscfit.write_trace(oscfit.Trace(np.geomspace(10, 1e7, points), (level - 120).clip(-390, 0)), tmp_path / "a.csv")
        assert cli("explain", tmp_path / "a.csv", "--json").json["explanation"]["parts"]


def test_real_crystals_get_no_loop_and_a_real_loop_is_found(corpus):
    crystals = "rs-fswp__gpsdo-ocxo-sphi-4windows.dat", "more/table__vcxo-data-sheet.txt", "more/json__vcxo-100MHz.json"
    assert [oscfit.explain(corpus / name).loop for name in crystals] == [None] * 3
    found = oscfit.explain(corpus / "more" / "pnp__N9923A-6GHz-pll.pnp")
    assert (found.misfit_db < 1, found.loop.crossover_hz.value) == (True, pytest.approx(88e3, rel=0.15))


def test_the_report_explains_what_three_parameters_do_not(cli, tmp_path):
    assert cli("explain", CASES / "pll-pm30.csv", "--plot", tmp_path / "a.png").status == 0
    oscfit.write_report(oscfit.qualify(CASES / "pll-pm30.csv"), tmp_path / "a.pdf")
    assert "Phase margin" in PdfReader(tmp_path / "a.pdf").pages[2].extract_text()
