"""Synthetic traces that once gave a wrong verdict. Their right values were computed without oscfit."""

from pathlib import Path

import numpy as np
import pytest

import oscfit

CASES = Path(__file__).with_name("cases")


def judged(trace, spec):
    return oscfit.qualify(oscfit.read_trace(CASES / trace), spec=oscfit.read_spec(CASES / f"{spec}.toml"))


@pytest.mark.parametrize(
    ("trace", "spec", "allowed"),
    [
        ("hole", "hole", "inconclusive"),
        ("hole-full", "hole", "fail"),
        ("linear201", "linear", "inconclusive fail"),
        ("two-spurs", "spur70", "fail"),
        ("blind", "spur70", "inconclusive fail"),
        ("bump-listed", "bump", "fail"),
        ("end-shelf", "end", "inconclusive fail"),
        ("edge-spur", "spur60", "inconclusive fail"),
        ("smoothed-4pct", "spur65", "inconclusive fail"),
        ("comb", "spur58", "inconclusive pass"),
    ],
)
def test_verdict(trace, spec, allowed):
    unit = judged(f"{trace}.csv", spec)
    assert unit.verdict in allowed.split()
    assert all(check.reason for check in unit.checks if check.verdict == "inconclusive")


def test_values():
    assert judged("bump-listed.csv", "bump").checks[-1].value == pytest.approx(137e-15, rel=0.02)
    mask, *_, jitter = judged("hole-full.csv", "hole").checks
    assert (mask.margin, jitter.value) == (pytest.approx(-15.8, abs=0.2), pytest.approx(636e-15, rel=0.01))
    assert [round(spur.level_dbc) for spur in oscfit.read_trace(CASES / "two-spurs.csv").all_spurs] == [-55, -55]


def test_a_gap_is_outside_the_measurement():
    unit = judged("hole.csv", "hole")
    assert 1e5 not in unit.measurement.spot_noise
    assert unit.measurement.jitter[0].extrapolated_share > 0
    assert "gap" in {warning.code for warning in unit.warnings}
    assert all("measure" in check.reason for check in unit.checks)
    sir = oscfit.read_spec(b"[link]\nsymbol_rate = 1e6\nsnr_db = 10\n[limits]\nsir_min_db = 10")
    assert oscfit.qualify(unit.trace, spec=sir).verdict == "inconclusive"


def test_rows_without_a_reading_are_a_gap():
    full = oscfit.read_trace(CASES / "hole-full.csv")
    level = np.where((full.offset_hz > 1e4) & (full.offset_hz < 1e6), 9.91e37, full.level_dbc_hz)
    table = "Offset (Hz),L (dBc/Hz)\n" + "".join(f"{f},{v:.4E}\n" for f, v in zip(full.offset_hz, level, strict=True))
    trace = oscfit.read_trace(table.encode(), carrier_hz=full.carrier_hz)
    assert oscfit.qualify(trace, spec=oscfit.read_spec(CASES / "hole.toml")).verdict == "inconclusive"


def test_a_real_shelf_at_the_end_is_not_lifted_out(corpus):
    unit = judged(corpus / "e5052__cern-crab-cavity-noexcit.csv", "mask155")
    assert unit.verdict != "pass"
    assert unit.measurement.spot_noise[1e6] > -141


def test_limits_for_another_carrier(cli, tmp_path):
    spec = tmp_path / "spec.toml"
    spec.write_bytes(b'carrier = "156.25 MHz"\n' + (CASES / "refclk-mask-156m.toml").read_bytes())
    command = ("report", CASES / "refclk-312m.csv", "--spec", spec, "-o", tmp_path / "a.pdf", "--json")
    (check,) = cli(*command).json["units"][0]["checks"]
    assert (check["verdict"], "--scale-to" in check["reason"]) == ("inconclusive", True)
    (check,) = cli(*command, "--scale-to", "156.25M").json["units"][0]["checks"]
    assert (check["verdict"], check["margin"]) == ("pass", pytest.approx(2.0, abs=0.05))
