"""exp(3θ) with θ uniform on [0, 4], and its Taylor series at θ = 2 as controls.

The controls of `sfem run` are series in a standard normal variable. These are series in θ, so
they go to `estimators` directly, as any control of your own can:

    python examples/exponential_controls.py
"""

import numpy as np
from numpy.polynomial import Polynomial

import estimators

LOW, HIGH = 0, 4
SERIES = {
    "linear": np.exp(6) * Polynomial([-5, 3]),
    "quadratic": np.exp(6) / 2 * Polynomial([26, -30, 9]),
}


def control(series: Polynomial, theta: np.ndarray) -> estimators.Control:
    mean, mean_square = ((series**k).integ(lbnd=LOW)(HIGH) / (HIGH - LOW) for k in (1, 2))
    return estimators.Control(series(theta), mean=mean, variance=mean_square - mean**2)


def main(samples: int = 1000) -> None:
    theta = np.random.default_rng(0).uniform(LOW, HIGH, samples)
    values = np.exp(3 * theta)
    controls = {"none": None} | {name: control(series, theta) for name, series in SERIES.items()}
    print(f"{'control':12}{'mean ± standard error':26}variance ± standard error")
    for name, each in controls.items():
        estimates = estimators.mean(values, each), estimators.variance(values, each)
        mean, variance = (f"{e.value:.3e} ± {e.standard_error:.1e}" for e in estimates)
        print(f"{name:12}{mean:26}{variance}")


if __name__ == "__main__":
    main()
