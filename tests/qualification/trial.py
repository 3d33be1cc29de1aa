"""Judge drawn units of known truth: python -m tests.qualification.trial [COUNT] [FIRST_SEED] [--seeds]."""

import argparse
from collections import Counter, defaultdict

from joblib import Parallel, delayed

import oscfit
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.unit import jitter_in, oscillator_checks
from oscfit.qualification.verdicts import combined
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.drawn_units import CARRIER_HZ, LIMITS, draw
from tests.qualification.fft_analyzer import smoothed

VERDICTS = ("pass", "inconclusive", "fail")
FLAWS = ("", "hump", "wide hump", "gap", "merged comb")
RBWS = ("not stated", "in percent", "in Hz")


def trace_of(unit, rbw="not stated", *, smoothing="", states_smoothing=False):
    """With two decimals, as in a file. `smoothing` is "dB" or "power", over 1% of the points."""
    analyzer, points = unit.analyzer, max(len(unit.offset_hz) // 100 | 1, 3)
    steps_hz = tuple((hz, hz * analyzer.rbw_percent / 100) for hz in analyzer.segment_starts_hz.tolist())
    facts = {"not stated": {}, "in percent": {"rbw_percent": analyzer.rbw_percent}, "in Hz": {"rbw_steps_hz": steps_hz}}
    level_db = smoothed(unit.level_dbc_hz, points, in_db=smoothing == "dB") if smoothing else unit.level_dbc_hz
    acquisition = Acquisition(**facts[rbw], smoothing_percent=1 if states_smoothing else None)
    return oscfit.Trace(
        unit.offset_hz, level_db.round(2), carrier_hz=CARRIER_HZ, origin="synthetic", acquisition=acquisition
    )


def checks_of(trace, spec_toml):
    """Those that `qualify` gives, without its fit and link."""
    spec = oscfit.read_spec(spec_toml)
    jitters = {table: jitter_in(trace, table.band, table) for table in spec.jitter}
    return list(oscillator_checks(None, jitters, Evidence(trace, spec)))


def cases(unit, flaw, rbw, seed):
    """Each row's name, whether the unit is good, its trace and its spec."""
    raw = trace_of(unit, rbw)
    if flaw == "wide hump" or (flaw == "hump" and rbw != "not stated"):
        yield (
            "A hump under a spur" if unit.has_spur_on_hump else f"A {flaw}, 6 dB over the mask",
            False,
            raw,
            unit.spec(60, mask=10),
        )
    elif flaw == "gap":
        yield "A gap in the band, 10 dB inside", None, raw, unit.spec(10)
    elif flaw == "merged comb":
        yield "A comb that merges, 10 dB inside", True, raw, unit.spec(10)
    elif not flaw:
        missed = LIMITS[seed % 3] if unit.has_limited_spur else LIMITS[seed % 2 * 2]
        in_db, stated = (trace_of(unit, rbw, smoothing="dB", states_smoothing=states) for states in (False, True))
        yield "Raw, 10 dB inside", True, raw, unit.spec(10)
        yield "Raw, 6 dB inside", True, raw, unit.spec(6)
        yield "Raw, 3 dB outside one limit", False, raw, unit.spec(10, **{missed: -3})
        yield "Smoothed in power, 10 dB inside", True, trace_of(unit, rbw, smoothing="power"), unit.spec(10)
        yield "Smoothed in dB, 10 dB inside", True, in_db, unit.spec(10)
        yield "Smoothed in dB and stated, 10 dB inside", True, stated, unit.spec(10)
        if unit.has_limited_spur:
            yield "Smoothed in dB, a spur 3 dB over", False, in_db, unit.spec(10, spur=-3)
            yield "Smoothed in dB and stated, a spur 3 dB over", False, stated, unit.spec(10, spur=-3)


def judge(seed, flaw):
    unit = draw(seed, flaw)
    return [
        (row, rbw, is_good, combined(check.verdict for check in checks_of(trace, spec)))
        for rbw in RBWS
        for row, is_good, trace, spec in cases(unit, flaw, rbw, seed)
    ]


def is_wrong(is_good, verdict):
    """With a gap, whose `is_good` is None, nothing is known: neither a pass nor a fail is right."""
    return verdict != "inconclusive" and is_good != (verdict == "pass")


def run(seeds, flaws=FLAWS, workers=1):
    """For each row and RBW: the count of each verdict, and the seeds whose verdict is wrong."""
    drawn = [(seed, flaw) for flaw in flaws for seed in seeds]
    counts, wrong = defaultdict(Counter), defaultdict(list)
    for (seed, _), rows in zip(drawn, Parallel(workers)(delayed(judge)(*each) for each in drawn), strict=True):
        for row, rbw, is_good, verdict in rows:
            counts[row, rbw][verdict] += 1
            wrong[row, rbw] += [seed] * is_wrong(is_good, verdict)
    return counts, wrong


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=500)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--seeds", action="store_true", help="also list the seeds whose verdict is wrong")
    arguments = parser.parse_args()
    counts, wrong = run(range(arguments.first_seed, arguments.first_seed + arguments.count), workers=-1)
    print("| Units | RBW | Count | Pass | Inconclusive | Fail |\n" + "|---" * 6 + "|")
    for key in sorted(counts, key=lambda key: [row for row, _ in counts].index(key[0])):
        cells = [*key, str(counts[key].total()), *(str(counts[key][verdict]) for verdict in VERDICTS)]
        print("|", " | ".join(cells), "|", *(wrong[key] if arguments.seeds else ()))
