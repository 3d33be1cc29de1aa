import pytest

from oscfit import read_trace


@pytest.mark.parametrize(("heading", "code"), [("dBc (10 kHz)", "unit-assumed"), ("AM+PM (dBc/Hz)", "includes-am")])
def test_a_heading_that_may_mean_less_noise_gives_a_warning(heading, code):
    trace = read_trace(f"Offset (Hz),{heading}\n100,-80\n1000,-90\n1e4,-100\n".encode())
    assert [warning.code for warning in trace.warnings] == [code]
