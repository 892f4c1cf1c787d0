"""Surrogates of derived responses that are computed from those of their parts."""

import numpy as np

from sfem.core.model import Model
from sfem.surrogates.builder import Fit, Offer, SurrogateBuilder, Training

SERIES = ("log-linear", "log-quadratic")


def next_series(builder: SurrogateBuilder) -> Offer | None:
    """A series of a derived response knows its moments, but not its kinks. This one does."""
    model, built = builder.model, builder.built
    names = [name for name in SERIES if name in built][len(built.get("parts", ())) :]
    if model.derived is None or not names:
        return None

    def build() -> tuple[str, Model]:
        return f"{names[0]} of the parts", model.recombined(built[names[0]][0])

    return Offer(build)


def of_fit(builder: SurrogateBuilder, fit: Fit, training: Training) -> Fit | None:
    """The same for a fit, if it is of all the responses and follows them better so."""
    model = builder.model
    if model.derived is None or len(training.values) < len(model.names):
        return None
    surrogate = model.recombined(fit.surrogate)
    unseen = surrogate.of(fit.unseen.T, training.xi).T
    own, of_parts = (np.abs(x - training.values) @ training.weights for x in (fit.unseen, unseen))
    gains = (own - of_parts) / np.maximum(own + of_parts, 1e-300)
    return Fit(surrogate, unseen) if gains.sum() >= 0 else None
