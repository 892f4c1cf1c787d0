"""exp(3θ) with θ uniform on [0, 4]: a response that its Taylor series follow poorly.

python examples/exponential.py --method mc -n 1000
"""

import numpy as np

import sfem


def problem() -> sfem.BlackBox:
    return sfem.BlackBox(lambda theta: {"r": np.exp(3 * theta)}, {"theta": sfem.Uniform(0, 4)})


if __name__ == "__main__":
    sfem.main(problem)
