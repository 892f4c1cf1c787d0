"""Permutation Monte Carlo for the reliability of a network."""

from collections.abc import Hashable, Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

import estimators
from estimators import Estimate
from estimators.linearised import no_lower_than
from estimators.requirements import finite_numbers, require_count, require_generator
from sfem.core.arrays import Array, Indices, Mask
from sfem.core.errors import InputError

NUMBERS_AT_ONCE = 50_000


def network_unreliability(
    generator: np.random.Generator,
    links: Sequence[tuple[Hashable, Hashable]],
    failure_probabilities: ArrayLike,
    terminals: Iterable[Hashable],
    samples: int = 10_000,
) -> Estimate:
    """Estimate the probability that the working links do not join all the terminals.

    Let each link be repaired after an exponential time, such that it is still down at time 1 with
    its own probability. Only the order of the repairs is sampled. Given that, the chance that the
    network is still down is exact, so the relative error stays bounded as failures get rarer.

    Args:
        links: pairs of nodes, by any names. They fail independently, and work both ways.
        failure_probabilities: one for each link, or one for all; strictly between 0 and 1.
        terminals: two nodes or more.
    """
    require_generator(generator)
    require_count("samples", samples, 2)
    ends, wanted = _numbered(links, terminals)
    chances = finite_numbers("failure_probabilities", failure_probabilities)
    if chances.shape not in ((), (len(ends),)) or ((chances <= 0) | (chances >= 1)).any():
        raise InputError(
            f"failure_probabilities must be one number, or one for each of the {len(ends)} links, "
            "strictly between 0 and 1."
        )
    if _still_apart(np.append(np.arange(len(ends)), 0)[None], ends, wanted)[0, -1]:
        raise InputError("the links do not join the terminals even when they all work.")

    rates, parts = np.broadcast_to(-np.log(chances), len(ends)), []
    at_once = max(NUMBERS_AT_ONCE // len(ends), 1)
    for done in range(0, samples, at_once):
        times = generator.standard_exponential((min(at_once, samples - done), len(ends))) / rates
        order = np.argsort(times)
        parts.append(_chance_of_being_down(rates[order], _still_apart(order, ends, wanted)))
    return no_lower_than(0.0, estimators.mean(np.concatenate(parts)))


def _numbered(
    links: Sequence[tuple[Hashable, Hashable]], terminals: Iterable[Hashable]
) -> tuple[Indices, list[int]]:
    numbers: dict[Hashable, int] = {}
    ends = [[numbers.setdefault(node, len(numbers)) for node in link] for link in links]
    for index, link in enumerate(ends):
        if len(link) != 2:
            raise InputError(f"links[{index}] must be a pair of nodes, not {links[index]!r}.")
    wanted = dict.fromkeys(terminals)
    for terminal in wanted:
        if terminal not in numbers:
            raise InputError(f"the terminal {terminal!r} is at the end of no link.")
    if len(wanted) < 2:
        raise InputError("terminals must name two different nodes or more.")
    return np.array(ends), [numbers[terminal] for terminal in wanted]


def _still_apart(order: Indices, ends: Indices, terminals: list[int]) -> Mask:
    """Marks, for each sample and each k, whether its first k links leave the terminals apart."""
    islands = np.tile(np.arange(ends.max() + 1), (len(order), 1))
    apart = np.zeros(order.shape, dtype=bool)
    for k, links in enumerate(order.T):
        apart[:, k] = np.ptp(islands[:, terminals], axis=1) > 0
        joined = np.take_along_axis(islands, ends[links], axis=1)
        islands = np.where(islands == joined[:, :1], joined[:, 1:], islands)
    return apart


def _chance_of_being_down(rates: Array, apart: Mask) -> Array:
    """Returns the chance that repairs in this order have not joined the terminals by time 1.

    The closed form cancels badly. Here a Poisson clock ticks at the rate of all links together,
    and a tick is the next repair or is wasted, so every term is positive.
    """
    needed = apart.sum(axis=1).max()
    total = rates[0].sum()
    advances = np.minimum(rates[:, ::-1].cumsum(axis=1)[:, ::-1][:, :needed] / total, 1.0)
    apart = apart[:, :needed]
    ticks = np.arange(int(total + 8 * np.sqrt(total)) + 20)
    repairs = np.zeros(advances.shape)  # the chance of each number of them so far
    repairs[:, 0] = 1
    down = np.zeros(len(rates))
    for chance in np.exp(ticks * np.log(total) - total - gammaln(ticks + 1)):
        down += chance * repairs.sum(axis=1)
        moving = repairs * advances
        repairs -= moving
        repairs[:, 1:] += moving[:, :-1] * apart[:, 1:]
    return down
