import numpy as np
import pytest

from oscfit import InputError, Link, Oscillator, Spur, Trace

TABLE = Trace([1e3, 1e5], [-80, -120], carrier_hz=1e9, spurs=(Spur(1e4, -60),))


def test_a_trace_is_straight_in_db_against_log_f_and_holds_its_ends():
    assert TABLE.level_at([1, 1e4, 1e9]) == pytest.approx([-80, -100, -120])


def test_one_noisy_last_point_does_not_set_the_level_beyond():
    offset_hz = np.geomspace(1e3, 1e6, 1500)
    level = -130 + 10 * np.log10(np.random.default_rng(0).gamma(10, 0.1, 1500))
    level[-1] = -140
    assert Trace(offset_hz, level).level_at(1e8) == pytest.approx(-130, abs=1.5)


def test_a_tenfold_carrier_is_20_db_noisier():
    moved = (TABLE + Oscillator(-100, carrier_hz=1e9)).scaled_to(1e10)
    assert moved.level_at(1e5) == pytest.approx(10 * np.log10(1e-10 + 1e-8))
    assert (moved.carrier_hz, moved.all_spurs) == (1e10, (Spur(1e4, -40),))
    assert [warning.code for warning in moved.warnings] == ["scaled"]


def test_a_trace_cannot_be_changed():
    with pytest.raises(ValueError, match="read-only"):
        TABLE.level_dbc_hz[0] = 0


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Trace([1, 2], [-80]), "2 offsets but 1 levels"),
        (lambda: Trace([1], [-80]), "Too few points"),
        (lambda: Trace([2, 1], [-80, -90]), "must rise"),
        (lambda: Trace([0, 1], [-80, -90]), "offset"),
        (lambda: Trace([1, 2], [-80, np.nan]), "finite"),
        (lambda: Oscillator(90), "l100"),
        (lambda: Oscillator(-90, -1), "f3db"),
        (lambda: Oscillator(-90).scaled_to(1e9), "`carrier_hz`"),
        (lambda: Link(symbol_rate_hz=0, snr_db=10), "symbol rate"),
        (lambda: Link(symbol_rate_hz=1e6, snr_db=np.nan), "SNR"),
        (lambda: Link(symbol_rate_hz=1e6, snr_db=10, roll_off=1.2), "roll-off"),
        (lambda: Link(symbol_rate_hz=1e6, snr_db=10, modulation="fm"), "modulation"),
        (lambda: Link(symbol_rate_hz=1e6, snr_db=10, loop_bandwidth_hz=5e5), "loop bandwidth"),
    ],
)
def test_nonsense_is_refused(make, cause):
    with pytest.raises(InputError, match=cause):
        make()
