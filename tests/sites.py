"""Synthetic sites, and their exact likelihood, which share no code with the fit."""

import numpy as np

import sfem


def soundings(places, length, step):
    """The points of soundings from elevation 0 down. A place is one number, or two in 3D."""
    depths = step * np.arange(1, round(length / step) + 1)
    return np.array([(*np.atleast_1d(place), -depth) for place in places for depth in depths])


def correlations(points, horizontal, vertical):
    """Those of the exponential kernel with these scales of fluctuation."""
    scaled = points / [*[horizontal] * (points.shape[1] - 1), vertical]
    return np.exp(-2 * np.sqrt(sum(np.subtract.outer(axis, axis) ** 2 for axis in scaled.T)))


def gaussian(points, horizontal=20.0, vertical=1.0, seed=0):
    noise = np.random.default_rng(seed).standard_normal(len(points))
    return np.linalg.cholesky(correlations(points, horizontal, vertical)) @ noise


def lognormal(points, mean=50.0, cov=0.3, noise=0.0, seed=0, **scales):
    """Measurements whose mean is a number, or one for each point."""
    sd = np.sqrt(np.log1p(cov**2))
    logs = sd * gaussian(points, seed=seed, **scales) - sd**2 / 2
    logs += noise * np.random.default_rng([seed, 1]).standard_normal(len(points))
    return sfem.Measurements(points, mean * np.exp(logs))


def restricted_deviance(values, matrix):
    """−2 log restricted likelihood of a constant mean, at the best multiple of this covariance."""
    inverse = np.linalg.inv(matrix)
    residuals = values - inverse.sum(axis=0) @ values / inverse.sum()
    squares = (len(values) - 1) * np.log(residuals @ inverse @ residuals)
    return squares + np.linalg.slogdet(matrix)[1] + np.log(inverse.sum())


def is_near(estimate, truth):
    """Within four standard errors."""
    return abs(estimate.value - truth) < 4 * estimate.standard_error
