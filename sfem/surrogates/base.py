"""What all surrogates share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from sfem.arrays import Array


@dataclass(frozen=True)
class Moments:
    mean: Array  # (responses,)
    variance: Array


class Surrogate(ABC):
    """A cheap function of ξ with the model's responses, which may know its own moments."""

    role = "cheap"
    batch = 512
    warnings: tuple[str, ...] = ()

    @abstractmethod
    def __call__(self, xi: Array) -> Array:
        """(samples, dimension) to (samples, responses), all finite."""

    @property
    @abstractmethod
    def work(self) -> float:
        """The cost of one sample in nominal seconds."""

    @property
    def moments(self) -> Moments | None:
        return None
