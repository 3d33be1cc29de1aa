"""Arithmetic on traces, against values worked out by hand and against sources whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest

import oscfit
from oscfit import InputError, Spur, Trace, combine
from oscfit.formats import trace_to_csv
from oscfit.spectrum.acquisition import Acquisition

OFFSET_HZ = np.geomspace(1e3, 1e6, 301)
MASK = '[mask]\npoints = [["1 kHz", {0}], ["1 MHz", {0}]]'
SPOT = '[[spot]]\noffset = "30 kHz"\nmax_dbc_hz = {0}'


def flat(level_db, offset_hz=(1e3, 1e6), **more):
    return Trace(offset_hz, np.full(len(offset_hz), level_db), **{"carrier_hz": 1e8} | more)


def noisy(rng, *levels_db, averages=30):
    power = sum(10 ** (each / 10) for each in levels_db) * rng.gamma(averages, 1 / averages, len(OFFSET_HZ))
    return Trace(OFFSET_HZ, 10 * np.log10(power), carrier_hz=1e8)


def verdict(trace, limits):
    return oscfit.qualify(oscfit.read_trace(trace_to_csv(trace)), spec=f"format = 1\n{limits}".encode()).verdict


def jitter_limit(level_db):
    degrees = np.degrees(np.sqrt(2 * 10 ** (level_db / 10) * (1e6 - 1e3)))
    return f'[[jitter]]\nband = ["1 kHz", "1 MHz"]\nmax_deg = {degrees}'


@pytest.mark.parametrize(
    ("operation", "levels_db", "expected_db"),
    [
        ("pair", [-120], -123.01),
        ("sum", [-120, -120, -120], -115.23),
        ("minus", [-119.461, -123], -122.0),
        ("hat", [-115, -114, -113], -119.72),
        ("hat", [-115, -113, -114], -116.78),
        ("hat", [-114, -113, -115], -115.35),
    ],
)
def test_levels(operation, levels_db, expected_db):
    result = combine(operation, *map(flat, levels_db))
    assert result.level_dbc_hz == pytest.approx(expected_db, abs=0.01)
    assert (result.gaps_hz, result.acquisition.bounded_hz) == ((), ())
    assert [verdict(result, MASK.format(expected_db + by)) for by in (1, -1)] == ["pass", "fail"]


@pytest.mark.parametrize(("crossover_hz", "jitter_s"), [(1e5, 246e-15), (7.5e5, 126e-15)])
def test_a_loop_multiplies_its_reference(crossover_hz, jitter_s):
    vco = Trace([1e2, 1e7], [-45, -145], carrier_hz=2.4e9)
    locked = combine("loop", flat(-150, (1e2, 1e7)), vco, crossover_hz=crossover_hz)
    assert oscfit.jitter(locked, band_hz=(1e2, 1e7)).jitter_s == pytest.approx(jitter_s, rel=0.005, abs=0)


@pytest.mark.parametrize("floor_db", [-120, -119])
def test_a_bound_can_pass_but_not_fail(floor_db):
    result = combine("minus", flat(-120), flat(floor_db))
    assert result.acquisition.bounded_hz == ((1e3, 1e6),)
    assert "lost-in-scatter" in [warning.code for warning in result.warnings]
    for limits in (MASK.format, SPOT.format, jitter_limit):
        assert [verdict(result, limits(limit_db)) for limit_db in (-119, -140)] == ["pass", "inconclusive"]
    assert verdict(combine("pair", result), MASK.format(-140)) == "inconclusive"
    assert "Upper bound only" in [line.get_label() for line in result.plot().axes[0].lines]


def test_subtracting_an_upper_bound_may_read_low():
    result = combine("minus", flat(-120), flat(-121, acquisition=Acquisition(is_upper_bound=True)))
    assert [verdict(result, MASK.format(limit)) for limit in (-119.5, -121, -130)] == ["pass", "inconclusive", "fail"]


def test_spurs_gaps_and_origin_are_carried():
    holed = flat(-120, np.delete(OFFSET_HZ, range(100, 104)), spurs=[Spur(5e4, -60), Spur(2e5, -50)], origin="emulated")
    result = combine("minus", holed, flat(-130, OFFSET_HZ, spurs=[Spur(2e5, -50), Spur(7e3, -40)]))
    assert (result.gaps_hz, result.origin) == (holed.gaps_hz, "emulated")
    assert [spur.offset_hz for spur in result.all_spurs] == [5e4, 2e5]
    assert result.spurs[0].level_dbc == pytest.approx(-60)
    assert result.acquisition.bounded_hz == ((2e5, 2e5),)
    assert [verdict(result, f"[limits]\nspur_max_dbc = {limit}") for limit in (-58, -62)] == ["inconclusive", "fail"]


def test_a_table_does_not_come_to_show_spurs():
    assert verdict(combine("sum", flat(-120), flat(-120)), "[limits]\nspur_max_dbc = -20") == "inconclusive"


@pytest.mark.parametrize("under_db", [0, 6, 15])
def test_scatter_gives_no_wrong_verdict(under_db):
    rng, true_db = np.random.default_rng(under_db), -120 - under_db
    for _ in range(2):
        result = combine("minus", noisy(rng, true_db, -120), noisy(rng, -120, averages=10))
        for limits in (MASK.format, SPOT.format, jitter_limit):
            assert verdict(result, limits(true_db - 0.3)) != "pass"
            assert verdict(result, limits(true_db + 0.3)) != "fail"
        assert verdict(result, MASK.format(-112)) == "pass"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("sum", flat(-9, name="a"), flat(-9, (1e6, 1e7), name="b")), "share no offsets: a covers .*; b covers"),
        (("sum", flat(-9, name="a"), flat(-9, name="b", carrier_hz=1e9)), "a is at 100 MHz; b is at 1 GHz"),
        (("sum", flat(-9), replace(flat(-9), carrier_hz=None)), "carrier of trace 2 is unknown"),
        (("hat", flat(-9)), "AB AC BC, and got 1"),
        (("loop", flat(-9), flat(-9)), "crossover_hz"),
        (("pair", 3), "must be a Trace"),
        (("times",), "Unknown operation"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(InputError, match=message):
        combine(*arguments)


def test_the_command_scales_saves_and_loses_no_file(cli, tmp_path):
    a, b, out = (tmp_path / name for name in ("a.csv", "b.csv", "out.csv"))
    oscfit.write_trace(flat(-120), a)
    oscfit.write_trace(flat(-100, carrier_hz=1e9), b)
    assert "--scale-to" in cli("combine", "sum", a, b, "-o", out).stderr
    assert cli("combine", "sum", a, b, "--scale-to", "1G", "-o", out).status == 0
    assert oscfit.read_trace(out).level_dbc_hz == pytest.approx(-96.99, abs=0.01)
    assert "a.csv + b.csv (derived)" in cli("show", out).stdout
    assert len(cli("combine", "pair", a, "-o", out, "--json").json["kept"]) == 1
    assert "would overwrite" in cli("combine", "pair", a, "-o", a).stderr
