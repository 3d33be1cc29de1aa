"""What the scatter of a trace does to an integral over it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from oscfit.errors import Caveat
from oscfit.metrics.integrals import segment_integrals
from oscfit.spectrum import FloatArray, Spectrum, Trace
from oscfit.spectrum.curve.grid import COARSEST_STEP
from oscfit.spectrum.trace import traces_in
from oscfit.units import to_db

_NOTABLE_LOSS_DB = 0.2


@dataclass(frozen=True)
class IntegralError:
    """Through scatter, an integral reads `loss_db` low and has the standard error `error_db`.

    A straight line in dB between two scattered points holds less than their mean power: 0.7 dB less without averaging.
    """

    loss_db: float = 0.0
    error_db: float = 0.0

    @classmethod
    def of(
        cls, trace: Trace, weight: Callable[[FloatArray], FloatArray], band_hz: tuple[float, float]
    ) -> "IntegralError":
        """Of ∫ L·weight df, over the points in `band_hz` and the nearest beyond."""
        first, last = np.searchsorted(trace.offset_hz, band_hz)
        inside = slice(max(first - 1, 0), last + 1)
        noise, offset_hz = trace.averaged, trace.offset_hz[inside]
        error_db = trace.curve.point_error_db[inside]
        if len(offset_hz) < 2 or not error_db.any():
            return cls()
        density, steps = 10 ** (trace.noise_dbc_hz[inside] / 10) * weight(offset_hz), np.diff(np.log(offset_hz))
        lines, heights = segment_integrals(offset_hz, density), density * offset_hz
        means = np.where(steps < COARSEST_STEP, (heights[1:] + heights[:-1]) / 2 * steps, lines)
        shares = 10 ** (noise.level_dbc_hz[inside] / 10) * weight(offset_hz) * trace.step_hz[inside]
        variance = np.sum((shares / shares.sum() * error_db) ** 2)
        return cls(to_db(means.sum() / lines.sum()), math.sqrt(variance))


def about_scatter(spectrum: Spectrum) -> list[Caveat]:
    """Judged on the whole of each trace, with every decade counting alike."""
    losses_db = (_loss_db(trace) for trace in traces_in(spectrum))
    if (loss_db := max(losses_db, default=0)) < _NOTABLE_LOSS_DB:
        return []
    message = (
        f"The trace is so noisy that jitter and the link's errors read about {loss_db:.1f} dB too low. Measure again "
        "with more averages."
    )
    return [Caveat("noisy-trace", message)]


@lru_cache(maxsize=2)  # each jitter and each prediction asks
def _loss_db(trace: Trace) -> float:
    weight = 10 ** (-trace.averaged.level_dbc_hz / 10) / trace.offset_hz
    return IntegralError.of(trace, lambda _: weight, trace.span_hz).loss_db
