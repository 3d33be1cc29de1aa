"""Traces of different signals are told from copies of one signal, in every format that holds several."""

import numpy as np
import pytest

from oscfit.formats import read_trace
from tests.formats import samples
from tests.formats.reading import codes, read
from tests.formats.samples import rohde_schwarz, rows, rs_trace

FILES = {
    "table": lambda db: "Offset,A,B\n" + "".join(f"{f},{level},{level + db}\n" for f, level in samples.POINTS),
    "R&S": lambda db: rohde_schwarz(rs_trace(1, processed="ON", shift_db=db), rs_trace(2)),
    "R&S in two units": lambda db: rohde_schwarz(rs_trace(1), rs_trace(2, unit="dB/Hz", shift_db=db + 3.0103)),
    "Log Plot": lambda db: (
        samples.log_plot().partition("Trace Name")[0]
        + "DATA,\n"
        + "".join(f"{f},{level},{level + db}\n" for f, level in samples.POINTS)
    ),
    "console": lambda db: (
        samples.console() + "=a > show spectrum\nFrequency (Hz)\tPSD (dBc/Hz)\n" + rows("{}\t{}", db) + "=a >\n"
    ),
}


@pytest.mark.parametrize("name", FILES)
def test_different_signals_are_said_with_their_levels(name):
    trace = read(FILES[name](20))
    assert codes(trace) == ["different-signals", "several-traces"]
    low, high = sorted(float(word) for word in trace.warnings[0].message.split() if word.startswith("-"))
    assert high - low == pytest.approx(20, abs=0.11)
    assert min(abs(low - samples.LEVEL_DBC_HZ[::4])) < 0.06
    assert codes(read(FILES[name](2))) == ["several-traces"]
    assert "different-signals" not in codes(read(FILES[name](20), trace=2))


@pytest.mark.parametrize("seed", range(20))
def test_a_smoothed_or_spur_free_copy_is_the_same_signal(seed):
    rng = np.random.default_rng(seed)
    count, averages = rng.choice([100, 400]), rng.choice([1, 4, 100])
    offset_hz = np.geomspace(10, 1e7, count)
    noise = (1e-3 / offset_hz**2 + 1e-14) * rng.gamma(averages, 1 / averages, count)
    raw = noise * np.where(rng.random(count) < rng.choice([0.01, 0.2]), 10 ** rng.uniform(1, 4, count), 1)
    raw_db, width = 10 * np.log10(raw), count // 40 * 2 + 1

    def smoothed(values):
        return np.convolve(np.pad(values, width // 2, "edge"), np.ones(width) / width, "valid")

    def is_different(other_db):
        text = "".join(f"{f},{a},{b}\n" for f, a, b in zip(offset_hz, raw_db, other_db, strict=True))
        return "different-signals" in codes(read_trace(text.encode()))

    assert not is_different(10 * np.log10(noise))
    assert not is_different(10 * np.log10(smoothed(raw)))
    assert not is_different(smoothed(10 * np.log10(noise)))
    assert is_different(smoothed(10 * np.log10(noise)) - 15)


def test_of_the_real_files_only_one_holds_different_signals(corpus):
    paths = [*corpus.glob("rs-*"), *corpus.glob("keysight-*"), *corpus.glob("more/rs-*"), *corpus.glob("more/table_*")]
    different = [path.name for path in paths if "different-signals" in codes(read_trace(path))]
    assert different == ["rs-fswp__four-different-signals.csv"]
