"""The OFDM simulation against reference values, and `validate` for an OFDM link. All spectra are synthetic."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit import Oscillator
from oscfit.analysis.ofdm.prediction import predict_ofdm
from oscfit.ofdm_link import OfdmLink
from oscfit.progress import no_progress
from oscfit.simulation.ofdm import OfdmBench
from oscfit.spectrum.base import Spectrum, Spur
from oscfit.validation.ofdm import simulate_ici_db, validate_ofdm

WIFI = OfdmLink(spacing_hz=312.5e3, subcarriers=52)
PLL = Path(__file__).parents[2] / "data" / "pll.csv"


class Shaped(Spectrum):
    def __init__(self, density=np.zeros_like, spurs=()):
        self._density, self._spurs = density, spurs

    def density_at(self, offset_hz):
        return self._density(np.asarray(offset_hz, float))

    @property
    def all_spurs(self):
        return self._spurs


def assert_simulates(spectrum, link, expected_db):
    ici_db, spread_db = simulate_ici_db(OfdmBench(spectrum, link), np.random.default_rng(0))
    assert spread_db <= 0.1
    assert ici_db == pytest.approx(expected_db, abs=0.1)


# From a separate simulation of 14,000 symbols (7,000 for spurs).
@pytest.mark.parametrize(
    ("spectrum", "expected_db"),
    [
        (Oscillator(-90), -37.06),
        (Oscillator(-60), -7.73),
        (Oscillator(-90, 100e3, -120), -38.53),
        (Oscillator(-60, 100e3), -9.36),
        (Shaped(spurs=(Spur(101e3, -40),)), -42.47),
        (Shaped(spurs=(Spur(1.01e6, -40),)), -37.29),
        (Shaped(spurs=(Spur(10.01e6, -40),)), -41.14),
    ],
)
def test_reference_values(spectrum, expected_db):
    assert_simulates(spectrum, WIFI, expected_db)


@pytest.mark.parametrize("tones", [2, 52, 1200])
def test_a_floor_counts_over_the_whole_bandwidth(tones):
    floor = Shaped(lambda hz: np.full_like(hz, 1e-12))
    assert_simulates(floor, OfdmLink(spacing_hz=15e3, subcarriers=tones), 10 * math.log10(1e-12 * (tones - 1) * 15e3))


def test_what_is_slower_than_a_record_acts_as_a_frequency_offset():
    # An offset of ε spacings leaks (ε/m)² to the tone m away.
    leak = 2 * sum((1 - m / 52) / m**2 for m in range(1, 52)) / WIFI.spacing_hz**2
    assert_simulates(Shaped(spurs=(Spur(50, -20),)), WIFI, 10 * math.log10(leak * 2 * 0.01 * 50**2))
    assert_simulates(Shaped(lambda hz: 1.0 * (hz < 30)), WIFI, 10 * math.log10(leak * 2 * 30**3 / 3))


@pytest.mark.parametrize("seed", range(6))
def test_random_links_agree(seed):
    rng = np.random.default_rng(seed)
    oscillator = Oscillator(rng.uniform(-130, -95), 10 ** rng.uniform(1, 6), rng.uniform(-160, -125))
    link = OfdmLink(spacing_hz=10 ** rng.uniform(4, 6), subcarriers=int(2 ** rng.uniform(1, 10)))
    assert oscfit.validate(oscillator, link, seed=seed).agrees


@pytest.mark.parametrize("error_db", [-0.35, 0.35])
def test_a_wrong_prediction_is_caught(error_db):
    right = predict_ofdm(Oscillator(-90), WIFI)
    found = validate_ofdm([replace(right, ici_db=right.ici_db + error_db)], (), 0, no_progress)
    assert found.agrees is False
    assert [each.code for each in found.warnings] == ["simulation-disagrees"]


def test_an_unfitted_trace_keeps_the_row_of_its_model():
    model, trace = validate_ofdm([predict_ofdm(oscfit.read_trace(PLL), WIFI)], (), 0, no_progress).comparisons
    assert (model.basis, model.agrees, trace.basis, trace.agrees) == ("model", None, "trace", True)


def test_noise_under_the_rounding_is_not_judged():
    assert oscfit.validate(Shaped(lambda hz: np.full_like(hz, 1e-45)), WIFI).agrees is None


def test_a_seed_repeats():
    first, again, other = (oscfit.validate(Oscillator(-90), WIFI, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_command(cli):
    run = cli("validate", PLL, "--spacing", "312.5k", "--subcarriers", 52, "--json")
    assert (run.status, run.json["link"]) == (0, WIFI.to_dict())
    rows = [(row["quantity"], row["basis"], row["tolerance_db"], row["agrees"]) for row in run.json["validation"]]
    assert rows == [("ici_db", "model", 0.2, True), ("ici_db", "trace", 0.2, True)]
    text = cli("validate", PLL, "--preset", "wifi-a-20mhz").stdout
    assert "ICI" in text
    assert "52 subcarriers" in text
