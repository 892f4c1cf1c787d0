"""Means and variances with error bars, from samples and an optional control variate.

The last axis of every array holds the samples, and leading axes broadcast.
"""

from estimators.control import Control
from estimators.estimate import Estimate, EstimateWarning
from estimators.moments import mean, variance

__all__ = ["Control", "Estimate", "EstimateWarning", "mean", "variance"]
