"""What the coded link's tests, accuracy runs and benchmarks have in common."""

from importlib import resources

import numpy as np
from scipy import sparse

from oscfit.simulation.ldpc import CODEWORD_BITS, ldpc_code
from oscfit.simulation.modulation import constellation
from oscfit.spectrum import Oscillator

PAPER_OSCILLATOR = Oscillator(l100_dbc_hz=-80, f3db_hz=10e3, linf_dbc_hz=-120)


def noisy_frames(modulation, code_rate, snr_db, count, seed=0):
    """Codewords and their LLRs, after white noise alone."""
    code, points = ldpc_code(code_rate), constellation(modulation, code_rate=code_rate)
    order, variance, rng = code.interleaver(modulation), 10 ** (-snr_db / 10), np.random.default_rng(seed)
    for _ in range(count):
        codeword = code.encode(rng.integers(2, size=code.information_bits))
        symbols = points.modulate(codeword[order])
        llr = np.empty(CODEWORD_BITS, dtype=np.float32)
        llr[order] = points.demap(
            symbols + rng.normal(0, np.sqrt(variance / 2), 2 * len(symbols)).view(complex), variance
        )
        yield codeword, llr


def frame_errors(modulation, code_rate, snr_db, count, **decoding):
    code = ldpc_code(code_rate)
    return sum(
        bool(np.any((code.decode(llr, **decoding).bits != codeword)[: code.information_bits]))
        for codeword, llr in noisy_frames(modulation, code_rate, snr_db, count)
    )


def parity_checks(code_rate):
    """The parity-check matrix, straight from the standard's rule and without the quasi-cyclic form."""
    table = resources.files("oscfit.simulation.ldpc") / "tables" / f"normal_{code_rate.replace('/', '_')}.txt"
    lines = table.read_text(encoding="ascii").splitlines()
    information = 360 * len(lines)
    checks, offsets = np.arange(CODEWORD_BITS - information), np.arange(360)
    rows, columns = [checks, checks[1:]], [information + checks, information + checks[:-1]]
    for group, line in enumerate(lines):
        for address in line.split():
            rows.append((int(address) + offsets * len(checks) // 360) % len(checks))
            columns.append(360 * group + offsets)
    rows, columns = np.concatenate(rows), np.concatenate(columns)
    return sparse.csr_array((np.ones(len(rows), dtype=np.uint8), (rows, columns)))


def paper_variance(oscillator, link):
    """The paper's σe², for β = 1."""
    k, floor, rate = oscillator.k_hz, oscillator.floor_per_hz, link.symbol_rate_hz
    corner = np.sqrt(oscillator.f3db_hz**2 + 2 * k / (link.noise_variance / rate + 2 * floor))
    return 2 * k / corner * np.arctan(rate / 2 / corner) + floor * rate
