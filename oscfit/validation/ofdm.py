"""The predicted ICI of an OFDM link, set beside a simulation."""

from collections.abc import Iterable

import numpy as np

from oscfit.analysis.ofdm.prediction import OfdmPrediction
from oscfit.arguments.seeds import Seed, generator
from oscfit.errors import Caveat, merged
from oscfit.progress import Progress
from oscfit.simulation.ofdm import OfdmBench
from oscfit.spectrum import FloatArray
from oscfit.units import to_db
from oscfit.validation.comparison import ICI_TOLERANCE_DB, NO_FIT, Comparison, Validation
from oscfit.validation.sampling import OutOfReachError, half_width_db, repeat, require_above_rounding
from oscfit.validation.tables import caveats_about

# A few seconds. Counting samples, not time, lets a seed give the same numbers on a slow machine.
_MOST_SAMPLES = 2**25


def validate_ofdm(
    predictions: Iterable[OfdmPrediction], warnings: Iterable[Caveat], seed: Seed, progress: Progress
) -> Validation:
    """Simulate OFDM predictions that are already made."""
    checked = list(predictions)
    comparisons = []
    if checked[0].basis == "trace":
        comparisons.append(Comparison(quantity="ici_db", basis="model", predicted=None, reason=NO_FIT))
    for done, (prediction, rng) in enumerate(zip(checked, generator(seed).spawn(len(checked)), strict=True)):
        progress(done, len(checked))
        comparisons.append(_check(prediction, rng))
    progress(len(checked), len(checked))
    return Validation(tuple(comparisons), merged(warnings, caveats_about(comparisons)))


def simulate_ici_db(bench: OfdmBench, rng: np.random.Generator) -> tuple[float, float]:
    """The ICI, and half the width of its 95% interval."""

    def measured() -> FloatArray:
        ici = bench.ici(rng)
        require_above_rounding(ici, bench.rounding)
        return np.array(ici)

    def spread_db(powers: FloatArray) -> float:
        return half_width_db(powers / powers.mean())

    powers = repeat(measured, _MOST_SAMPLES // bench.samples, spread_db, precise_db=ICI_TOLERANCE_DB / 2)
    return to_db(powers.mean()), spread_db(powers)


def _check(prediction: OfdmPrediction, rng: np.random.Generator) -> Comparison:
    comparison = Comparison(quantity="ici_db", basis=prediction.basis, predicted=prediction.ici_db)
    try:
        ici_db, spread_db = simulate_ici_db(OfdmBench(prediction.spectrum, prediction.link), rng)
    except OutOfReachError as reason:
        return comparison.skipped(str(reason))
    return comparison.judged(ici_db, ici_db - spread_db, ici_db + spread_db)
