"""Antithetic pairs."""

import numpy as np

from estimators.requirements import require_count, require_generator
from sfem.core.arrays import Array

STEPS = 2**52


def antithetic_uniforms(generator: np.random.Generator, dimension: int, pairs: int) -> Array:
    """Points u and 1 − u strictly inside the unit cube, of shape (dimension, 2, pairs).

    The pairs are the independent samples: give `estimators.mean` the average over each.
    """
    require_generator(generator)
    require_count("dimension", dimension, 1)
    require_count("pairs", pairs, 1)
    u = (generator.integers(STEPS, size=(dimension, pairs)) + 0.5) / STEPS
    return np.stack([u, 1 - u], axis=1)
