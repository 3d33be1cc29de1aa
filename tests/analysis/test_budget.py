import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from oscfit import InputError, Link, Oscillator, Spur, Trace, predict, read_spec, read_trace
from oscfit.analysis.budgeting.budget import budget
from oscfit.analysis.ofdm.prediction import predict_ofdm
from oscfit.ofdm_link import OfdmLink
from oscfit.qualification.budget_spec import budget_spec

DATA = Path(__file__).parents[2] / "data"
SINGLE, OFDM = Link(symbol_rate_hz=10e6, snr_db=20), OfdmLink(spacing_hz=120e3, subcarriers=3168, snr_db=20)
LINKS = pytest.mark.parametrize("link", [SINGLE, OFDM], ids=["single", "ofdm"])
FLAT = Trace([1, 1e10], [-130, -130])
SOURCES = {
    **{name: lambda name=name: read_trace(DATA / f"{name}.csv") for name in ("pll", "vco", "datasheet")},
    "free": lambda: Oscillator(-90),
    "peaked": lambda: Trace([1e3, 1e5, 2e5, 3e5, 1e7], [-100, -100, -80, -105, -140]),
    "sum": lambda: Oscillator(-95, 1e4, -140) + replace(FLAT, spurs=(Spur(2e6, -55),)),
}


def cost(spectrum, link):
    return predict_ofdm(spectrum, link) if isinstance(link, OfdmLink) else predict(spectrum, link)


def require_good_mask(found, evm_percent):
    offset_hz, level_db = np.transpose(found.mask)
    dense_hz = np.union1d(np.geomspace(offset_hz[0], offset_hz[-1], 500), offset_hz)
    dense = Trace(dense_hz, np.interp(np.log(dense_hz), np.log(offset_hz), level_db))
    assert len(offset_hz) <= 14
    for unit in (Trace(offset_hz, level_db), dense):
        assert 0.9 <= (cost(unit, found.link).evm_percent / evm_percent) ** 2 <= 1


@LINKS
@pytest.mark.parametrize("source", SOURCES)
def test_a_unit_on_the_mask_just_meets_the_target(source, link):
    found = budget(SOURCES[source](), link, max_evm_percent=3)
    require_good_mask(found, 3)
    assert found.mask[-1][0] >= (3168 * 120e3 if link is OFDM else 12e6)
    assert sum(decade.share for decade in found.decades) == pytest.approx(1, abs=0.002)


@pytest.mark.parametrize("seed", range(10))
def test_drawn_sources_and_links(seed):
    rng = np.random.default_rng(seed)
    source = Trace(10.0 ** np.arange(2, 9), -50 - np.cumsum(rng.uniform(-3, 28, 7)))
    single = Link(symbol_rate_hz=10 ** rng.uniform(4, 9), snr_db=rng.uniform(0, 30), roll_off=rng.uniform(0.05, 1))
    ofdm = OfdmLink(spacing_hz=10 ** rng.uniform(3, 6), subcarriers=int(rng.integers(2, 4000)))
    evm_percent = 10 ** rng.uniform(-0.5, 1)
    require_good_mask(budget(source, (single, ofdm)[seed % 2], max_evm_percent=evm_percent), evm_percent)


@LINKS
@pytest.mark.parametrize("source", ["pll", "free"])
def test_a_multiplier_that_takes_the_headroom_just_meets_the_target(source, link):
    spectrum = replace(SOURCES[source](), carrier_hz=1e9)
    found = budget(spectrum, link, max_snr_loss_db=0.2)
    multiplied = spectrum.scaled_to(1e9 * 10 ** (found.headroom_db / 20))
    assert cost(multiplied, link).snr_loss_db == pytest.approx(0.2, rel=1e-4)


@LINKS
@pytest.mark.parametrize("target", [{"max_evm_percent": 3}, {"min_sir_db": 35}, {"max_snr_loss_db": 0.3}])
def test_the_shared_limit_is_the_same_budget(target, link):
    half = budget(Oscillator(-90, 1e4, -130), link, **target, share=0.5)
    whole = budget(half.spectrum, link, **dict.fromkeys(target, half.limit.value))
    assert half.headroom_db == pytest.approx(whole.headroom_db, abs=1e-3)


def test_white_noise_in_ofdm_has_a_triangular_weight():
    found = budget(FLAT, OfdmLink(spacing_hz=1e4, subcarriers=1000), min_sir_db=40)
    assert found.headroom_db == pytest.approx(-40 + 130 - 70, abs=0.02)
    assert {decade.low_hz: decade.share for decade in found.decades}[1e6] == pytest.approx(0.81, abs=0.005)


@LINKS
def test_a_strong_spur_takes_its_decade(link):
    found = budget(replace(FLAT, spurs=(Spur(5e5, -20),)), link, max_evm_percent=2)
    assert {decade.low_hz: decade.share for decade in found.decades}[1e5] > 0.99


@pytest.mark.parametrize(
    ("target", "cause"),
    [
        ({}, "exactly one"),
        ({"max_evm_percent": 1, "min_sir_db": 30}, "exactly one"),
        ({"max_evm_percent": 0}, "any phase noise"),
        ({"max_evm_percent": float("nan")}, "largest EVM"),
        ({"max_snr_loss_db": -1}, "any phase noise"),
        ({"min_sir_db": 200}, "thermal"),
        ({"min_sir_db": 0}, "stricter"),
        ({"max_evm_percent": 1, "share": 2}, "share"),
    ],
)
def test_refusals(target, cause):
    with pytest.raises(InputError, match=cause):
        budget(FLAT, SINGLE, **target)


def test_what_cannot_be_predicted_is_refused():
    with pytest.raises(InputError, match="link's SNR"):
        budget(FLAT, replace(OFDM, snr_db=None), max_snr_loss_db=1)
    with pytest.raises(InputError, match="closer to the carrier"):
        budget(Trace([1e8, 1e9], [-140, -150]), SINGLE, max_evm_percent=2)


def test_the_spec_reads_back():
    link = replace(SINGLE, beta=17 / 9, loop_bandwidth_hz=1e4, modulation="16qam")
    found = budget(replace(FLAT, name='a"\n[b]', carrier_hz=2.4e9), link, min_sir_db=40)
    spec = read_spec(budget_spec(found).encode())
    assert (spec.link.to_link(), spec.mask.points, spec.limits.sir_min_db) == (link, found.mask, 40)
    assert spec.carrier == (2.4e9, 2.4e9)


def test_command(cli, tmp_path):
    spec, plot = tmp_path / "spec.toml", tmp_path / "budget.svg"
    command = "budget", DATA / "pll.csv", "--preset", "lte-20mhz", "-o", spec
    found = cli(*command, "--max-evm", "4%", "--share", "0.25", "--plot", plot, "--json").json["budget"]
    written = tomllib.loads(spec.read_text(encoding="utf-8"))
    assert written["link"] == {"spacing": "15 kHz", "subcarriers": 1200}
    assert written["limits"] == {"evm_max_percent": 2}
    assert [db for _, db in written["mask"]["points"]] == [db for _, db in found["mask"]]
    assert "Error power, %" in plot.read_text(encoding="utf-8")
    assert "is kept as" in cli(*command, "--max-evm", "3").stdout
    assert "exactly one target: --max-evm" in cli(*command).stderr
