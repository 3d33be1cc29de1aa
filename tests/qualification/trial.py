"""Judge drawn units of known truth: python -m tests.qualification.trial [COUNT] [FIRST_SEED] [--features]."""

import argparse
from collections import Counter

from joblib import Parallel, delayed

import oscfit
from oscfit.spectrum.acquisition import Acquisition
from tests.qualification.drawn_units import CLASSES, KINDS, draw

VERDICTS = ("pass", "inconclusive", "fail")
RBW = {"stated": True, "not stated": False}


def trace_of(unit, states_rbw):
    steps_hz = tuple(zip(unit.offset_hz.tolist(), unit.rbw_hz.tolist(), strict=True))
    return oscfit.Trace(
        unit.offset_hz,
        unit.level_dbc_hz,
        carrier_hz=unit.carrier_hz,
        spurs=tuple(oscfit.Spur(*spur) for spur in unit.listed_spurs),
        origin="synthetic",
        acquisition=Acquisition(rbw_steps_hz=steps_hz if states_rbw else ()),
    )


def judge(seed):
    """A unit, and its verdict with and without its RBW."""
    unit = draw(seed)
    spec = oscfit.read_spec(unit.spec_toml.encode())
    return unit, {rbw: oscfit.qualify(trace_of(unit, states), spec=spec).verdict for rbw, states in RBW.items()}


def is_wrong(unit, verdict):
    return verdict == ("pass" if unit.truth == "bad" else "fail")


def report(results, groups):
    counts = Counter(
        (group, rbw, unit.truth, verdict)
        for unit, verdicts in results
        for rbw, verdict in verdicts.items()
        for group in (unit.kind, "all", *unit.tags)
    )
    print("| Units | RBW | Truth | Count | Pass | Inconclusive | Fail |\n" + "|---" * 7 + "|")
    for key in ((group, rbw, truth) for group in groups for rbw in RBW for truth in CLASSES):
        row = [counts[*key, verdict] for verdict in VERDICTS]
        print("|", " | ".join([*key, str(sum(row)), *(f"{n} ({n / max(sum(row), 1):.1%})" for n in row)]), "|")
    for unit, verdicts in results:
        for rbw, verdict in verdicts.items():
            if is_wrong(unit, verdict):
                print(f"- Seed {unit.seed}, {unit.truth}, RBW {rbw}, judged {verdict}: {unit.description}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=1500)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    parser.add_argument("--features", action="store_true", help="also count by each feature of the units")
    arguments = parser.parse_args()
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.count)
    found = Parallel(-1)(map(delayed(judge), seeds))
    features = sorted({tag for unit, _ in found for tag in unit.tags}) if arguments.features else []
    report(found, ["all", *KINDS, *features])
