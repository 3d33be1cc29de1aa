"""Judge drawn units of known truth: python -m tests.qualification.trial [COUNT] [FIRST_SEED]."""

import argparse
from collections import Counter

import oscfit
from tests.qualification.drawn_units import CLASSES, KINDS, draw

VERDICTS = ("pass", "inconclusive", "fail")


def judge(unit):
    spurs = tuple(oscfit.Spur(*spur) for spur in unit.listed_spurs)
    trace = oscfit.Trace(unit.offset_hz, unit.level_dbc_hz, carrier_hz=unit.carrier_hz, spurs=spurs, origin="synthetic")
    return oscfit.qualify(trace, spec=oscfit.read_spec(unit.spec_toml.encode())).verdict


def run(seeds):
    """The (unit, verdict) pair of each seed."""
    return [(unit, judge(unit)) for unit in map(draw, seeds)]


def is_wrong(unit, verdict):
    return verdict == ("pass" if unit.truth == "bad" else "fail")


def print_table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")
    print()


def report(results):
    counts = Counter(
        (group, unit.truth, verdict) for unit, verdict in results for group in (unit.kind, "all", *unit.tags)
    )
    rows = []
    for kind in (*KINDS, "all"):
        for truth in CLASSES:
            row = [counts[kind, truth, verdict] for verdict in VERDICTS]
            rows.append([kind, truth, sum(row), *(f"{n} ({n / max(sum(row), 1):.0%})" for n in row)])
    print_table(["Limit", "Truth", "Units", *map(str.capitalize, VERDICTS)], rows)
    rows = [
        [tag, *(" / ".join(str(counts[tag, truth, verdict]) for verdict in VERDICTS) for truth in CLASSES)]
        for tag in sorted({tag for unit, _ in results for tag in unit.tags}, key=str.lower)
    ]
    print_table(["Feature (pass / inconclusive / fail)", *map(str.capitalize, CLASSES)], rows)
    for unit, verdict in results:
        if is_wrong(unit, verdict):
            print(f"- Seed {unit.seed}, {unit.truth}, judged {verdict}: {unit.description}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=1000)
    parser.add_argument("first_seed", nargs="?", type=int, default=0)
    arguments = parser.parse_args()
    report(run(range(arguments.first_seed, arguments.first_seed + arguments.count)))
