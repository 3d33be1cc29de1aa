"""`explain` on synthetic sources: python -m tests.fitting.loop_study [COUNT [FIRST_SEED]].

The loops are built from a charge pump's filter, with no formula of oscfit's.
"""

import sys

import numpy as np
from joblib import Parallel, delayed

import oscfit

VALUES = ("crossover_hz", "phase_margin_deg", "vco_l100_dbc_hz", "in_band_dbc_hz")


def measured(rng, offset_hz, density):
    averages = round(10 ** rng.uniform(0.7, 2))
    level = 10 * np.log10(density * rng.gamma(averages, 1 / averages, len(offset_hz)))
    return oscfit.Trace(offset_hz, level.round(2), carrier_hz=1e9, origin="synthetic")


def loop(seed):
    """A trace, and the truth of its `VALUES`."""
    rng = np.random.default_rng(seed)
    crossover_hz, margin_deg, in_band_db = 10 ** rng.uniform(3.7, 5.7), rng.uniform(30, 72), rng.uniform(-125, -85)
    offset_hz = np.geomspace(
        crossover_hz / 10 ** rng.uniform(2, 3), crossover_hz * 10 ** rng.uniform(2, 3), rng.choice([401, 801, 1601])
    )
    wc, margin = 2 * np.pi * crossover_hz, np.radians(margin_deg)
    pole_s = (1 / np.cos(margin) - np.tan(margin)) / wc
    zero_s = 1 / (wc**2 * pole_s)

    def gain(w):
        return (1 + 1j * w * zero_s) / ((1j * w) ** 2 * (1 + 1j * w * pole_s))

    error = 1 / (1 + gain(2 * np.pi * offset_hz) / abs(gain(wc)))
    at_crossover_db = in_band_db + rng.uniform(-8, 8)  # near the bandwidth that a designer would choose
    x = offset_hz / crossover_hz
    vco = 10 ** (at_crossover_db / 10) * ((1 + rng.choice([0, 0.3]) / x) / x**2 + 10 ** rng.uniform(-4.5, -3))
    in_band = 10 ** (in_band_db / 10) * (1 + rng.choice([0, 0.03]) / x + (rng.choice([0, 0.01]) / x) ** 3)
    truth = crossover_hz, margin_deg, at_crossover_db + 20 * np.log10(crossover_hz / 1e5), in_band_db
    return measured(rng, offset_hz, abs(1 - error) ** 2 * in_band + abs(error) ** 2 * vco), truth


def without_loop(seed):
    """A crystal or a VCO. One in five has a resonance, and one in ten a spur."""
    rng = np.random.default_rng(seed)
    offset_hz = np.geomspace(10 ** rng.integers(0, 4), 10 ** rng.integers(6, 9), rng.choice([201, 601, 1601]))
    exponents = np.flatnonzero(rng.random(5) < [0.9, 0.6, 0.6, 0.7, 0.3]) if rng.random() < 0.95 else [2]
    corners_hz = np.sort(np.exp(rng.uniform(*np.log(offset_hz[[0, -1]]), 5)))[::-1]
    density, term = np.zeros_like(offset_hz), np.full_like(offset_hz, 1e-16)
    for exponent, corner_hz in enumerate(corners_hz):
        density, term = density + term * (exponent in exponents or not len(exponents)), term * corner_hz / offset_hz
    if rng.random() < 0.2:
        at_hz = np.exp(rng.uniform(*np.log(offset_hz[[20, -20]])))
        bump = 10 ** rng.uniform(0.3, 1.5) / (1 + (rng.uniform(2, 8) * (offset_hz / at_hz - at_hz / offset_hz)) ** 2)
        density += (
            np.interp(at_hz, offset_hz, density) * bump * np.minimum(density / np.interp(at_hz, offset_hz, density), 1)
        )
    if rng.random() < 0.1:
        density[rng.integers(len(density))] *= 300
    return measured(rng, offset_hz, density)


def outcome(seed):
    """For each of `VALUES`: its error (% for the crossover; None for a bound), and whether it holds the truth."""
    trace, truth = loop(seed)
    found = oscfit.explain(trace).loop
    if found is None:
        return None
    rows = []
    for name, true in zip(VALUES, truth, strict=True):
        value, low, high = vars(getattr(found, name)).values()
        error = value and (100 * (value / true - 1) if name == "crossover_hz" else value - true)
        rows.append((error, (low is None or low <= true) and (high is None or true <= high)))
    return rows


def finds_false_loop(seed):
    return oscfit.explain(without_loop(seed)).loop is not None


def main(count=300, first_seed=1000):
    seeds = range(first_seed, first_seed + count)
    found = list(filter(None, Parallel(-1)(map(delayed(outcome), seeds))))
    print(
        f"A loop was found in {len(found)} of {count} loops.\n"
        "\n| Value | Given as a value | Median error | Interval or bound holds |\n|---|---|---|---|"
    )
    for name, rows in zip(VALUES, zip(*found, strict=True), strict=True):
        errors = [abs(error) for error, _ in rows if error is not None]
        print(f"| {name} | {len(errors)} | {np.median(errors):.2f} | {np.mean([holds for _, holds in rows]):.0%} |")
    false = Parallel(-1)(map(delayed(finds_false_loop), seeds))
    print(f"\nA loop was found in {sum(false)} of {count} sources without one:", *np.array(seeds)[false])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
