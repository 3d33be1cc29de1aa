"""Does measuring until sure pass more bad units? python -m tests.qualification.repeats [UNITS].

Each emulated unit is just over its jitter limit. It is measured once, and then until sure, with and without the
stricter bound that repeated attempts get.
"""

import math
import sys
from dataclasses import replace

import oscfit
from oscfit.instruments.driver import Request
from oscfit.metrics.jitter import jitter
from oscfit.progress import no_progress
from oscfit.qualification.bench import measured
from oscfit.qualification.curve_checks import check_jitter
from oscfit.qualification.evidence import Evidence
from oscfit.qualification.spec import Spec

SOURCE = oscfit.Oscillator(-90, 10e3, -130, carrier_hz=1e10)
# From 1 kHz to 100 kHz, by integrating the model by hand.
JITTER_S = math.sqrt(2 * (1e-3 * (math.atan(10) - math.atan(0.1)) + 1e-13 * 99e3)) / (2e10 * math.pi)


def verdict(seed, over_db, *, until_sure, keeps_attempt=True):
    spec = Spec.model_validate({"jitter": {"band": "1k:100k", "max": JITTER_S * 10 ** (-over_db / 20)}})

    def save(trace):
        return trace if keeps_attempt else replace(trace, acquisition=replace(trace.acquisition, attempt=0))

    def judge(trace, _):
        check = check_jitter(spec.jitter[0], jitter(trace, band_hz=spec.jitter[0].band), Evidence(trace, spec))
        return replace(BLANK, trace=trace, spec=spec, checks=(check,))  # the fit and the link would only cost time

    with (
        oscfit.emulate("fswp", oscillator=SOURCE, spurs=(), seed=seed, sweep_time_s=0) as emulator,
        oscfit.connect(emulator.resource, backend="@py") as analyzer,
    ):
        request = Request(start_hz=1e3, stop_hz=1e5, averages=1)
        return measured(
            analyzer, request, "", save, judge, until_sure=until_sure, validate=False, progress=no_progress
        ).verdict


BLANK = oscfit.qualify(oscfit.Trace([1e3, 1e5], [-80, -100]))

if __name__ == "__main__":
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 300
    ways = {
        "Once": {"until_sure": False},
        "Until sure": {"until_sure": True},
        "Until sure, without the stricter bound": {"until_sure": True, "keeps_attempt": False},
    }
    for label, way in ways.items():
        verdicts = [verdict(seed, 0.001, **way) for seed in range(count)]
        print(f"| {label} | {verdicts.count('pass')} of {count} |")
