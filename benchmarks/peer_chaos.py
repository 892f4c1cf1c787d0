"""OpenTURNS's polynomial chaos, of the response or of its logarithm, on a Sobol design.

The sparse fit is LARS with corrected leave-one-out, from `SparseExpansion`, which is the faster
of the library's two implementations. The dense fit is plain least squares: it is so much faster
still that it affords a larger basis in the same time.
"""

import time
from dataclasses import dataclass

import numpy as np
import openturns as ot
from openturns.experimental import SparseExpansion
from peer_log_moments import log_chaos_moments
from peer_sobol import Outcome
from scipy import special

ot.TBB.SetThreadsNumber(1)
# By default LARS gives up at the first bumps in the leave-one-out error, long before its minimum.
ot.ResourceMap.SetAsUnsignedInteger("SparseExpansion-ConsecutiveIncreases", 10)
ot.ResourceMap.SetAsScalar("LeastSquaresMetaModelSelection-MaximumErrorFactor", 100.0)
ot.ResourceMap.SetAsScalar("LeastSquaresMetaModelSelection-MaximumError", 1e9)


@dataclass(frozen=True)
class Chaos:
    dimension: int
    last_is_uniform: bool
    logarithmic: bool
    sparse: bool
    degree: int = 1
    norm: float = 1.0
    solves: int = 0
    integration_points: int = 0

    @property
    def enumeration(self):
        return ot.HyperbolicAnisotropicEnumerateFunction(self.dimension, self.norm)

    @property
    def terms(self):
        return self.enumeration.getBasisSizeFromTotalDegree(self.degree)

    def run(self, design, seed):
        xi, values, solving = design.first(self.solves)
        start = time.process_time()
        scale = np.median(values)  # OpenTURNS has absolute thresholds, and flows are near 1e-6
        mean, variance, error = self.moments(self.fit(xi, values / scale), seed)
        seconds = solving + time.process_time() - start
        setup = f"{self.solves:,} solves, degree {self.degree}, q {self.norm:g}, {self.terms} terms"
        errors = (scale * error[0], scale**2 * error[1])
        return Outcome(scale * mean, scale**2 * variance, seconds, setup, errors)

    def fit(self, xi, values):
        normals, uniforms = self.dimension - self.last_is_uniform, int(self.last_is_uniform)
        law = ot.JointDistribution([ot.Normal()] * normals + [ot.Uniform()] * uniforms)
        families = [ot.HermiteFactory()] * normals + [ot.LegendreFactory()] * uniforms
        basis = ot.OrthogonalProductPolynomialFactory(families, self.enumeration)
        targets = ot.Sample((np.log(values) if self.logarithmic else values)[:, None])
        arguments = (self._inputs(xi), targets, law, basis, self.terms, "Cholesky")
        if self.sparse:
            algorithm = SparseExpansion(*arguments, ot.CorrectedLeaveOneOut())
            algorithm.setSelectionMethod("LARS")
        else:
            algorithm = ot.LeastSquaresExpansion(*arguments)
        algorithm.run()
        return algorithm.getResult()

    def predict(self, result, xi):
        values = np.asarray(result.getMetaModel()(self._inputs(xi)))[:, 0]
        return np.exp(values) if self.logarithmic else values

    def moments(self, result, seed):
        """The mean, the variance, and their errors from numerical integration."""
        if not self.logarithmic:
            vector = ot.FunctionalChaosRandomVector(result)
            return vector.getMean()[0], vector.getCovariance()[0, 0], (0.0, 0.0)
        enumeration = self.enumeration
        degrees = np.array([list(enumeration(index)) for index in result.getIndices()])
        coefficients = np.asarray(result.getCoefficients())[:, 0]
        return log_chaos_moments(
            degrees, coefficients, self.last_is_uniform, self.integration_points, seed
        )

    def _inputs(self, xi):
        inputs = xi.copy()
        if self.last_is_uniform:
            inputs[:, -1] = 2 * special.ndtr(xi[:, -1]) - 1
        return ot.Sample(inputs)
