"""Write the synthetic traces of this folder: `python data/make_examples.py`. None describes a real device."""

from pathlib import Path

import numpy as np

import oscfit

FOLDER = Path(__file__).parent
AVERAGES = 30


def synthetic_trace(rng, name, oscillator, *, points=601, close_in_hz=0.0, spurs=(), stop_hz=100e6):
    """The oscillator, 1/f³ noise that equals it at `close_in_hz`, an analyzer's scatter, and spurs (Hz, dBc)."""
    offset_hz = np.array([float(f"{value:.6g}") for value in np.geomspace(100, stop_hz, points)])
    density = oscillator.density_at(offset_hz)
    if close_in_hz:
        density += oscillator.density_at(close_in_hz) * (close_in_hz / offset_hz) ** 3
    density *= rng.gamma(AVERAGES, 1 / AVERAGES, points)
    for spur_hz, level_dbc in spurs:
        width_hz = 0.04 * spur_hz
        density += 10 ** (level_dbc / 10) / width_hz * np.exp(-np.pi * ((offset_hz - spur_hz) / width_hz) ** 2)
    return oscfit.Trace(offset_hz, np.round(10 * np.log10(density), 2), carrier_hz=10e9, name=name, origin="synthetic")


def lot_unit(rng, number, points=301):
    """A synthesizer with a production spread. One in twelve has a strong reference spur."""
    oscillator = oscfit.Oscillator(rng.normal(-92, 1.6), 10e3 * rng.lognormal(0, 0.1), rng.normal(-130, 1.3))
    spur = (2e6, rng.normal(-55 if number % 12 == 7 else -64, 1))
    return synthetic_trace(rng, f"SN{number:04}", oscillator, points=points, close_in_hz=300, spurs=[spur])


if __name__ == "__main__":
    rng = np.random.default_rng(1)
    pll, vco = oscfit.Oscillator(-93, 10e3, -130), oscfit.Oscillator(-88, 0, -135)
    traces = {
        "pll.csv": synthetic_trace(rng, "10 GHz synthesizer", pll, close_in_hz=400, spurs=[(2e6, -63), (10e6, -66)]),
        "vco.csv": synthetic_trace(rng, "10 GHz VCO", vco, close_in_hz=3e3),
    } | {f"lot/SN{number:04}.csv": lot_unit(rng, number) for number in range(1, 25)}
    (FOLDER / "lot").mkdir(exist_ok=True)
    for name, trace in traces.items():
        oscfit.write_trace(trace, FOLDER / name)
