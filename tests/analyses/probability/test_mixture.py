"""Mixtures of Gaussians, against SciPy's densities."""

import numpy as np
import pytest
from scipy import stats

from sfem.sampling.mixture import Gaussian, Mixed, Mixture
from sfem.sampling.streams import Stream

AXIS, MEAN = np.array([0.6, 0.8, 0]), np.array([2.0, 1, -1])
COVARIANCE = 1.2**2 * np.eye(3) + (0.3**2 - 1.2**2) * np.outer(AXIS, AXIS)
FLAT = Gaussian(MEAN, 1.2, AXIS[None], np.array([0.3]))
MIXTURE = Mixture.of((0.1, Mixture.standard(3).shares), (0.9, {FLAT: 1.0}))
DESIGN = Mixed(Stream(0, (0,), 3), MIXTURE)


def test_weights_are_the_ratio_of_the_densities_and_bounded():
    xi = DESIGN.points(0, 500)
    standard = stats.multivariate_normal(np.zeros(3)).pdf(xi)
    mixed = 0.1 * standard + 0.9 * stats.multivariate_normal(MEAN, COVARIANCE).pdf(xi)

    assert DESIGN.weights(xi) == pytest.approx(standard / mixed)
    assert DESIGN.weights(xi).max() <= 1 / MIXTURE.standard_share


def test_weighted_samples_have_the_standard_normal_moments():
    xi = DESIGN.points(0, 100_000)
    terms = DESIGN.weights(xi)[:, None] * np.hstack([xi, xi**2 - 1])

    assert (abs(terms.mean(axis=0)) < 4 * stats.sem(terms)).all()


def test_a_sample_depends_on_its_index_alone():
    assert (DESIGN.points(250, 300) == DESIGN.points(0, 600)[250:300]).all()
