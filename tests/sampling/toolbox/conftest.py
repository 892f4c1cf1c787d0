from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def _near(estimate, truth):
    """Within four standard errors."""
    return bool(np.all(np.abs(estimate.value - truth) <= 4 * estimate.standard_error))


def _honest(runs, truth, unbiased=True, least=0.95):
    """Over repeated runs the intervals cover, and the standard errors match the scatter.

    `runs` is an Estimate of arrays, or a list of Estimates. Sampling noise is allowed for by four
    of its standard errors.
    """
    if not isinstance(runs, list):
        value, error, (low, high) = runs.value, runs.standard_error, runs.interval
    else:
        value, error, low, high = np.array(
            [(r.value, r.standard_error, *r.interval) for r in runs]
        ).T
    n = len(value)
    assert np.mean((low <= truth) & (truth <= high)) > least - 4 * np.sqrt(least * (1 - least) / n)
    if unbiased:
        assert abs(value.mean() - truth) < 4 * value.std() / np.sqrt(n)
        excess = (value - truth) ** 2 - error**2
        assert abs(excess.mean()) < 4 * excess.std() / np.sqrt(n)
    else:
        assert 0.75 < np.sqrt(np.mean(error**2) / np.mean((value - truth) ** 2)) < 1.33


@pytest.fixture
def check():
    return SimpleNamespace(near=_near, honest=_honest)
