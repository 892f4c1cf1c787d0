"""About how many modes a field needs, from its spectral density alone (Weyl's law)."""

import math

import numpy as np
from scipy import fft

from sfem.inputs.fields.covariance import Covariance

MOST_NODES = 2**20


def rough_count(covariance: Covariance, keep: float) -> float:
    """As if the cells were part of an endless lattice. A small or thin domain needs more."""
    cells, frame = covariance.cells, covariance.frame
    spacings = np.average(cells.widths(frame), axis=0, weights=cells.volumes)
    spacings = np.maximum(spacings, covariance.reach / MOST_NODES ** (1 / cells.dim))
    lags = np.ix_(*(h * np.arange(math.ceil(covariance.reach / h) + 2) for h in spacings))
    spectrum = np.sort(fft.dctn(covariance(lags), type=1).clip(0), axis=None)[::-1]
    share = np.mean(np.cumsum(spectrum) < keep * spectrum.sum())
    return float(share * cells.volumes.sum() * abs(np.linalg.det(frame)) / spacings.prod())
