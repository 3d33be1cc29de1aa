"""For owners of a real analyzer: `pytest tests/instruments/test_hardware.py --resource ADDRESS`."""

import numpy as np
import pytest

from oscfit.instruments import connect, replay


@pytest.fixture
def resource(request):
    return request.config.getoption("--resource") or pytest.skip("needs --resource and a real analyzer")


def test_a_measurement_repeats_is_left_on_the_screen_and_replays(resource, tmp_path):
    dialogue = tmp_path / "dialogue.jsonl"
    print(f"If this fails, please send {dialogue}")
    with connect(resource, record=dialogue) as analyzer:
        first, second = (analyzer.measure(start_hz=1e3, stop_hz=1e5) for _ in range(2))
        shown = analyzer.read_screen()
    assert second.span_hz[0] <= 1.1e3
    assert second.span_hz[1] >= 0.9e5
    for other in (first, shown):
        assert abs(np.median(other.level_dbc_hz - second.level_at(other.offset_hz))) < 3
    np.testing.assert_array_equal(replay(dialogue).level_dbc_hz, shown.level_dbc_hz)
