"""The map from independent standard normals ξ to the values of all inputs."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from sfem.arrays import Array
from sfem.inputs.distributions import Distribution


@dataclass(frozen=True)
class Block:
    """One random scalar or field. Its values are `distribution.from_normal(modes @ ξ)`."""

    name: str
    distribution: Distribution
    modes: Array  # (values, variables)
    variables: slice  # its part of ξ
    rows: slice  # its part of θ


class InputSpace:
    """Maps ξ to θ = (1, then every value of every input).

    The leading 1 makes whatever is affine in the inputs linear in θ.
    """

    def __init__(self, inputs: Iterable[tuple[str, Distribution, Array | None]]) -> None:
        """Each input is a name, a distribution, and a field's modes or None for a scalar."""
        self.blocks: list[Block] = []
        self.size, self.dimension = 1, 0
        for name, distribution, modes in inputs:
            if modes is None:
                modes = np.ones((1, int(distribution.is_random)))
            rows = slice(self.size, self.size + modes.shape[0])
            variables = slice(self.dimension, self.dimension + modes.shape[1])
            self.blocks.append(Block(name, distribution, modes, variables, rows))
            self.size, self.dimension = rows.stop, variables.stop

    def __call__(self, xi: Array) -> Array:
        """θ, with one column for each row of ξ."""
        theta = np.empty((self.size, len(xi)))
        theta[0] = 1
        for block in self.blocks:
            theta[block.rows] = block.distribution.from_normal(
                block.modes @ xi[:, block.variables].T
            )
        return theta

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
            tangents[block.rows, block.variables] = block.distribution.slopes()[0] * block.modes
        return tangents

    def curvature(self, weights: Array) -> Array:
        """The Hessian of weights·θ(ξ) at ξ = 0."""
        hessian = np.zeros((self.dimension, self.dimension))
        for block in self.blocks:
            scaled = block.distribution.slopes()[1] * weights[block.rows]
            hessian[block.variables, block.variables] = (block.modes.T * scaled) @ block.modes
        return hessian

    def second_derivative(self, i: int, j: int) -> Array:
        """d²θ/dξᵢdξⱼ at ξ = 0."""
        derivative = np.zeros(self.size)
        for block in self.blocks:
            start, stop = block.variables.start, block.variables.stop
            if start <= i < stop and start <= j < stop:
                product = block.modes[:, i - start] * block.modes[:, j - start]
                derivative[block.rows] = block.distribution.slopes()[1] * product
        return derivative

    def log_amplitudes(self, volumes: Array) -> Array:
        """For each ξᵢ, the mean change in its input's logarithm; 0 unless that is lognormal.

        `volumes` holds the volume of the cell behind each row of θ.
        """
        amplitudes = np.zeros(self.dimension)
        for block in self.blocks:
            mean_size = np.average(np.abs(block.modes), axis=0, weights=volumes[block.rows])
            amplitudes[block.variables] = (block.distribution.log_sd or 0.0) * mean_size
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
