"""Three bars in series, with lognormal moduli: the elongation is linear in their reciprocals.

Reciprocal intervening variables are therefore exact, and leave no error:

    python examples/three_bars.py --control intervening-2 -n 60
"""

import numpy as np

import sfem


def problem(cov: float = 0.3) -> sfem.BlackBox:
    load, length, area = 1e5, 1.0, 1e-3

    def elongation(e1: np.ndarray, e2: np.ndarray, e3: np.ndarray) -> dict[str, np.ndarray]:
        # The middle bar has four times the area of the others.
        return {"elongation": load * length / area * (1 / e1 + 1 / (4 * e2) + 1 / e3)}

    modulus = sfem.LogNormal(mean=2e11, cov=cov)
    return sfem.BlackBox(
        elongation, {"e1": modulus, "e2": modulus, "e3": modulus}, units={"elongation": "m"}
    )


if __name__ == "__main__":
    sfem.main(problem)
