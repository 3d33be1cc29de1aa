"""The one rule for an offset that occurs more than once, as where two segments of a sweep meet."""

import numpy as np

from oscfit.spectrum.base import FloatArray


def average_repeats(offset_hz: FloatArray, level_db: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Each of the sorted offsets once, with its levels averaged in power."""
    distinct_hz, starts, counts = np.unique(offset_hz, return_index=True, return_counts=True)
    above_first = 10 ** ((level_db - np.repeat(level_db[starts], counts)) / 10)
    return distinct_hz, level_db[starts] + 10 * np.log10(np.add.reduceat(above_first, starts) / counts)
