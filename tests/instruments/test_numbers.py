import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from oscfit.instruments.numbers import EITHER_ORDER, Decoder
from oscfit.instruments.port import Reply


def test_the_vector_of_the_apph_programming_manual():
    reply = Reply("", bytes.fromhex("0050C347 79689A48 00247449"), is_block=True)
    assert Decoder(("<f4",)).numbers(reply).tolist() == [1e5, 316227.78125, 1e6]


def test_text_inside_a_block_and_no_data_marks():
    values = Decoder(EITHER_ORDER).numbers(Reply("", b" -1.39e+01, 9.91E37, -9.9e37,", is_block=True))
    np.testing.assert_array_equal(values, [-13.9, np.nan, np.nan])


@given(st.sampled_from(EITHER_ORDER), st.integers(0, 2**32), st.integers(32, 400), st.integers(0, 9), st.booleans())
def test_the_encoding_of_any_trace_is_told_from_its_values(encoding, seed, points, decimals, paired):
    levels = np.random.default_rng(seed).uniform(-180, -20, points).round(decimals)
    values = np.column_stack([np.geomspace(1, 1e8, points), levels]).ravel() if paired else levels
    sent = values.astype(encoding)
    np.testing.assert_array_equal(Decoder(EITHER_ORDER).numbers(Reply("", sent.tobytes(), is_block=True)), sent)
