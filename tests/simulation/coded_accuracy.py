"""The accuracy runs of docs/simulating.md: `python -m tests.simulation.coded_accuracy` (ten minutes)."""

from dataclasses import replace
from functools import partial

import numpy as np

from oscfit.link import Link
from oscfit.simulation.coded import simulate
from oscfit.units import to_db
from tests.simulation.coded_reference import PAPER_OSCILLATOR, frame_errors, paper_variance

# Frames in error of a separately written sum-product decoder with 50 iterations: (modulation, rate, Es/N0): (wrong,
# frames). For QPSK it is flooding, and equals the `ldpc` package 2.4.1 frame by frame. For the others it is layered.
EXACT_REFERENCE = {
    ("qpsk", "1/2", 0.6): (100, 100),
    ("qpsk", "1/2", 0.7): (268, 300),
    ("qpsk", "1/2", 0.8): (126, 600),
    ("qpsk", "1/2", 0.85): (19, 1000),
    ("qpsk", "1/2", 0.9): (3, 2000),
    ("qpsk", "1/2", 1.0): (0, 500),
    ("8psk", "1/2", 4.0): (29, 30),
    ("8psk", "1/2", 4.2): (4, 30),
    ("8psk", "1/2", 4.4): (0, 30),
    ("16qam", "1/2", 5.8): (29, 30),
    ("16qam", "1/2", 6.0): (1, 30),
    ("16qam", "1/2", 6.2): (0, 30),
    ("8psk", "3/5", 5.2): (11, 30),
    ("8psk", "3/5", 5.3): (0, 30),
    ("8psk", "2/3", 6.3): (4, 30),
    ("8psk", "2/3", 6.4): (0, 30),
}
# Table 13 of ETSI EN 302 307-1, as transcribed in leansdr: the Es/N0 in dB that is all but free of errors.
IDEAL_SNR_DB = {
    "qpsk": {"1/4": -2.35, "1/3": -1.24, "2/5": -0.30, "1/2": 1.00, "3/5": 2.23, "2/3": 3.10, "3/4": 4.03,
             "4/5": 4.68, "5/6": 5.18, "8/9": 6.20, "9/10": 6.42},
    "8psk": {"3/5": 5.50, "2/3": 6.62, "3/4": 7.91, "5/6": 9.35, "8/9": 10.69, "9/10": 10.98},
    "16apsk": {"2/3": 8.97, "3/4": 10.21, "4/5": 11.03, "5/6": 11.61, "8/9": 12.89, "9/10": 13.13},
    "32apsk": {"3/4": 12.73, "4/5": 13.64, "5/6": 14.28, "8/9": 15.69, "9/10": 16.05},
}  # fmt: skip
MODES = [(modulation, *entry) for modulation, rates in IDEAL_SNR_DB.items() for entry in rates.items()]


def crossing(measure, level, low_db, high_db, steps=6):
    """The SNR at which the falling `measure` passes `level`, by bisection."""
    for _ in range(steps):
        middle_db = (low_db + high_db) / 2
        low_db, high_db = (middle_db, high_db) if measure(middle_db) > level else (low_db, middle_db)
    return (low_db + high_db) / 2


def decoder_threshold(modulation, near_db, decoder, frames, fer=0.1, steps=6):
    errors = partial(frame_errors, modulation, "1/2", count=frames, decoder=decoder)
    return crossing(errors, fer * frames, near_db - 0.3, near_db + 0.3, steps)


def excess_db(oscillator, modulation, snr_db, frames):
    """How far the last iteration's phase error lies above the paper's σe²."""
    link = Link(symbol_rate_hz=10e6, snr_db=snr_db, modulation=modulation)
    point = simulate(oscillator, link, frames=frames).points[0]
    return to_db(point.residual_variance_rad2[-1] / paper_variance(oscillator, link))


def link_threshold(oscillator, modulation, frames, steps=7):
    """The Es/N0 from which the phase error is within 0.4 dB of the paper's."""
    return crossing(partial(excess_db, oscillator, modulation, frames=frames), 0.4, 3.5, 7.5, steps)


def main():
    print("Exact decoding: frames in error of 300 (25 layered iterations, 50), and the reference")
    for mode, (wrong, frames) in EXACT_REFERENCE.items():
        ours = [frame_errors(*mode, 300, decoder="sum-product", max_iterations=limit) for limit in (25, 50)]
        print(mode, ours, f"{wrong}/{frames}", flush=True)
    print("Es/N0 for a FER of 0.1 at rate 1/2, 300 frames: sum-product, min-sum")
    for modulation, near_db in (("qpsk", 0.8), ("8psk", 4.2), ("16qam", 6.0)):
        exact, fast = (decoder_threshold(modulation, near_db, decoder, 300) for decoder in ("sum-product", "min-sum"))
        print(f"{modulation}: {exact:.2f}, {fast:.2f}, loss {fast - exact:.2f} dB", flush=True)
    print("Frames in error: sum-product at table 13 (of 100); min-sum there, 0.15 dB and 1 dB above (of 500)")
    for modulation, rate, snr_db in MODES:
        fast = [frame_errors(modulation, rate, snr_db + margin_db, 500) for margin_db in (0, 0.15, 1)]
        print(modulation, rate, frame_errors(modulation, rate, snr_db, 100, decoder="sum-product"), fast, flush=True)
    print("The coded link, 100 frames: threshold, and the phase error over the paper's from there to 20 dB")
    for oscillator in (
        PAPER_OSCILLATOR,
        replace(PAPER_OSCILLATOR, l100_dbc_hz=-90),
        replace(PAPER_OSCILLATOR, f3db_hz=0),
    ):
        for modulation in ("8psk", "16qam"):
            threshold_db = link_threshold(oscillator, modulation, 100)
            excess = [excess_db(oscillator, modulation, snr, 100) for snr in np.geomspace(threshold_db + 0.2, 20, 6)]
            print(
                f"{oscillator} {modulation}: {threshold_db:.2f} dB, {min(excess):+.2f} to {max(excess):+.2f} dB",
                flush=True,
            )


if __name__ == "__main__":
    main()
