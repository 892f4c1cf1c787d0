"""Reduced bases for histories and modes, by proper orthogonal decomposition.

They are from the nominal solution, its adjoints, its derivatives where cheap, and some solves.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sfem.core.arrays import Array
from sfem.core.model import Model
from sfem.models.projection import Projection
from sfem.sampling import keys
from sfem.sampling.streams import Design, Stream
from sfem.surrogates.basis import directions
from sfem.surrogates.builder import Offer, SurrogateBuilder

# The vectors of each field, and the full solves behind them.
STEPS = ((12, 16), (24, 16), (40, 32), (64, 64))
KEPT = 80  # vectors of each group, for a later basis


@dataclass(frozen=True)
class Projected:
    """`pools` are each field's weighted vectors so far, on its own unknowns."""

    reduced: Model
    pools: Sequence[Array]
    size: int

    def __call__(self, xi: Array) -> Array:
        return self.reduced(xi)

    @property
    def batch(self) -> int:
        return self.reduced.batch

    @property
    def work(self) -> float:
        return self.reduced.work


@dataclass(frozen=True)
class Snapshots:
    """The model whose responses are a sample's vectors."""

    projection: Projection
    batch: int
    work: float

    def __call__(self, xi: Array) -> Array:
        return self.projection.snapshots(xi).reshape(len(xi), -1)


def control(builder: SurrogateBuilder, projection: Projection, step: int) -> Model:
    """Its solves are at fixed points, which no estimate reuses."""
    design = Stream(0, keys.SNAPSHOTS, builder.model.inputs.dimension)
    return _built(builder, projection, design, None, *STEPS[step])


def next_basis(builder: SurrogateBuilder, projection: Projection) -> Offer | None:
    built = [each for each in builder.built.get("basis", ()) if isinstance(each, Projected)]
    is_whole = built and built[-1].size < STEPS[len(built) - 1][0] and not builder.model.inputs.keys
    if len(built) == len(STEPS) or is_whole:
        return None
    (size, solves), last = STEPS[len(built)], built[-1] if built else None
    if builder.design is None:
        return None

    def build() -> tuple[str, Model]:
        model = _built(builder, projection, builder.design, last, size, solves)
        return f"basis of {model.size}", model

    more, vectors = max(solves - builder.snapshots, 0), size * len(projection.fields)
    work = projection.work(vectors) + more * builder.model.work + 2e-10 * projection.dofs * 300**2
    return Offer(build, work + (0 if built else projection.nominal_work()), more, bool(built))


def _built(
    builder: SurrogateBuilder,
    projection: Projection,
    design: Design | None,
    last: Projected | None,
    size: int,
    solves: int,
) -> Projected:
    groups = [] if last else projection.nominal_vectors()
    if design is not None and solves > builder.snapshots:
        solving = Snapshots(projection, builder.model.batch, builder.model.work)
        found = builder.solved(solving, design, range(builder.snapshots, solves), "basis")
        groups.append(found.T.reshape(-1, projection.dofs).T)
        builder.snapshots = solves
    pools, columns = [], []
    for k, field in enumerate(projection.fields):
        parts = [*([last.pools[k]] if last else []), *(_weighted(x[field]) for x in groups)]
        pools.append(np.hstack(parts))
        own = directions(pools[-1], pools[-1][:, :0], size)
        columns.append(np.zeros((projection.dofs, own.shape[1])))
        columns[-1][field] = own
    vectors = np.hstack(columns)
    return Projected(projection.reduced(vectors), pools, vectors.shape[1])


def _weighted(group: Array) -> Array:
    """Its leading vectors, with a total weight of 1."""
    group = group / (np.linalg.norm(group) or 1)
    if group.shape[1] <= KEPT:
        return group
    return group @ np.linalg.eigh(group.T @ group)[1][:, -KEPT:]
