"""The accuracy table of docs/theory/link.md: `python -m tests.validation.accuracy`.

The row of the real trace needs OSCFIT_CORPUS.
"""

import itertools
import os
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed

from oscfit.analysis import predict
from oscfit.link import Link
from oscfit.spectrum import Oscillator, Trace
from oscfit.spectrum.standards import standard_spectrum
from oscfit.validation.run import check

QUANTITIES = "sir_db", "residual_variance_rad2", "best_symbol_rate_hz", "loop_best_variance_rad2"
# ETSI EN 302 307-1, table H.1.
DVB_S2_TYPICAL = Trace([1e2, 1e3, 1e4, 1e5, 1e6, 1e7], [-25, -50, -73, -93, -103, -114], origin="synthetic")
QVCO = "thinned__qvco-27GHz-free-running.csv"


def links(rates_hz, roll_offs):
    return [
        Link(symbol_rate_hz=rate_hz, snr_db=snr_db, roll_off=roll_off)
        for (rate_hz, snr_db), roll_off in itertools.product(zip(rates_hz, (5, 10, 15), strict=True), roll_offs)
    ]


def model_cases(corners_hz):
    oscillators = [
        Oscillator(level, hz, floor) for level, floor in [(-80, -120), (-90, -130), (-105, -140)] for hz in corners_hz
    ]
    return list(itertools.product(oscillators, links((1e6, 10e6, 100e6), (0, 0.05, 0.2, 0.5, 1))))


def trace_cases(trace):
    return [(trace, link) for link in links((10e6, 30e6, 100e6), (0.05, 0.2, 0.35))]


def differences_db(spectrum, link, seed):
    """Simulated minus predicted for each quantity that has a prediction. It is None if it was not simulated."""
    comparisons = check(predict(spectrum, link), np.random.default_rng(seed))
    return {each.quantity: each.difference_db for each in comparisons if each.predicted is not None}


def main():
    groups = {
        "Free-running, `model`": model_cases([0]),
        "Locked, `model`": model_cases([3e3, 100e3]),
        "3GPP 29.55 GHz, `trace`": trace_cases(standard_spectrum("3gpp-29.55ghz")),
        "DVB-S2 typical mask, `trace`": trace_cases(DVB_S2_TYPICAL),
    }
    if corpus := os.environ.get("OSCFIT_CORPUS"):
        from oscfit.formats import read_trace

        groups["Measured 27 GHz QVCO, `trace`"] = trace_cases(read_trace(Path(corpus) / QVCO))
    print("| Spectrum and basis | SIR | Residual error | Best rate | Best loop |\n|---|---|---|---|---|")
    for name, cases in groups.items():
        results = Parallel(-1)(delayed(differences_db)(*case, seed) for seed, case in enumerate(cases))
        cells = []
        for quantity in QUANTITIES:
            predicted = [result[quantity] for result in results if quantity in result]
            simulated = [abs(difference) for difference in predicted if difference is not None]
            cells.append(f"{max(simulated):.2f} dB ({len(simulated)} of {len(predicted)})" if simulated else "none")
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    main()
