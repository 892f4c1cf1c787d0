"""A cheap forecast of an expansion's size, to set tolerances and to refuse early."""

from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.inputs.fields.karhunen_loeve.limits import too_many_modes
from sfem.inputs.fields.karhunen_loeve.patches import (
    Correlation,
    Patch,
    covariance_block,
    roughness,
)
from sfem.inputs.fields.karhunen_loeve.truncation import modes_needed

# A patch's nodes give a fair spectrum while there are this many of them for each mode, and
# its roughness is below this share of the smallest kept eigenvalue.
NODES_PER_MODE = 3
MOST_ROUGHNESS = 0.4
# Neighbouring patches are joined into dense problems of at most this size.
JOINED_NODES = 1200
# How far the count may overshoot, as ignoring the correlation between parts adds modes.
OVERSHOOT_APART, OVERSHOOT_JOINED = 6.0, 1.05


@dataclass(frozen=True)
class Forecast:
    modes: int
    smallest: float  # the last kept eigenvalue


def forecast(root: Patch, correlation: Correlation, keep: float, limit: int) -> Forecast:
    """Pool the spectra of parts of the domain, as if the parts were independent."""
    spectra = {root: _spectrum([root], correlation)}
    while True:
        apart = _pooled(list(spectra.values()), keep)
        if apart.modes > OVERSHOOT_APART * limit:
            raise too_many_modes(limit)
        refined: dict[Patch, Array] = {}
        for patch, spectrum in spectra.items():
            modes = np.count_nonzero(spectrum >= apart.smallest)
            crowded = NODES_PER_MODE * modes > len(spectrum)
            rough = roughness(patch, correlation) > MOST_ROUGHNESS * apart.smallest
            if patch.divisible and (crowded or rough):
                refined |= {half: _spectrum([half], correlation) for half in patch.halves}
            else:
                refined[patch] = spectrum
        if len(refined) == len(spectra):
            break
        spectra = refined
    parts = _joined(root, set(spectra))
    joined = _pooled([_spectrum(part, correlation) for part in parts], keep)
    if joined.modes > OVERSHOOT_JOINED * limit:
        raise too_many_modes(limit)
    return joined


def _spectrum(patches: list[Patch], correlation: Correlation) -> Array:
    blocks = [[covariance_block(row, column, correlation) for column in patches] for row in patches]
    return np.linalg.eigvalsh(np.block(blocks))


def _pooled(spectra: list[Array], keep: float) -> Forecast:
    eigenvalues = np.sort(np.concatenate(spectra))[::-1]
    count = modes_needed(eigenvalues, keep) or int(np.count_nonzero(eigenvalues > 0))
    return Forecast(count, float(eigenvalues[count - 1]))


def _joined(patch: Patch, leaves: set[Patch]) -> list[list[Patch]]:
    """The leaves under a patch, gathered into whole subtrees that are small enough."""
    if patch in leaves:
        return [[patch]]
    parts = [part for half in patch.halves for part in _joined(half, leaves)]
    together = [leaf for part in parts for leaf in part]
    return [together] if sum(len(leaf.nodes) for leaf in together) <= JOINED_NODES else parts
