"""The inputs that can be varied apart, and the variables of ξ behind each."""

from collections.abc import Iterator
from dataclasses import dataclass

from sfem.core.arrays import Mask
from sfem.inputs.space import InputSpace


@dataclass(frozen=True)
class Factor:
    """One input, be it a whole field; or several that are correlated."""

    inputs: tuple[str, ...]
    variables: Mask  # all false for an input that does not vary

    @property
    def name(self) -> str:
        return " + ".join(self.inputs)


def factors_of(space: InputSpace) -> list[Factor]:
    order = [block.name for block in space.blocks]
    factors: list[Factor] = []
    for block in space.blocks:
        inputs, variables = [block.name], space.drivers(block)
        for linked in [each for each in factors if (each.variables & variables).any()]:
            inputs, variables = [*inputs, *linked.inputs], variables | linked.variables
        factors = [each for each in factors if each.inputs[0] not in inputs]
        factors.append(Factor(tuple(sorted(inputs, key=order.index)), variables))
    return sorted(factors, key=lambda factor: order.index(factor.inputs[0]))


def correlation_warnings(factors: list[Factor]) -> Iterator[str]:
    for factor in factors:
        if len(factor.inputs) > 1:
            yield (
                f'The inputs in "{factor.name}" are correlated, so their shares of the variance '
                "cannot be told apart: they count as one input."
            )
