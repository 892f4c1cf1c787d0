"""The map from independent standard normals ξ to the values of all inputs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count
from typing import TYPE_CHECKING

import numpy as np

from sfem.core.arrays import Array, Mask
from sfem.inputs.correlations import Group
from sfem.inputs.distributions import Distribution
from sfem.inputs.fields.covariance import chunks
from sfem.inputs.fields.expansion import Expansion, Local

if TYPE_CHECKING:
    from sfem.inputs.fields.whole.field import Remainder


@dataclass(frozen=True)
class Block:
    """One random scalar or field. Its values are `values(modes @ mixed ξ + any remainder)`."""

    name: str
    distribution: Distribution
    modes: Array  # (values, variables)
    variables: slice  # its part of ξ
    rows: slice  # its part of θ
    local: Local | None = None  # None for a scalar
    remainder: "Remainder | None" = None  # of a whole field
    key: int | None = None  # the ξᵢ from which the noise of that remainder is drawn

    def values(self, z: Array) -> Array:
        """Returns the input's values for z of shape (values, samples)."""
        if self.local is None:
            return self.distribution.from_normal(z)
        return self.local.values(self.distribution, z)

    def reach(self, z: Array) -> Array:
        """The values, (values, len(z)), with their Gaussians z standard deviations out."""
        if self.remainder:
            return self.values(np.outer(np.sqrt(self.remainder.field.variances), z))
        is_measured = self.local is not None and np.ndim(self.local.centre) > 0
        spreads = np.linalg.norm(self.modes, axis=1) if is_measured else np.ones(len(self.modes))
        return self.values(np.outer(spreads, z))

    @cached_property
    def slopes(self) -> tuple[Array, Array]:
        """Each value's first and second derivative at z = 0."""
        first, second = (self.local or Local()).slopes(self.distribution)
        return np.broadcast_to(first, len(self.modes)), np.broadcast_to(second, len(self.modes))


class InputSpace:
    """Maps ξ to θ = (1, then every value of every input).

    The leading 1 makes whatever is affine in the inputs linear in θ. The last variables of ξ are
    `keys`, one for each whole field. A key seeds the noise of its field's remainder, so a sample is
    known by a few numbers however rough the soil. The key 0 gives no remainder.
    """

    def __init__(
        self,
        inputs: Iterable[tuple[str, Distribution, Expansion | Array | None]],
        groups: Iterable[Group] = (),
    ) -> None:
        """Each input is a name, a distribution, and a field's expansion, its modes, or None.

        The inputs of a group must have equally many variables.
        """
        self.blocks, groups = _numbered([_block(*each) for each in inputs]), list(groups)
        self.groups = [group.names for group in groups]
        self.keys = [block.key for block in self.blocks if block.key is not None]
        self.size = 1 + sum(len(block.modes) for block in self.blocks)
        self.dimension = len(self.keys) + sum(block.modes.shape[1] for block in self.blocks)
        # For each whole field, the keys of the noises that it mixes, with their factors.
        keys = {block.name: block.key for block in self.blocks if block.key is not None}
        self._sources = {name: {key: 1.0} for name, key in keys.items()}
        for group in (group for group in groups if group.names[0] in keys):
            for name, row in zip(group.names, group.factor.tolist(), strict=True):
                pairs = zip(group.names, row, strict=True)
                self._sources[name] = {keys[other]: factor for other, factor in pairs if factor}
        own = {block.name: np.arange(self.dimension)[block.variables] for block in self.blocks}
        self._mixings = [
            (np.column_stack([own[name] for name in group.names]), group.factor) for group in groups
        ]

    def __call__(self, xi: Array) -> Array:
        """Returns θ, with one column for each row of ξ."""
        return self.values(self.gaussians(xi))

    def gaussians(self, xi: Array) -> Array:
        """The standard normal value behind each row of θ, less its mean. The first row is 0."""
        gaussians, mixed = np.zeros((self.size, len(xi))), self.mixed(xi)
        for block in self.blocks:
            own = mixed[:, block.variables]
            if block.remainder is None:
                gaussians[block.rows] = block.modes @ own.T
                continue
            for part in chunks(len(xi), block.remainder.size // 16):
                keys = [(xi[part, k], factor) for k, factor in self._sources[block.name].items()]
                gaussians[block.rows, part] = block.remainder.whole(block.modes, own[part], keys)
        return gaussians

    def values(self, gaussians: Array) -> Array:
        """Turns those into θ."""
        theta = np.empty(gaussians.shape)
        theta[0] = 1
        for block in self.blocks:
            theta[block.rows] = block.values(gaussians[block.rows])
        return theta

    def without_remainders(self, xi: Array) -> Array:
        """The same ξ with its keys at 0, where a model is as smooth in ξ as its equation."""
        return np.where(np.isin(np.arange(self.dimension), self.keys), 0.0, xi) if self.keys else xi

    @property
    def slopes(self) -> tuple[Array, Array]:
        """The first and second derivative of each row of θ by its Gaussian, at ξ = 0."""
        first, second = np.zeros((2, self.size))
        for block in self.blocks:
            first[block.rows], second[block.rows] = block.slopes
        return first, second

    @property
    def scalars(self) -> list[Block]:
        return [block for block in self.blocks if block.local is None]

    def scalar_values(self, xi: Array) -> Array:
        """Returns the scalars' values, as (samples, scalars), without computing the fields."""
        mixed = self.mixed(xi)
        values = [block.values(block.modes @ mixed[:, block.variables].T) for block in self.scalars]
        return np.vstack([np.empty((0, len(xi))), *values]).T

    def mixed(self, xi: Array) -> Array:
        """The standard normals that the blocks take, (samples, dimension), correlated as asked."""
        mixed = xi.astype(float) if self._mixings else xi
        for variables, factor in self._mixings:
            mixed[:, variables] = xi[:, variables] @ factor.T
        return mixed

    def drivers(self, block: Block) -> Mask:
        """The ξᵢ that a block depends on: its own, and some of those it is correlated with."""
        drivers = self.direction(block) != 0
        drivers[list(self._sources.get(block.name, ()))] = True
        return drivers

    def direction(self, block: Block) -> Array:
        """The shortest ξ that takes a scalar one standard deviation up."""
        own = np.zeros((1, self.dimension))
        own[0, block.variables] = 1
        return self._by_xi(own)[0]

    def _by_xi(self, derivatives: Array) -> Array:
        """Turns derivatives by the mixed variables, along the last axis, into ones by ξ."""
        for variables, factor in self._mixings:
            derivatives[:, variables] = derivatives[:, variables] @ factor
        return derivatives

    @property
    def work(self) -> float:
        """The cost of one column of θ, in nominal seconds."""
        drawing = sum(block.remainder.work for block in self.blocks if block.remainder)
        return 3e-9 * self.size + 1e-10 * sum(block.modes.size for block in self.blocks) + drawing

    def nominal(self) -> Array:
        return self(np.zeros((1, self.dimension)))[:, 0]

    def tangents(self) -> Array:
        """Returns dθ/dξ at ξ = 0, of shape (size, dimension)."""
        tangents = np.zeros((self.size, self.dimension))
        for block in self.blocks:
            tangents[block.rows, block.variables] = block.slopes[0][:, None] * block.modes
        return self._by_xi(tangents)

    def curvature(self, weights: Array) -> Array:
        """The Hessian of weights·θ(ξ) at ξ = 0."""
        hessian = np.zeros((self.dimension, self.dimension))
        for block in self.blocks:
            scaled = block.slopes[1] * weights[block.rows]
            hessian[block.variables, block.variables] = (block.modes.T * scaled) @ block.modes
        return self._by_xi(self._by_xi(hessian).T).T

    def second_derivative(self, i: int, j: int) -> Array:
        """Returns d²θ/dξᵢdξⱼ at ξ = 0."""
        derivative, units = np.zeros(self.size), np.zeros((2, self.dimension))
        units[0, i] = units[1, j] = 1
        mixed = self.mixed(units)
        for block in self.blocks:
            directions = mixed[:, block.variables]
            if directions.any(axis=1).all():
                first, second = (block.modes[:, d != 0] @ d[d != 0] for d in directions)
                derivative[block.rows] = block.slopes[1] * (first * second)
        return derivative

    def log_amplitudes(self, volumes: Array) -> Array:
        """Returns each ξᵢ's mean change in its input's logarithm, or 0 unless that is lognormal.

        `volumes` holds the volume of the cell behind each row of θ.
        """
        amplitudes = np.zeros(self.dimension)
        for block in self.blocks:
            mean_size = np.average(np.abs(block.modes), axis=0, weights=volumes[block.rows])
            amplitudes[block.variables] = (block.distribution.log_sd or 0.0) * mean_size
        for variables, factor in self._mixings:
            amplitudes[variables] *= factor.diagonal()
        return amplitudes

    def amplitudes(self, volumes: Array) -> Array:
        """Returns the root mean square of each ξᵢ's mode, which is 1 for a scalar."""
        amplitudes = np.zeros(self.dimension)
        for block in self.blocks:
            squares = np.average(block.modes**2, axis=0, weights=volumes[block.rows])
            amplitudes[block.variables] = np.sqrt(squares)
        return amplitudes

    def share_in_modes(self) -> float:
        """Of the whole fields' variance, on average over the fields; 1 if there are none."""
        shares = [block.remainder.share_in(block.modes) for block in self.blocks if block.remainder]
        return float(np.mean(shares)) if shares else 1.0

    def describe(self, xi: Array) -> str:
        """The inputs of one sample, for an error message."""
        theta = self(xi[None])[:, 0]
        return ", ".join(
            f"{block.name} = {values[0]:.6g}"
            if len(values := theta[block.rows]) == 1
            else f"{block.name} from {values.min():.3g} to {values.max():.3g}"
            for block in self.blocks
        )


def _block(name: str, distribution: Distribution, given: Expansion | Array | None) -> Block:
    """With no place in ξ or θ yet."""
    unset = slice(0)
    if given is None:
        return Block(name, distribution, np.ones((1, int(distribution.is_random))), unset, unset)
    if isinstance(given, Expansion):
        return Block(name, distribution, given.modes, unset, unset, given.local, given.remainder)
    return Block(name, distribution, given, unset, unset, Local())


def _numbered(blocks: list[Block]) -> list[Block]:
    """Whole fields come last in ξ, since Sobol points are most even in the first variables."""
    rows = np.cumsum([1, *(len(block.modes) for block in blocks)]).tolist()
    order = sorted(range(len(blocks)), key=lambda k: bool(blocks[k].remainder))
    stops = np.cumsum([0, *(blocks[k].modes.shape[1] for k in order)]).tolist()
    variables = {k: slice(stops[place], stops[place + 1]) for place, k in enumerate(order)}
    keys = count(stops[-1])
    return [
        replace(
            block,
            variables=variables[k],
            rows=slice(rows[k], rows[k + 1]),
            key=next(keys) if block.remainder else None,
        )
        for k, block in enumerate(blocks)
    ]
