"""Monte Carlo estimates with error bars, from arrays of samples.

The last axis of every array holds the samples, and leading axes broadcast.
"""

from estimators.batches import batch_means
from estimators.conditioning import total_variance
from estimators.control import Control
from estimators.cycles import regenerative
from estimators.estimate import Estimate, EstimateWarning
from estimators.levels import multilevel, multilevel_allocation
from estimators.likelihood import effective_sample_size, importance
from estimators.moments import mean, variance
from estimators.planning import samples_needed
from estimators.quantiles import quantile
from estimators.regression import mean_with_controls
from estimators.resampling import bootstrap
from estimators.running import RunningMoments
from estimators.shape import kurtosis, skewness
from estimators.strata import stratified, stratified_allocation

__all__ = [
    "Control",
    "Estimate",
    "EstimateWarning",
    "RunningMoments",
    "batch_means",
    "bootstrap",
    "effective_sample_size",
    "importance",
    "kurtosis",
    "mean",
    "mean_with_controls",
    "multilevel",
    "multilevel_allocation",
    "quantile",
    "regenerative",
    "samples_needed",
    "skewness",
    "stratified",
    "stratified_allocation",
    "total_variance",
    "variance",
]
