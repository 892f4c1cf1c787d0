"""The map from independent standard normals ξ to the values of all inputs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sfem.arrays import Array, Mask
from sfem.inputs.correlations import Group
from sfem.inputs.distributions import Distribution
from sfem.inputs.expansion import Expansion, Local


@dataclass(frozen=True)
class Block:
    """One random scalar or field. Its values are `values(modes @ mixed ξ)`."""

    name: str
    distribution: Distribution
    modes: Array  # (values, variables)
    variables: slice  # its part of ξ
    rows: slice  # its part of θ
    local: Local | None = None  # None for a scalar

    def values(self, z: Array) -> Array:
        """For z of shape (values, samples)."""
        if self.local is None:
            return self.distribution.from_normal(z)
        return self.local.values(self.distribution, z)

    def reach(self, z: Array) -> Array:
        """The values, (values, len(z)), with their Gaussians z standard deviations out."""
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

    The leading 1 makes whatever is affine in the inputs linear in θ.
    """

    def __init__(
        self,
        inputs: Iterable[tuple[str, Distribution, Expansion | Array | None]],
        groups: Iterable[Group] = (),
    ) -> None:
        """Each input is a name, a distribution, and a field's expansion, its modes, or None.

        The inputs of a group must have equally many variables.
        """
        self.blocks: list[Block] = []
        self.size, self.dimension = 1, 0
        for name, distribution, given in inputs:
            if given is None:
                modes, local = np.ones((1, int(distribution.is_random))), None
            elif isinstance(given, Expansion):
                modes, local = given.modes, given.local
            else:
                modes, local = given, Local()
            rows = slice(self.size, self.size + modes.shape[0])
            variables = slice(self.dimension, self.dimension + modes.shape[1])
            self.blocks.append(Block(name, distribution, modes, variables, rows, local))
            self.size, self.dimension = rows.stop, variables.stop
        own = {block.name: np.arange(self.dimension)[block.variables] for block in self.blocks}
        self._mixings = [
            (np.column_stack([own[name] for name in group.names]), group.factor) for group in groups
        ]

    def __call__(self, xi: Array) -> Array:
        """θ, with one column for each row of ξ."""
        theta, mixed = np.empty((self.size, len(xi))), self.mixed(xi)
        theta[0] = 1
        for block in self.blocks:
            theta[block.rows] = block.values(block.modes @ mixed[:, block.variables].T)
        return theta

    @property
    def scalars(self) -> list[Block]:
        return [block for block in self.blocks if block.local is None]

    def scalar_values(self, xi: Array) -> Array:
        """(samples, scalars), without the cost of the fields."""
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
        own = np.zeros((1, self.dimension))
        own[0, block.variables] = 1
        return self._by_xi(own)[0] != 0

    def _by_xi(self, derivatives: Array) -> Array:
        """Turns derivatives by the mixed variables, along the last axis, into ones by ξ."""
        for variables, factor in self._mixings:
            derivatives[:, variables] = derivatives[:, variables] @ factor
        return derivatives

    @property
    def work(self) -> float:
        """The cost of one column of θ, in nominal seconds."""
        return 3e-9 * self.size + 1e-10 * sum(block.modes.size for block in self.blocks)

    def nominal(self) -> Array:
        return self(np.zeros((1, self.dimension)))[:, 0]

    def tangents(self) -> Array:
        """dθ/dξ at ξ = 0, of shape (size, dimension)."""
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
        """d²θ/dξᵢdξⱼ at ξ = 0."""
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
        """For each ξᵢ, the mean change in its input's logarithm; 0 unless that is lognormal.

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
        """For each ξᵢ, the root mean square of its mode; 1 for a scalar."""
        amplitudes = np.zeros(self.dimension)
        for block in self.blocks:
            squares = np.average(block.modes**2, axis=0, weights=volumes[block.rows])
            amplitudes[block.variables] = np.sqrt(squares)
        return amplitudes

    def describe(self, xi: Array) -> str:
        """The inputs of one sample, for an error message."""
        theta = self(xi[None])[:, 0]
        return ", ".join(
            f"{block.name} = {values[0]:.6g}"
            if len(values := theta[block.rows]) == 1
            else f"{block.name} from {values.min():.3g} to {values.max():.3g}"
            for block in self.blocks
        )
