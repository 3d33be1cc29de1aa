import pytest

from oscfit import read_trace


@pytest.mark.parametrize(("heading", "code"), [("dBc (10 kHz)", "unit-assumed"), ("AM+PM (dBc/Hz)", "includes-am")])
def test_a_heading_that_may_mean_less_noise_gives_a_warning(heading, code):
    trace = read_trace(f"Offset (Hz),{heading}\n100,-80\n1000,-90\n1e4,-100\n".encode())
    assert [warning.code for warning in trace.warnings] == [code]


def test_a_heading_with_a_digit_is_still_a_heading():
    trace = read_trace(b"Frequency 1 (kHz),L (dBc/Hz)\n100,-80\n1000,-90\n")
    assert (trace.span_hz, trace.warnings) == ((1e5, 1e6), ())


def test_a_key_beside_the_arrays_may_state_the_sidedness():
    saved = b'{"offset_hz": [100, 1000, 10000], "noise": [-80, -90, -100], "unit": "dBc/Hz", "sideband": "DSB"}'
    assert read_trace(saved).level_dbc_hz[0] == pytest.approx(-83.01, abs=0.01)


def test_a_limit_line_alone_is_marked():
    trace = read_trace(b"Offset (Hz),Limit (dBc/Hz)\n1000,-80\n10000,-95\n")
    assert [warning.code for warning in trace.warnings] == ["limit-mask"]
