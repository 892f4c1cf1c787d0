"""The library of mechanisms: a collapse's value is the least over those that solves have found.

It costs one matrix product, and follows a failure from one weak layer to another.
"""

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.models.capabilities import Collapsible
from sfem.models.planes import WithPlanes
from sfem.surrogates.builder import Fit, Offer, SurrogateBuilder, Training
from sfem.surrogates.calibration import Calibrated
from sfem.surrogates.logarithmic import log_linear

FAMILY = "mechanisms"
SIZES = (24, 48, 96, 192)


class Library:
    """`planes` are as `Collapsible` gives them. The other responses come from a series."""

    batch = 64

    def __init__(self, builder: SurrogateBuilder, planes: Array) -> None:
        model = builder.model
        assert isinstance(model, Collapsible)
        self.planes, self.name, self._model = planes, f"{len(planes)} mechanisms", model
        self.columns, self._others = list(model.limit_columns.values()), None
        if (model.derived.width if model.derived else len(model.names)) > len(self.columns):
            self._others = (
                builder.built.get("log-quadratic") or [log_linear(builder.derivatives)]
            )[0]
        self._linear, exponents = (planes[:, :, k].reshape(-1, planes.shape[3]) for k in (0, 1))
        self._rows = np.flatnonzero(exponents.any(axis=0))
        self._exponents = exponents[:, self._rows]
        self.work = model.inputs.work + 1e-8 * model.inputs.size + 1e-8 * len(self._linear)
        self.work += 5e-11 * (self._linear.size + self._exponents.size)
        self.work += self._others.work if self._others else 0

    def __call__(self, xi: Array) -> Array:
        return self.completed(self.of_each(xi).min(axis=0), xi)

    def of_each(self, xi: Array) -> Array:
        """(mechanisms, collapses, samples)"""
        with np.errstate(all="ignore"):
            features = self._model.features(xi)
            factors = np.exp(np.clip(self._exponents @ features[self._rows], -5, 5))
            return np.reshape(self._linear @ features * factors, (*self.planes.shape[:2], len(xi)))

    def completed(self, least: Array, xi: Array) -> Array:
        model = self._model
        values = (
            np.array(self._others(xi)) if self._others else np.tile(model.nominal, (len(xi), 1))
        )
        values[:, self.columns] = np.maximum(least.T, 0)
        if model.derived:
            return model.recombined(self).of(values, xi)
        return np.where(np.isfinite(values), values, model.nominal)


def first(builder: SurrogateBuilder) -> Library:
    assert isinstance(builder.model, Collapsible)
    return Library(builder, builder.model.trial_planes())


def next_library(builder: SurrogateBuilder) -> Offer | None:
    """First the mechanisms that building the model has left, and then ever more."""
    if not isinstance(builder.model, Collapsible):
        return None
    if (last := _last(builder)) is None:
        return Offer(lambda: _named(first(builder)))
    size = next((size for size in SIZES if size > len(last.planes)), 0)
    if (design := builder.design) is None or not 0 < size <= WithPlanes(builder.model).most:
        return None
    solves = size - len(last.planes)

    def build() -> tuple[str, Model]:
        start, builder.snapshots = builder.snapshots, builder.snapshots + solves
        solving = WithPlanes(builder.model)
        rows = builder.solved(solving, design, range(start, builder.snapshots), FAMILY)
        return _named(Library(builder, np.concatenate([last.planes, solving.split(rows)[1]])))

    return Offer(build, solves * builder.model.work, solves, is_refinement=True)


def fitted(builder: SurrogateBuilder, training: Training) -> Fit | None:
    """With all the mechanisms that the training's own solves have left. A search recentres it."""
    if not training.planes:
        return None
    assert isinstance(builder.model, Collapsible)
    trials = builder.model.trial_planes()
    library = Library(builder, np.concatenate([[*training.planes.values()], trials]))
    values, places = library.of_each(training.xi), {x: k for k, x in enumerate(training.planes)}
    for sample, xi in enumerate(training.xi):
        if (own := places.get(xi.tobytes())) is not None:
            values[own, :, sample] = np.inf  # no point is judged by its own mechanism
    unseen = library.completed(values.min(axis=0), training.xi).T[training.columns]
    # Wide probes lack their mechanisms most, so an offset that fitted them would be far too large.
    ones = np.ones(len(unseen))
    return Fit(Calibrated(library, training.columns, 0 * ones, ones), unseen)


def _last(builder: SurrogateBuilder) -> Library | None:
    return next(
        (x for x in reversed(builder.built.get(FAMILY, ())) if isinstance(x, Library)), None
    )


def _named(library: Library) -> tuple[str, Model]:
    return library.name, library
