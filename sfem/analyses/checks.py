"""The errors that sampling does not show: of the mesh, the time step and truncated fields.

Each is the shift on going to a more faithful model, estimated from solves of both on the same ξ.
"""

import copy
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators import Estimate
from sfem.core.arrays import Array, Mask
from sfem.core.errors import InputError, SolveError
from sfem.execution import ranks
from sfem.execution.session import Session
from sfem.models.capabilities import Refinable, half_steps_of
from sfem.models.full import FullModel
from sfem.results.moments import TIME_STEP, UNKNOWN
from sfem.sampling import keys
from sfem.sampling.streams import Design, Stream

NO_SHIFT = Estimate(0.0, 0.0, (0.0, 0.0))
PAIRS = (48, 96, 192, 384, 768, 1536)

# The model as it is, and then those whose average is the more faithful one.
type Comparison = list[tuple[FullModel, Design]]


@dataclass(frozen=True)
class Restored:
    """Points for a model with further modes, which get a stream's values times a `sign`."""

    stream: Stream
    is_restored: Mask
    sign: float
    own: Design | None  # of the other variables, if not the stream

    def points(self, start: int, stop: int) -> Array:
        points = self.stream.points(start, stop) * np.where(self.is_restored, self.sign, 1.0)
        if self.own:
            points[:, ~self.is_restored] = self.own.points(start, stop)
        return points


@dataclass
class Checker:
    """Without a `design` of the model's own ξ, the samples are plain."""

    session: Session
    seed: int
    design: Design | None = None
    warnings: list[str] = field(default_factory=list)
    _unsure: set[str] = field(default_factory=set)  # the sources that were skipped, or are rough

    def shifts[T](self, judge: Callable[[Array], tuple[T, bool]], zero: T) -> dict[str, T]:
        """For each source of error, solves until the judge has its shift clearly enough.

        It gets the responses as (models, responses, samples), those of the run's own model first.
        Whole fields have a truncation error of `zero`.
        """
        found = {"truncation": zero} if self.session.model.inputs.keys else {}
        sources = {"truncation": self._truncation, "mesh": self._mesh, TIME_STEP: self._time_step}
        for source, prepare in sources.items():
            try:
                with ranks.failing_together():
                    if comparison := prepare():
                        found[source] = self._settled(source, comparison, judge)
            except (InputError, SolveError) as error:
                found.pop(source, None)
                cause = str(error).rstrip(".")
                self.warnings.append(f"The {source} error was not checked: {cause}.")
                # A black box has no such error that could be the largest.
                self._unsure |= {source} if isinstance(self.session.model, Refinable) else set()
        return found

    def largest(self, errors: Mapping[str, float]) -> str:
        """An error that was not checked, or only roughly, could be larger than any other."""
        largest = max(errors, key=errors.__getitem__)
        return largest if self._unsure <= {largest} else UNKNOWN

    def _mesh(self) -> Comparison:
        model = self.session.model
        if not isinstance(model, Refinable):
            raise InputError("a black box has no mesh")
        return self._beside(model.on_finer_mesh())

    def _time_step(self) -> Comparison:
        finer = half_steps_of(self.session.model)
        return self._beside(finer) if finer else []

    def _beside(self, finer: FullModel) -> Comparison:
        design = self.design or Stream(self.seed, keys.MESH_CHECK, finer.inputs.dimension)
        # A copy, so that a folder does not take these solves for those of the estimate.
        return [(copy.copy(self.session.model), design), (finer, design)]

    def _truncation(self) -> Comparison:
        if not isinstance(model := self.session.model, Refinable):
            return []
        richer = model.with_more_modes()
        is_restored = np.zeros(richer.inputs.dimension, dtype=bool)
        for own, block in zip(model.inputs.blocks, richer.inputs.blocks, strict=True):
            is_restored[block.variables][own.modes.shape[1] :] = True
        # The restored modes, with either sign: their linear effect cancels, and its noise too.
        stream = Stream(self.seed, keys.TRUNCATION_CHECK, len(is_restored))
        signs = (0, 1, -1) if is_restored.any() else ()
        return [(richer, Restored(stream, is_restored, sign, self.design)) for sign in signs]

    def _settled[T](
        self, source: str, comparison: Comparison, judge: Callable[[Array], tuple[T, bool]]
    ) -> T:
        values = np.empty((len(comparison), len(self.session.model.names), 0))
        self.session.remark = f" (checking the {source})"
        for count in PAIRS:
            more = [
                self.session.solve(
                    design, values.shape[2], count, None, f"{source} check {k}", model
                )
                for k, (model, design) in enumerate(comparison, 1)
            ]
            shift, is_settled = judge(values := np.concatenate([values, np.array(more)], axis=2))
            if is_settled:
                return shift
        self._unsure.add(source)
        self.warnings.append(f"The {source} error is known only roughly, from {count:,} samples.")
        return shift


def moved(estimate: Estimate, amount: float) -> Estimate:
    low, high = estimate.interval
    return Estimate(estimate.value + amount, estimate.standard_error, (low + amount, high + amount))
