"""What the observations have done: prior beside posterior, and each reading against its model."""

from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from sfem.analyses.moments.findings import Finding, estimate_moments
from sfem.analyses.posterior.moments import FEWEST_EFFECTIVE, PosteriorMoments
from sfem.analyses.posterior.pool import PosteriorPool
from sfem.core.arrays import Array
from sfem.core.errors import SolveError
from sfem.results.arrays import joined
from sfem.results.formatting.words import listed
from sfem.results.moments import square_root
from sfem.results.parts import FrozenMapping
from sfem.results.updating import Prediction, Reading, Updating

IMPLAUSIBLE = 1e-3  # a chance
FAR = 3.0  # errors, between a reading and its posterior mean
SOIL_SAMPLES = 512


def updating(pool: PosteriorPool, statistic: PosteriorMoments) -> Updating:
    """The prior's moments are from its pilot alone."""
    model, main = pool.model, pool.model.sides[0].model
    if statistic.total.top.effective == 0:
        raise SolveError(
            f"none of {statistic.total.top.count:,} samples agrees with the observations "
            f"({listed(list(model.observations)[:8])}). Check their values and units. The model "
            "may hold them impossible, or need an error that is larger."
        )
    rows = zip(model.units.values(), pool.rounds[0].values, statistic.findings, strict=True)
    priors, posteriors = zip(
        *(
            (
                _prediction(unit, found if found.is_constant else _of_samples(values)),
                _prediction(unit, found),
            )
            for unit, values, found in rows
        ),
        strict=True,
    )
    readings = {
        name: Reading(
            x.response, x.value, x.above, x.below, float(x.error), priors[k], posteriors[k]
        )
        for k, (name, x) in enumerate(model.observations.items(), len(main.names))
    }
    prior, posterior = (
        joined(main.outputs, dict(zip(main.names, x, strict=False))) for x in (priors, posteriors)
    )
    return Updating(FrozenMapping(readings), prior, posterior, statistic.total.top.effective)


def doubts(pool: PosteriorPool, statistic: PosteriorMoments, found: Updating) -> Iterator[str]:
    if found.effective_solves < FEWEST_EFFECTIVE:
        yield (
            f"The full solves are worth only {found.effective_solves:.0f} even ones, which is too "
            "few to trust the intervals."
        )
    if pool.may_miss_a_mode:
        yield (
            "The readings may have another explanation, which the samples would miss, as when the "
            "largest of several values was read. Observe the values themselves, or check with "
            "larger errors and --method mc."
        )
    advice = "Check the values, errors and settings with their units, and the distributions."
    far = {
        name: abs(each.posterior.mean.value - each.value) / each.error
        for name, each in found.readings.items()
        if each.value is not None
    }
    for name in (name for name, errors in far.items() if errors > FAR + 0.3 * np.log(len(far))):
        yield (
            f'The model cannot explain observation "{name}": even the updated prediction is '
            f"{far[name]:.1f} errors from it. {advice}"
        )
    # Under the model, the least misfit is about chi-squared with one degree for each reading.
    if (transport := pool.proposal.transport) and chdtrc(len(far), transport.cost) < IMPLAUSIBLE:
        scores = {name: found.readings[name].surprise for name in far}
        yield (
            "The model can hardly explain the readings: they take inputs or errors that are "
            f"{transport.cost**0.5:.1f} standard deviations from the usual. The farthest from its "
            f'prior prediction is "{max(scores, key=scores.__getitem__)}". {advice}'
        )
    chance = statistic.total.normaliser * np.exp(pool.proposal.evidence) if not far else 1.0
    if chance < 10 * IMPLAUSIBLE:
        yield f"The model gives what was observed a chance of only {chance:.1g}. {advice}"


def updated_soil(pool: PosteriorPool, statistic: PosteriorMoments) -> dict[str, Array]:
    top, main = statistic.total.top, pool.model.sides[0]
    weights = top.kept[0].weights[:SOIL_SAMPLES]
    blocks = [block for block in main.model.inputs.blocks if block.name in main.model.fields]
    if not (blocks and weights.any()):
        return {}
    nominal, sums = main.model.inputs.nominal(), np.zeros((2, main.model.inputs.size))
    for first in range(0, len(weights), 32):
        own = weights[first : first + 32] / weights.sum()
        changes = (
            main.model.inputs(main.own(top.design.points(first, first + len(own))))
            - nominal[:, None]
        )
        sums += [changes @ own, changes**2 @ own]
    found = np.array([nominal + sums[0], np.sqrt(np.maximum(sums[1] - sums[0] ** 2, 0))])
    return {block.name: found[:, block.rows] for block in blocks}


def _of_samples(values: Array) -> Finding:
    return Finding(*estimate_moments(values, None, 1, 0.0)[:2])


def _prediction(unit: str, found: Finding) -> Prediction:
    return Prediction(unit, found.mean, square_root(found.variance))
