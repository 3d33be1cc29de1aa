"""The fit's accuracy on synthetic traces: `python -m tests.fitting.study [TRACES [FIRST_SEED]]`."""

import math
import sys
from dataclasses import dataclass

import numpy as np

from oscfit.fitting import Fit, fit
from tests.fitting.synthetic import Analyzer, Truth, random_case

PARAMETERS = ("l100_dbc_hz", "f3db_hz", "linf_dbc_hz")


@dataclass(frozen=True)
class Outcome:
    seed: int
    truth: Truth
    analyzer: Analyzer
    fit: Fit

    def error(self, name):
        """In dB for a level and per cent for the corner, or None where the fit gives only a bound."""
        value, true = getattr(self.fit, name).value, getattr(self.truth, name)
        if value is None:
            return None
        return value - true if name != "f3db_hz" else 100 * (value / true - 1) if true else math.inf

    def covers(self, name):
        estimate, true = getattr(self.fit, name), getattr(self.truth, name)
        return (estimate.low is None or estimate.low <= true) and (estimate.high is None or true <= estimate.high)

    @property
    def right_kind(self):
        return (self.fit.kind == "locked") == (self.truth.f3db_hz > 0)


def run(seeds, **fixed):
    def outcome(seed):
        rng = np.random.default_rng(seed)
        truth, analyzer = random_case(rng, **fixed)
        return Outcome(seed, truth, analyzer, fit(analyzer.measure(truth, rng)))

    return [outcome(seed) for seed in seeds]


def accuracy(outcomes, name):
    """Over the fits that give a value: the median size of its error, and how often its interval holds the truth."""
    valued = [outcome for outcome in outcomes if outcome.error(name) is not None]
    return np.median([abs(o.error(name)) for o in valued]), np.mean([o.covers(name) for o in valued])


def row(label, outcomes):
    cells = [label, str(len(outcomes))]
    for name in PARAMETERS:
        error, coverage = accuracy(outcomes, name)
        cells.append((f"{error:.1f}%" if name == "f3db_hz" else f"{error:.2f} dB") + f", {coverage:.0%}")
    bounds = [o.covers(name) for o in outcomes for name in PARAMETERS if o.error(name) is None]
    shares = (bounds, [o.right_kind for o in outcomes], [o.fit.quality == "good" for o in outcomes])
    return "| " + " | ".join(cells + [f"{np.mean(share):.1%}" for share in shares]) + " |"


GROUPS = {
    "All": lambda o: True,
    "2 to 9 averages": lambda o: o.analyzer.averages < 10,
    "10 to 100 averages": lambda o: o.analyzer.averages >= 10,
    "Not smoothed": lambda o: o.analyzer.smoothing == "none",
    "Smoothed in power": lambda o: o.analyzer.smoothing == "power",
    "Smoothed in dB": lambda o: o.analyzer.smoothing == "dB",
    "With close-in noise": lambda o: o.truth.close_in_hz > 0,
    "Without": lambda o: o.truth.close_in_hz == 0,
    "201 to 601 points": lambda o: o.analyzer.points <= 601,
    "801 to 4,000 points": lambda o: o.analyzer.points > 601,
}
HARDER = {
    "50 points": {"points": 50},
    "Linear spacing": {"spacing": "linear", "span_hz": (100, 400e3), "points": 4000, "window": 5},
    "Hann window, in power": {"kernel": "hann", "smoothing": "power"},
    "Hann window, in dB": {"kernel": "hann", "smoothing": "dB"},
}


def main(traces=500, first_seed=100_000):
    print("| Traces | Count | ℓ100 | f3dB | ℓ∞ | Bounds hold | Right kind | Graded good |\n" + "|---" * 8 + "|")
    outcomes = run(range(first_seed, first_seed + traces))
    for label, belongs in GROUPS.items():
        print(row(label, list(filter(belongs, outcomes))))
    for label, fixed in HARDER.items():
        print(row(label, run(range(first_seed + traces, first_seed + traces + traces * 2 // 5), **fixed)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
