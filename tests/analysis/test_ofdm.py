from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from scipy.integrate import trapezoid

import oscfit
from oscfit import OfdmLink, Oscillator, Spur, Trace
from oscfit.analysis.ofdm.leakage import ici_weight
from tests.qualification.traces import PLL, synthetic

DATA = Path(__file__).parents[2] / "data"
WIFI = OfdmLink.preset("WiFi-a-20MHz")
# The EVM in dB of 3GPP R1-163984, figures 5 and 6, at 15 to 960 kHz, and without removal of the CPE.
PUBLISHED = {
    ("3gpp-set-a", 30e9): ([-26.47, -26.78, -27.40, -28.67, -30.96, -34.30, -38.35], -26.17),
    ("3gpp-set-b", 70e9): ([-21.51, -21.77, -22.07, -22.48, -23.24, -24.59, -26.94], -20.76),
}


@pytest.mark.parametrize(("name", "carrier_hz"), PUBLISHED)
def test_the_published_figures(name, carrier_hz):
    spectrum, (ici_db, with_cpe_db) = oscfit.standard_spectrum(name).scaled_to(carrier_hz), PUBLISHED[name, carrier_hz]
    found = oscfit.predict(spectrum, OfdmLink(spacing_hz=120e3, subcarriers=1200))
    assert list(found.ici_against_spacing.values()) == pytest.approx(ici_db, abs=0.1)
    assert 20 * np.log10(found.evm_with_cpe_percent / 100) == pytest.approx(with_cpe_db, abs=0.1)


@pytest.mark.parametrize(
    ("spectrum", "simulated_db"),
    [
        (Oscillator(-90), -37.06),
        (Oscillator(-60), -7.73),
        (Oscillator(-90, 1e5, -120), -38.53),
        (Oscillator(-60, 1e5), -9.36),
        (Trace([1, 1e9], [-250, -250], spurs=(Spur(101e3, -40),)), -42.47),
        (Trace([1, 1e9], [-250, -250], spurs=(Spur(10.01e6, -40),)), -41.14),
    ],
)
def test_separately_simulated_figures(spectrum, simulated_db):
    found = oscfit.predict(spectrum, WIFI)
    assert found.ici_db == pytest.approx(simulated_db, abs=0.2)
    assert ("large-angles" in {warning.code for warning in found.warnings}) == (simulated_db > -15)


@pytest.mark.parametrize("tones", [2, 3, 52, 1200])
def test_the_weight_is_the_sum_over_the_tones(tones):
    nu, m = np.append(np.geomspace(1e-4, 30 * tones, 200), [0.5, 1, tones - 1, tones]), np.arange(1, tones)[:, None]
    plain = np.sum((1 - m / tones) * (np.sinc(nu - m) ** 2 + np.sinc(nu + m) ** 2), axis=0)
    assert ici_weight(nu, tones) == pytest.approx(plain, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize("link", ["preset = 'wifi-a-20mhz'", "symbol_rate = 1e7\nsnr_db = 10"])
@pytest.mark.parametrize(("room_db", "verdict"), [(1.3, "pass"), (0.7, "inconclusive"), (-1.3, "fail")])
def test_a_limit_on_the_evm(link, room_db, verdict):
    text = f"uncertainty_db = 1\n[link]\n{link}\n[limits]\nevm_max_percent = "
    evm_percent = oscfit.predict(PLL, oscfit.read_spec(f"{text}1".encode()).link.to_link()).evm_percent
    (check,) = oscfit.qualify(synthetic(), spec=f"{text}{evm_percent * 10 ** (room_db / 20)}".encode()).checks
    assert (check.verdict, check.margin) == (verdict, pytest.approx(room_db, abs=0.05))


def test_a_trace_that_ends_too_early_cannot_pass():
    unit = oscfit.qualify(
        synthetic(span_hz=(100, 1e6)), spec=b"link.preset = 'wifi-a-20mhz'\nlimits.evm_max_percent = 50"
    )
    assert (unit.verdict, "up to 16 MHz" in unit.checks[0].reason) == ("inconclusive", True)


def test_no_wrong_verdict_on_traces_that_scatter_and_may_end_early():
    offset_hz = np.concatenate([np.geomspace(10, 2e4, 2000), np.arange(2.1e4, 4e7, 4e3)])
    nu, apart = offset_hz / 312.5e3, np.arange(1, 52)[:, None]
    weight = np.sum((1 - apart / 52) * (np.sinc(nu - apart) ** 2 + np.sinc(nu + apart) ** 2), axis=0)
    settled = []
    for seed in range(24):
        rng = np.random.default_rng(seed)
        source = Oscillator(rng.uniform(-110, -88), 10 ** rng.uniform(3, 5.5), rng.uniform(-150, -115))
        evm_percent = 100 * np.sqrt(2 * trapezoid(source.density_at(offset_hz) * weight, offset_hz))
        room_db, span_hz = rng.choice([-1, 1]) * rng.uniform(0.1, 2), 10 ** rng.uniform([2, 6], [4.5, 8.5])
        spec = f"link.preset = 'wifi-a-20mhz'\nlimits.evm_max_percent = {evm_percent * 10 ** (room_db / 20)}"
        verdict = oscfit.qualify(synthetic(source, span_hz, averages=4, seed=seed), spec=spec.encode()).verdict
        assert verdict != ("fail" if room_db > 0 else "pass"), seed
        settled.append(verdict)
    assert {"pass", "fail"} <= set(settled)


def test_the_commands(cli, tmp_path):
    found = cli("predict", DATA / "pll.csv", "--spacing", "312.5k", "--subcarriers", "52", "--json").json["ofdm"]
    assert found["trace"]["ici_db"] == pytest.approx(found["model"]["ici_db"], abs=0.2)
    assert "unlimited" in cli("predict", "--l100=-90", "--preset", "lte-20mhz", "--snr", "20").stdout
    for files, page in ((DATA / "pll.csv", 0), (DATA / "lot" / "SN000[12].csv", 2)):
        run = cli(
            "report", files, "--preset", "wifi-a-20mhz", "-o", tmp_path / "a.pdf", "--summary", tmp_path / "a.csv"
        )
        text = PdfReader(tmp_path / "a.pdf").pages[page].extract_text()
        assert (run.status, "ICI" in text, "MBd" in text) == (0, True, False)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (("--spacing", "15k", "--subcarriers", "12", "--symbol-rate", "1M"), "--symbol-rate is for a single carrier"),
        (("--spacing", "15k"), "--subcarriers"),
        (("--preset", "lte-21mhz"), "lte-20mhz"),
    ],
)
def test_a_bad_link_is_refused_with_its_cause(cli, options, cause):
    run = cli("predict", "--l100=-90", *options)
    assert (run.status, cause in run.stderr) == (2, True)
