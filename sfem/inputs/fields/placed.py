"""A random field on its cells: whole, or as a truncated expansion."""

from dataclasses import replace

import numpy as np

from sfem.core.arrays import Indices
from sfem.inputs.fields.cautions import coarse_cells_warning, indefinite_warning, inexact_warning
from sfem.inputs.fields.cells import Cells
from sfem.inputs.fields.conditioning import Kriging, conditioned
from sfem.inputs.fields.covariance import Covariance
from sfem.inputs.fields.expansion import Expansion, Local
from sfem.inputs.fields.field import RandomField
from sfem.inputs.fields.karhunen_loeve.expander import Expander
from sfem.inputs.fields.measurements import MOST_OBSERVATIONS
from sfem.inputs.fields.observations import Observations, observe
from sfem.inputs.fields.trend import following
from sfem.inputs.fields.whole.field import WholeField
from sfem.inputs.fields.whole.noise import Noise

USUAL_KEEP = 0.95  # of an expansion, where none is given


class PlacedField:
    """A random field on its cells. `measured` holds each measurement's cell, or −1."""

    def __init__(self, law: RandomField, cells: Cells, measured: Indices | None = None) -> None:
        self.law, self.cells, distribution = law, cells, law.distribution
        is_gaussian = law.correlation_of == "log"
        gaussian = np.asarray if is_gaussian else distribution.gaussian_correlation
        self.covariance = Covariance(law.kernel, gaussian, cells, law.average)
        self._warnings = coarse_cells_warning(self.covariance) if distribution.is_random else ()
        self._local = following(law.mean, distribution, cells.midpoints) if law.mean else Local()
        self._observed: Observations | None = None
        if law.measurements is not None and measured is not None and measured.max() >= 0:
            self._observed = observe(
                law.measurements, measured, distribution, self._local, self.covariance
            )

    @property
    def is_whole(self) -> bool:
        return self.law.keep in (None, 1) and self.law.distribution.is_random

    @property
    def errors(self) -> int:
        """The numbers of a noise that its measurements' errors may need."""
        given = self.law.measurements
        return min(len(given.values), MOST_OBSERVATIONS) if given else 0

    def require_few_modes(self) -> None:
        """Refuses at once an expansion that is sure to pass the limit."""
        if self.law.distribution.is_random:
            Expander(self.covariance).require_few_modes(self.law.keep or USUAL_KEEP)

    def truncated(self, keep: float | None = None) -> Expansion:
        if not self.law.distribution.is_random:
            return Expansion(np.zeros((len(self.cells), 0)), np.zeros(0), 1.0, (), self._local)
        expander, keep = Expander(self.covariance), keep or self.law.keep or USUAL_KEEP

        def unconditioned(share: float) -> Expansion:
            modes, eigenvalues, kept, negative = expander(share)
            warnings = indefinite_warning(self.law.distribution, self.law.kernel, negative)
            return Expansion(modes, eigenvalues, kept, warnings + self._warnings, self._local)

        if self._observed is None:
            return unconditioned(keep)
        kriging = Kriging(expander.across, self.covariance.variances, self._observed)
        expansion = conditioned(kriging, unconditioned, expander.points, self.cells.volumes, keep)
        return replace(expansion, local=replace(self._local, centre=kriging.mean))

    def whole(self, noise: Noise) -> WholeField:
        gaussian, local, kriging = noise.field(self.covariance), self._local, None
        clipped = gaussian.source.clipped
        warnings = indefinite_warning(self.law.distribution, self.law.kernel, clipped)
        warnings += self._warnings + inexact_warning(self.covariance, gaussian)
        if self._observed is not None:
            across = Expander(self.covariance, gaussian).across
            kriging = Kriging(across, self.covariance.variances, self._observed)
            local, warnings = replace(local, centre=kriging.mean), warnings + kriging.warnings
        return WholeField(self.covariance, noise, gaussian, kriging, local, warnings)
