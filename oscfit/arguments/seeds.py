"""The `seed` of a function that draws random numbers."""

import numpy as np

from oscfit.errors import InputError

Seed = int | np.random.Generator | np.random.SeedSequence | None


def generator(seed: Seed) -> np.random.Generator:
    if isinstance(seed, int) and seed < 0:
        raise InputError(f"The seed must not be negative, and this is {seed}.")
    return np.random.default_rng(seed)
