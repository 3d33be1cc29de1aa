"""Specs that are not typed as TOML: one written from a good unit, and a mask as a table."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import oscfit
from oscfit.qualification.golden import golden_spec
from tests.qualification.drawn_units import draw
from tests.qualification.traces import synthetic
from tests.qualification.trial import RBWS, trace_of

DATA = Path(__file__).parents[2] / "data"
SETTLING = Path(__file__).with_name("settling")


def own_verdict(trace, margin_db):
    return oscfit.qualify(trace, spec=oscfit.read_spec(golden_spec(trace, margin_db).text.encode())).verdict


@pytest.mark.parametrize("seed", range(12))
def test_any_unit_passes_its_own_spec(seed):
    assert own_verdict(trace_of(draw(seed), RBWS[seed % 3]), margin_db=6) == "pass"


def test_real_units_pass_their_own_specs(corpus):
    paths = [*corpus.glob("pnp__*-floor.pnp"), *corpus.glob("timelab-*"), *corpus.glob("rs-fswp__*")]
    assert [own_verdict(oscfit.read_trace(path), 6) for path in paths] == ["pass"] * 5


def test_the_limits_lie_one_margin_above_the_unit():
    trace = synthetic(averages=100, spurs=(oscfit.Spur(1e7, -60),))
    text = golden_spec(trace, 6).text
    spec = oscfit.read_spec(text.encode())
    assert (spec.carrier, spec.spurs[-1].max_dbc, len(text.splitlines()) < 45) == ((1e10, 1e10), -54, True)
    for worse_db, verdict in ((2, "pass"), (8, "fail")):
        worse = replace(trace, level_dbc_hz=trace.level_dbc_hz + worse_db)
        assert oscfit.qualify(worse, spec=spec).verdict == verdict


def test_the_limits_follow_the_truth_of_a_trace_as_an_analyzer_makes_it():
    spec = oscfit.read_spec(golden_spec(oscfit.read_trace(SETTLING / "golden.csv"), 6).text.encode())
    offset_hz = np.geomspace(100, 1e6, 50)
    over_db = spec.mask.to_mask().level_at(offset_hz) - 10 * np.log10(1e-5 / offset_hz**2 + 1e-15)
    assert over_db == pytest.approx(np.full(50, 6.5), abs=1)
    assert ([table.max_dbc for table in spec.spurs], len(spec.jitter)) == ([pytest.approx(-72, abs=1)], 1)
    assert oscfit.qualify(SETTLING / "worse-by-20dB.csv", spec=spec).verdict == "fail"


def test_the_command_says_what_it_left_out_and_when_the_margin_is_too_small(cli, tmp_path):
    assert "Spurs have no limit. The trace has" in cli("spec", DATA / "datasheet.csv", "-o", tmp_path / "a.toml").stdout
    notes = cli("spec", DATA / "pll.csv", "--margin", "0", "--json").json["notes"]
    assert any("own trace does not settle Mask" in note for note in notes)


def test_a_name_stays_text():
    name = 'a"\n[limits]\nsir_min_db = 1 \\ \x1b 発'
    spec = oscfit.read_spec(golden_spec(synthetic(name=name), 6).text.encode())
    assert spec.limits.sir_min_db is None
    assert "発" in spec.name


def test_the_command_keeps_an_earlier_spec_and_replaces_no_trace(cli, tmp_path):
    spec, trace = tmp_path / "golden.toml", tmp_path / "dut.csv"
    trace.write_bytes((DATA / "datasheet.csv").read_bytes())
    assert cli("spec", trace, "-o", trace).status == 2
    assert cli("spec", trace, "-o", spec).status == 0
    assert "is kept as" in cli("spec", trace, "--margin", "3 dB", "-o", spec).stdout
    assert cli("report", trace, "--spec", spec, "-o", tmp_path / "a.pdf").status == 0
    assert "margin" in cli("spec", trace, "--margin=-1").stderr


@pytest.mark.parametrize(
    "table",
    [
        "Offset (kHz),Limit (dBc/Hz)\n100,-86\n1000,-106\n",
        "| Offset | Max |\n|---|---|\n| 100 kHz | −86 dBc/Hz |\n| 1 MHz | −106 dBc/Hz |\n",
        "# mask.csv\n# [mask]\nLimits.\n1e5,-86\n1e6,-106\n",
        "1e6\t-106\r\n1e5\t-86\r\n",
    ],
)
def test_a_mask_as_a_table(table, tmp_path):
    (tmp_path / "mask.txt").write_text(table, encoding="utf-8")
    spec = oscfit.read_spec(tmp_path / "mask.txt")
    assert (spec.name, spec.mask.points) == ("mask.txt", ((1e5, -86), (1e6, -106)))
    assert oscfit.qualify(synthetic(), spec=spec).checks[0].margin == pytest.approx(4 - 10 * np.log10(1.01), abs=0.01)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("1e3,-70\n1e4,-80\n1e4,-90\n1e5,-90\n", "two levels at one offset"),
        ("1e3,-70\n1e4,NaN\n1e5,-90\n1e6,-100\n1e7,-110\n", "Every row"),
        ("Nothing here\n", "neither a spec"),
    ],
)
def test_a_mask_that_would_lose_a_limit_is_refused(table, words):
    with pytest.raises(oscfit.InputError, match=words):
        oscfit.read_spec(table.encode())


def test_a_doubt_about_the_mask_reaches_the_result():
    unit = oscfit.qualify(synthetic(), spec=oscfit.read_spec(b"10,-60\n1000,-60\n50000,-60\n"))
    (doubt,) = (warning.message for warning in unit.warnings if warning.code == "unit-assumed")
    assert doubt.startswith("In the mask")
