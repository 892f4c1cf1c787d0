"""Monte Carlo estimates with error bars, from arrays of samples.

The last axis of every array holds the samples, and leading axes broadcast.
"""

from estimators.control import Control
from estimators.estimate import Estimate, EstimateWarning
from estimators.levels import multilevel, multilevel_allocation
from estimators.moments import mean, variance
from estimators.quantiles import quantile
from estimators.shape import kurtosis, skewness

__all__ = [
    "Control",
    "Estimate",
    "EstimateWarning",
    "kurtosis",
    "mean",
    "multilevel",
    "multilevel_allocation",
    "quantile",
    "skewness",
    "variance",
]
