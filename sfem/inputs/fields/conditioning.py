"""A Gaussian field given observations of it, by simple kriging.

With the kriging weights W, a sample f of the field without observations becomes one with them as
f + W(observed − f's own observations − their errors). The weights come from the whole covariance,
so the mean and the observed cells are exact however f is truncated.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.inputs.fields.expansion import Expansion, principal_modes
from sfem.inputs.fields.karhunen_loeve.orientation import Probes, orient
from sfem.inputs.fields.karhunen_loeve.truncation import LEAST_REMAINDER, equal_groups, modes_needed
from sfem.inputs.fields.observations import Observations

# Variances that may be added to the observations' own, in order of trial.
NUGGETS = (0.0, *(10 ** (power / 2) for power in range(-16, 3)))
LEAST_EIGENVALUE, LEAST_TO_INVERT = 1e-9, 1e-4
# How far the mean may swing beyond the largest observation, in standard deviations.
MOST_OVERSHOOT = 3.0
IMPLAUSIBLE_CHANCE = 1e-6
# Of what the conditioned field may drop, the share that the unconditioned one drops at first.
FIRST_REMAINDER = 0.6
MOST_ATTEMPTS = 4


class Kriging:
    def __init__(
        self, covariances: Callable[[csr_array], Array], variances: Array, observed: Observations
    ) -> None:
        """`covariances` gives those of all cells with sums of them, and `variances` their own."""
        self._operator, across = observed.operator, covariances(observed.operator)
        spectrum, vectors = np.linalg.eigh(self._operator @ across + np.diag(observed.noise))
        loads = vectors.T @ observed.z
        # A skewed field's Gaussian covariance can be indefinite, and is lifted as far above 0.
        lift = max(-2 * spectrum[0], 0.0)
        for nugget in (lift + n for n in NUGGETS if spectrum[0] + lift + n >= LEAST_EIGENVALUE):
            self.mean = across @ (vectors @ (loads / (spectrum + nugget)))
            if np.abs(self.mean).max() <= np.abs(observed.z).max() + MOST_OVERSHOOT:
                break
        else:
            raise InputError("its measurements contradict its kernel. Use a rougher kernel.")
        scaled = vectors / (spectrum + nugget)
        # The inverse halves the work and the memory, but loses digits if it is nearly singular.
        is_tame = spectrum[0] + nugget > LEAST_TO_INVERT
        self._weights = across @ (scaled @ vectors.T) if is_tame else (across @ scaled) @ vectors.T
        self._errors = np.sqrt(observed.noise + nugget)
        self.variance = np.maximum(variances - np.einsum("ij,ij->i", self._weights, across), 0)

        # Only an observation of one cell's value has no error.
        self._exact = self._operator.indices[self._operator.indptr[:-1][observed.noise == 0]]
        self.mean[self._exact], self.variance[self._exact] = observed.z[observed.noise == 0], 0
        self.warnings = observed.warnings + _doubts(nugget, loads**2 / (spectrum + nugget))

    @property
    def work(self) -> float:
        return 2e-10 * self._weights.size

    def given(self, values: Array, noise: Array) -> Array:
        """Conditions samples (cells, samples) in place. Each row of `noise` begins with errors."""
        errors = (noise[:, : len(self._errors)] * self._errors).T
        values -= self._weights @ (self._operator @ values + errors)
        values[self._exact] = 0
        return values

    def transposed(self, loads: Array) -> tuple[Array, Array]:
        """The transpose of `given`: the loads on the values, and on the errors."""
        loads = loads.copy()
        loads[self._exact] = 0
        misfits = self._weights.T @ loads
        loads -= self._operator.T @ misfits
        return loads, -self._errors[:, None] * misfits

    def residuals(self, modes: Array) -> Array:
        """Returns columns whose covariance is the modes' covariance given the observations."""
        has_error = self._errors > 0
        left = modes - self._weights @ (self._operator @ modes)
        columns = np.hstack([left, self._weights[:, has_error] * self._errors[has_error]])
        columns[self._exact] = 0
        return columns


def conditioned(
    kriging: Kriging,
    unconditioned: Callable[[float], Expansion],
    points: Array,
    volumes: Array,
    keep: float,
) -> Expansion:
    """Expands the field about its kriging mean, to hold `keep` of the conditional variance."""
    variance = float(volumes @ kriging.variance)
    if variance <= LEAST_REMAINDER * volumes.sum():
        return Expansion(np.zeros((len(volumes), 0)), np.zeros(0), 1.0, kriging.warnings)
    source, columns = _rich_enough(kriging, unconditioned, volumes, variance, keep)
    eigenvalues, mixtures = principal_modes(columns, volumes)
    # Kriging underrates the variance where the covariance is indefinite.
    variance = max(variance, float(eigenvalues.sum()))
    count = modes_needed(eigenvalues / variance, keep) or len(eigenvalues)
    groups = equal_groups(eigenvalues, count)
    modes = columns @ mixtures[:, : groups[-1].stop if groups else 0]
    probes = Probes(points, volumes / volumes.sum(), modes.shape[1])(np.arange(len(volumes)))
    orient(modes, probes * np.sqrt(volumes)[:, None], groups)

    share = min(float(eigenvalues[:count].sum() / variance), 1.0)
    warnings = source.warnings + kriging.warnings
    if share < keep - 0.01:
        warnings += (
            f"its modes hold {share:.1%} of the variance that the measurements leave, short of "
            f"keep = {keep:g}, as the field has no finer ones within the limits.",
        )
    kept = np.ascontiguousarray(modes[:, :count])
    return Expansion(kept, eigenvalues[:count], share, warnings)


def _rich_enough(
    kriging: Kriging,
    unconditioned: Callable[[float], Expansion],
    volumes: Array,
    variance: float,
    keep: float,
) -> tuple[Expansion, Array]:
    """Returns an expansion with enough modes for the conditional variance, and its residuals."""
    allowed = (1 - keep) * variance
    remainder = first = FIRST_REMAINDER * allowed / volumes.sum()
    found = None
    for _ in range(MOST_ATTEMPTS):
        try:
            source = unconditioned(1 - remainder)
        except InputError:
            if found is not None:
                break
            # Over a limit: go halfway back to `keep`, on a logarithmic scale.
            remainder = (remainder * (1 - keep)) ** 0.5
            continue
        found = source, kriging.residuals(source.modes)
        missing = variance - np.einsum("i,ij,ij->", volumes, found[1], found[1])
        if missing <= allowed or not LEAST_REMAINDER < remainder <= first:
            break
        remainder = min(remainder, 1 - source.share_kept) * FIRST_REMAINDER * allowed / missing
    if found is None:
        source = unconditioned(keep)
        return source, kriging.residuals(source.modes)
    return found


def _doubts(nugget: float, squares: Array) -> tuple[str, ...]:
    """Warns of a nugget, or of a failed chi-squared test on the whitened residuals' `squares`."""
    from scipy.special import chdtrc

    if nugget:
        return (
            "its measurements are too close together to be joined by a field with so smooth a "
            "kernel. An exact one stays in its own cell, but elsewhere they have an error of "
            f"{nugget**0.5:.2g} times the field's standard deviation. Give the measurements an "
            "error, or use a rougher kernel.",
        )
    if chdtrc(len(squares), squares.sum()) < IMPLAUSIBLE_CHANCE:
        return (
            f"its measurements scatter {squares.mean() ** 0.5:.2g} times as much as its "
            "distribution and kernel lead one to expect. Check the mean, the spread and the "
            "correlation length, or give the measurements an error.",
        )
    return ()
