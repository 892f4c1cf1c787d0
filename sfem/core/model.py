"""A model maps a batch of independent standard normal variables ξ to responses."""

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

from sfem.core.arrays import Array


class Model(Protocol):
    """A full model or a surrogate. It does not change once it is built."""

    @property
    def batch(self) -> int:
        """The number of samples that it evaluates at a time. Ranks get whole batches."""

    @property
    def work(self) -> float:
        """The cost of one sample in nominal seconds: counted from sizes, never measured."""

    def __call__(self, xi: Array) -> Array:
        """Maps (samples, dimension) to finite (samples, responses), or raises `FailedSample`."""


@dataclass(frozen=True)
class Moments:
    mean: Array  # (responses,)
    variance: Array


@runtime_checkable
class KnownMoments(Protocol):
    """A model whose exact mean and variance need no sampling."""

    @property
    def moments(self) -> Moments: ...


def known_moments(model: Model) -> Moments | None:
    return model.moments if isinstance(model, KnownMoments) else None
