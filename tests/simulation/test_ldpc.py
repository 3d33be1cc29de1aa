import hashlib
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from oscfit.errors import InputError
from oscfit.simulation.ldpc import CODEWORD_BITS, DECODERS, ldpc_code
from oscfit.simulation.modulation import CODE_RATES
from tests.simulation.coded_accuracy import EXACT_REFERENCE, MODES
from tests.simulation.coded_reference import frame_errors, noisy_frames, parity_checks

_LINES = Path(__file__).with_name("ldpc_known_answers.csv").read_text(encoding="ascii").splitlines()
KNOWN_ANSWERS = [line.split(",") for line in _LINES if not line.startswith("#")]


@pytest.mark.parametrize(("rule", "rate", "sha256"), KNOWN_ANSWERS, ids=lambda value: value[:8])
def test_encoder_gives_the_known_answers(rule, rate, sha256):
    code = ldpc_code(rate)
    i = np.arange(code.information_bits, dtype=np.int64)
    bits = (i * i + 3 * i) % 7 < 3 if rule == "A" else (i * i + 3 * i) % 65537 % 2
    assert hashlib.sha256(code.encode(bits).tobytes()).hexdigest() == sha256


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("rate", CODE_RATES)
def test_converged_means_that_every_check_holds(rate, decoder):
    code, checks = ldpc_code(rate), parity_checks(rate)
    snr_db = next(snr_db for _, code_rate, snr_db in MODES if code_rate == rate) + 1
    _, llr = next(noisy_frames("qpsk", rate, snr_db, 1))
    needed = code.decode(llr, decoder=decoder).iterations
    for limit in (needed - 1, needed):
        decoded = code.decode(llr, decoder=decoder, max_iterations=limit)
        assert decoded.converged == (limit == needed) == (not np.any(checks @ decoded.bits % 2))


def test_sum_product_follows_the_tanh_rule():
    """Only the bits of the first check carry belief, and one is erased: its LLR must become 2·atanh Π tanh(LLR/2)."""
    first, *others = parity_checks("1/2")[[0]].indices
    llr = np.zeros(CODEWORD_BITS)
    llr[others] = [1.5, -2.0, 3.0, 2.5, 4.0]
    llr[-1] = -9  # the first check must not see the last bit
    decoded = ldpc_code("1/2").decode(llr, decoder="sum-product", max_iterations=1)
    assert decoded.llr[first] == pytest.approx(2 * np.arctanh(np.prod(np.tanh(llr[others] / 2))), rel=1e-6)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("last_bit", [0, 1])
def test_erasures_and_certainties_at_the_ends_of_the_parity_chain(decoder, last_bit):
    code = ldpc_code("1/2")
    codeword = next(word for word, _ in noisy_frames("qpsk", "1/2", 10, 20) if word[-1] == last_bit)
    llr = np.where(codeword, -np.inf, np.inf)
    llr[[code.information_bits, -1]] = llr[::7] = 0
    decoded = code.decode(llr, decoder=decoder)
    assert decoded.converged
    assert np.array_equal(decoded.bits, codeword)


@pytest.mark.parametrize(("modulation", "rate", "snr_db"), MODES)
def test_every_mode_of_the_standard_has_its_threshold(modulation, rate, snr_db):
    assert frame_errors(modulation, rate, snr_db, 3, decoder="sum-product") == 0
    assert frame_errors(modulation, rate, snr_db + 0.15, 3) == 0
    assert frame_errors(modulation, rate, snr_db - 0.8, 3) == 3


@pytest.mark.parametrize(
    "mode", [("qpsk", "1/2", 0.8), ("8psk", "1/2", 4.0), ("8psk", "1/2", 4.2), ("8psk", "3/5", 5.2)]
)
def test_exact_decoding_meets_the_reference_error_rates(mode):
    wrong, frames = EXACT_REFERENCE[mode]
    # A layered iteration does the work of two of the flooding that the QPSK reference used.
    ours = frame_errors(*mode, 30, decoder="sum-product", max_iterations=25 if mode[0] == "qpsk" else 50)
    assert stats.fisher_exact([[ours, 30 - ours], [wrong, frames - wrong]]).pvalue > 0.01


@pytest.mark.parametrize(("modulation", "snr_db"), [("8psk", 4.15), ("16qam", 5.9)])
def test_min_sum_is_within_0_15_db_of_exact(modulation, snr_db):
    exact = frame_errors(modulation, "1/2", snr_db, 40, decoder="sum-product")
    assert frame_errors(modulation, "1/2", snr_db + 0.15, 40) < exact < 40


def test_min_sum_leaves_no_floor_of_errors():
    """With messages limited to an LLR of 9, one of these frames kept 18 wrong bits for good."""
    assert frame_errors("qpsk", "1/2", 1.2, 200) == 0


@pytest.mark.parametrize(
    ("modulation", "rate", "start"),
    [
        ("qpsk", "1/2", [0, 1, 2, 3]),
        ("8psk", "2/3", [0, 21600, 43200, 1]),
        ("8psk", "3/5", [43200, 21600, 0, 43201]),
        ("16apsk", "3/4", [0, 16200, 32400, 48600, 1]),
        ("32apsk", "3/4", [0, 12960, 25920, 38880, 51840, 1]),
    ],
)
def test_interleaver(modulation, rate, start):
    order = ldpc_code(rate).interleaver(modulation)
    assert order[: len(start)].tolist() == start
    assert np.array_equal(np.sort(order), np.arange(CODEWORD_BITS))


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda code: code.encode([0, 1]), "32400 bits at a time"),
        (lambda code: code.decode(np.ones(100)), "64800 LLRs"),
        (lambda code: code.decode(np.full(CODEWORD_BITS, np.nan)), "NaN"),
        (lambda code: code.decode(np.ones(CODEWORD_BITS), decoder="viterbi"), "Unknown decoder"),
        (lambda code: code.decode(np.ones(CODEWORD_BITS), max_iterations=0), "iterations"),
    ],
)
def test_refusals(call, reason):
    with pytest.raises(InputError, match=reason):
        call(ldpc_code("1/2"))
