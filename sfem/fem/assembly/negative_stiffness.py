"""Finds an input that acts as a permeability or a stiffness, yet can be negative."""

import numpy as np
from scipy.sparse import csr_array

from sfem.core.arrays import Array
from sfem.fem.assembly.equation import Equation
from sfem.inputs.space import Block, InputSpace

# A value this many standard deviations out turns up once in a million samples.
REACHABLE_NORMAL = 4.75


def can_lose_stiffness(equation: Equation, inputs: InputSpace, block: Block) -> bool:
    """Whether an input is a stiffness that can be negative, judged by the Jacobian at u = 0.

    A load does nothing to it, and a speed's part is not symmetric. A stiffness adds a symmetric
    part in proportion to itself; one that enters as a cube or a reciprocal turns the diagonal.
    """
    lowest, median = block.reach(np.array([-REACHABLE_NORMAL, 0])).T
    at_risk = (lowest < 0) & (median > 0)
    if not at_risk.any():
        return False

    def jacobian(values: Array) -> csr_array:
        theta = inputs.nominal()
        theta[block.rows] = np.where(at_risk, values, median)
        return equation.jacobian_at(np.zeros(equation.lift.shape[0]), theta)

    usual = jacobian(median)
    gain, loss = jacobian(2 * median) - usual, usual - jacobian(-median)
    rounding = 1e-13 * abs(usual).max()
    size = abs(gain).max()
    if not size > rounding or abs(gain - gain.T).max() > 1e-6 * size + rounding:
        return False
    diagonal = usual.diagonal()
    if abs(loss - 2 * gain).max() <= 1e-6 * size + 4 * rounding:
        return bool(gain.diagonal() @ np.sign(diagonal) > 0)
    # NaN, as from the root of a negative value, counts too.
    return not (jacobian(lowest).diagonal() * np.sign(diagonal) >= 0).all()
