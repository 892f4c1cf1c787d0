"""What surrogates are built from, and the forms in which a family offers them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from sfem.core.arrays import Array
from sfem.core.errors import InputError
from sfem.core.model import Model
from sfem.execution.session import Session
from sfem.models.capabilities import Derivatives, Differentiable, coarser_of
from sfem.models.differences import FiniteDifferences
from sfem.models.full import FullModel
from sfem.models.projection import Projection, projection_of
from sfem.models.reduction import Reducible, Reduction, StateDerivatives
from sfem.models.sides import Side, SidedModel
from sfem.sampling.streams import Design, Given


class SurrogateBuilder:
    """Gives a family one model's derivatives, reduction and solves, and keeps what was built.

    Args:
        design: the points at which further solutions may be solved, for a basis.
        slowest: the most work for each sample at which a coarser model is of use.
        model: a part of the session's model, in its place.
    """

    def __init__(
        self,
        session: Session,
        design: Design | None = None,
        slowest: float = np.inf,
        side: Side | None = None,
        model: FullModel | None = None,
    ) -> None:
        self.session, self.design, self._slowest = session, design, slowest
        self.model: FullModel = side.model if side else model or session.model
        self._suffix = f" of {side.title}" if side else ""
        self.built: dict[str, list[Model]] = {}  # by family
        self.abandoned: set[str] = set()  # the families whose last offer did not work out
        self.snapshots = 0  # the points of `design` that have been solved
        self.warnings: list[str] = []

    @cached_property
    def sides(self) -> list["SurrogateBuilder"]:
        """A builder for each side of the model, in that side's own ξ."""
        return [
            SurrogateBuilder(self.session, self.design and OwnPoints(self.design, side), side=side)
            for side in (self.model.sides if isinstance(self.model, SidedModel) else ())
        ]

    @cached_property
    def own_derivatives(self) -> Derivatives | None:
        if isinstance(self.model, Reducible):
            return self.reduction
        return self.model.derivatives() if isinstance(self.model, Differentiable) else None

    @cached_property
    def derivatives(self) -> Derivatives:
        if (own := self.own_derivatives) and own.has_hessian:
            return own
        return FiniteDifferences(self.model, lambda xi: self.solve(xi, "derivatives"), own)

    @cached_property
    def state_derivatives(self) -> StateDerivatives:
        assert isinstance(self.own_derivatives, StateDerivatives)
        return self.own_derivatives

    @cached_property
    def projection(self) -> Projection | None:
        return projection_of(self.model)

    @cached_property
    def reduction(self) -> Reduction:
        if not isinstance(self.model, Reducible):
            raise InputError(
                "a reduced basis needs a finite element Problem, and in time a linear one. A "
                "BlackBox, a collapse and frequencies beside steady responses have none."
            )
        return self.model.reduction()

    @cached_property
    def coarser(self) -> Model | None:
        model = coarser_of(self.model)
        return model if model and model.work < self._slowest else None

    def solve(self, xi: Array, purpose: str) -> Array:
        """Full solves, (responses, samples), shared over the ranks and saved under `purpose`."""
        return self.solved(self.model, Given(xi), range(len(xi)), purpose)

    def states(self, design: Design, start: int, stop: int) -> Array:
        """The same for the whole states, (dofs, samples)."""
        solutions = self.solved(Snapshots(self.reduction), design, range(start, stop), "basis")
        return solutions - self.reduction.datum_state[:, None]

    def solved(self, model: Model, design: Design, samples: range, purpose: str) -> Array:
        """The same for any model whose values each take a full solve."""
        purpose += self._suffix
        return self.session.solve(design, samples.start, samples.stop, purpose=purpose, model=model)

    def tangents_work(self) -> float:
        """The work of the state's derivatives by every variable, in nominal seconds."""
        return 0.005 + self.model.inputs.dimension * self.reduction.back_solve_work


@dataclass(frozen=True)
class Offer:
    """A surrogate that could be built next, and its cost. The planner takes free ones at once."""

    build: Callable[[], tuple[str, Model] | None]  # with its name; None if it does not work out
    work: float = 0.0  # nominal seconds
    solves: int = 0
    is_refinement: bool = False  # it can only lessen the variance of the full solves


@dataclass(frozen=True)
class Training:
    """Full solves to fit to. `values` is (responses, samples), for the model's `columns`."""

    xi: Array
    values: Array
    weights: Array
    columns: slice = field(default_factory=lambda: slice(None))
    planes: Mapping[bytes, Array] = field(default_factory=dict)  # that solves left, by their ξ
    _predictions: dict[int, Array] = field(default_factory=dict)

    def predicted(self, builder: SurrogateBuilder, model: Model) -> Array:
        """The values of a cheap model of all responses, which is evaluated only once."""
        if id(model) not in self._predictions:
            (values,) = builder.session.evaluate([model], Given(self.xi), 0, len(self.xi))
            self._predictions[id(model)] = values[self.columns]
        return self._predictions[id(model)]


@dataclass(frozen=True)
class Fit:
    surrogate: Model
    unseen: Array  # what it would predict for each training sample, had it not seen that one


class Snapshots:
    """The model whose responses are the whole solution."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self.batch, self.work = reduction.model.batch, reduction.model.work

    def __call__(self, xi: Array) -> Array:
        return self.reduction.states(xi).T + self.reduction.datum_state


@dataclass(frozen=True)
class OwnPoints:
    joint: Design
    side: Side

    def points(self, start: int, stop: int) -> Array:
        return self.side.own(self.joint.points(start, stop))
