import pytest
from hypothesis import given
from hypothesis import strategies as st

from oscfit import InputError
from oscfit.estimate import Estimate, format_estimate
from oscfit.units import format_si, parse_band, parse_quantity


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        (
            "Hz",
            10e6,
            ["10M", "10 MHz", "10mhz", "10 MHZ", "1e7", "+1.0E+007", "10 000 000", "10,000,000", "10.000.000"],
        ),
        ("Hz", 1500, ["1,5 kHz", "1.5K", "1.5\u00a0kHz", " 1'500 ", "1.500,0", "１.５ｋＨｚ"]),
        ("Hz", 0.1, ["100 mHz", "0,100", ".1"]),
        ("Bd", 10e6, ["10MBd", "10 Mbaud", "10 MS/s", "10 Msps", "10m", "10 Msym/s"]),
        ("dBc/Hz", -90, ["-90", "−90", "– 90 dBc/Hz", "-90dbc", "-90,0 dB"]),
        ("s", 5e-13, ["500 fs", "0.5ps", "500FS", "5e-13", "5e-7 µs"]),
    ],
)
def test_numbers_as_engineers_type_them(unit, value, spellings):
    assert [parse_quantity(text, unit) for text in spellings] == [value] * len(spellings)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("1,000", "Hz", "ambiguous"),
        ("10m", "Hz", "ambiguous"),
        ("10 dB", "Hz", "wrong unit"),
        ("10k", "dB", "wrong unit"),
        ("5 kHz", "s", "wrong unit"),
        ("nan", "Hz", "not a number"),
        ("", "Hz", "not a number"),
        ("1.2.3", "Hz", "not a number"),
        ("1e999", "Hz", "too large"),
    ],
)
def test_refusals_name_the_cause(text, unit, cause):
    with pytest.raises(InputError, match=cause):
        parse_quantity(text, unit)


@pytest.mark.parametrize(("text", "cause"), [("20M:12k", "reversed"), ("12k", "LOW:HIGH"), ("0:1k", "above 0")])
def test_bad_bands(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_band(text)


@given(st.floats(1e-15, 1e14))
def test_what_is_printed_can_be_typed_back(value):
    assert parse_quantity(format_si(value, "Hz", 6), "Hz") == pytest.approx(value, rel=1e-5, abs=0)


@given(st.text("0123456789.,eE+-−kMm Hz'", max_size=12))
def test_any_text_gives_a_number_or_a_refusal(text):
    try:
        value = parse_quantity(text, "Hz")
    except InputError:
        return
    assert abs(value) < float("inf")


@pytest.mark.parametrize(
    ("estimate", "unit", "words"),
    [
        ((-90.1234, -90.25, -89.99), "dBc/Hz", ("-90.12 dBc/Hz", "-90.25 to -89.99 dBc/Hz")),
        ((-90.1234, -93.2, -87.1), "dBc/Hz", ("-90 dBc/Hz", "-93 to -87 dBc/Hz")),
        ((93_140, 81_000, 107_300), "Hz", ("93 kHz", "81 kHz to 107 kHz")),
        ((None, None, -131.26), "dBc/Hz", ("< -131.3 dBc/Hz", "")),
        ((None, 2.31e8, None), "Bd", ("> 231 MBd", "")),
        ((None, None, None), "Hz", ("unknown", "")),
    ],
)
def test_digits_follow_the_interval(estimate, unit, words):
    assert format_estimate(Estimate(*estimate), unit) == words
