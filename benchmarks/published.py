"""The numbers that `validation.py` compares with. Units are SI.

"Published" is Acevedo Farías (2021), quoted second-hand. "Reference" is from another solver:
scikit-fem on graded meshes, and a Ritz series for the plate.
"""

from dataclasses import dataclass, field

type Pair = tuple[float, float]  # for the mean, and for the variance


@dataclass(frozen=True)
class Value:
    reference: float | None
    published: float | None = None
    standard_error: float = 0.0  # of the published value, from its Monte Carlo run


@dataclass(frozen=True)
class Experiment:
    """One published run of `split`, with the squared errors that it estimated for itself."""

    control: str
    samples: int
    cheap_samples: int | None
    cost: float  # in equivalent solves
    squared_errors: Pair
    gains: Pair | None = None


@dataclass(frozen=True)
class Case:
    problem: str
    correlation_length: float | None
    modes: int | None
    nominal: Value
    mean: Value
    variance: Value
    experiments: list[Experiment]
    control_moments: dict[tuple[str, str], Value] = field(default_factory=dict)

    @property
    def title(self) -> str:
        length = f", L = {self.correlation_length:g} m" if self.correlation_length else ""
        return f"`{self.problem}`{length}"


CASES = [
    Case(
        "sheet_pile",
        correlation_length=10,
        modes=10,
        nominal=Value(1.2947e-5, 1.293e-5),
        mean=Value(1.4848e-5, 1.479e-5, 1.8e-7),
        variance=Value(9.55e-11, 9.295e-11, 5.6e-12),
        experiments=[Experiment("intervening-1", 60, None, 63.4, (3.40e-14, 6.34e-23), (43, 24))],
        control_moments={
            ("linear", "variance"): Value(5.501e-11, 5.470e-11),
            ("intervening-1", "mean"): Value(1.503e-5, 1.478e-5),
            ("intervening-1", "variance"): Value(7.14e-11, 7.546e-11),
            ("intervening-2", "mean"): Value(1.526e-5, 1.551e-5),
            ("intervening-2", "variance"): Value(8.12e-11, 9.504e-11),
        },
    ),
    Case(
        "sheet_pile",
        correlation_length=20,
        modes=4,
        nominal=Value(1.2947e-5, 1.293e-5),
        mean=Value(1.6606e-5, 1.654e-5, 1.3e-7),
        variance=Value(2.035e-10, 1.986e-10, 7.0e-12),
        experiments=[
            Experiment("intervening-1", 60, None, 61.9, (1.22e-14, 7.47e-24), (262, 1260))
        ],
        control_moments={
            ("linear", "variance"): Value(9.058e-11, 8.953e-11),
            ("intervening-1", "mean"): Value(1.652e-5, 1.650e-5),
            ("intervening-1", "variance"): Value(1.685e-10, 1.780e-10),
            ("intervening-2", "mean"): Value(1.690e-5, 1.690e-5),
            ("intervening-2", "variance"): Value(1.977e-10, 2.029e-10),
        },
    ),
    Case(
        "dam",
        correlation_length=None,
        modes=None,
        nominal=Value(1.8782e-6),
        mean=Value(2.1548e-6, 2.18e-6, 1.5e-8),
        variance=Value(1.401e-12, 1.35e-12, 5.0e-14),
        experiments=[
            Experiment("basis-1", 300, 4500, 309.6, (4.09e-16, 2.18e-26)),
            Experiment("basis-2", 300, 4500, 313.6, (3.50e-16, 1.39e-26)),
        ],
    ),
    Case(
        "winkler_plate",
        correlation_length=2,
        modes=15,
        nominal=Value(8.2627e-4, 8.267e-4),
        mean=Value(8.2007e-4, 8.203e-4, 7.8e-7),
        variance=Value(9.219e-9, 9.227e-9, 1.0e-10),
        experiments=[Experiment("diagonal-quadratic", 60, None, 65.4, (9.29e-14, 1.19e-20))],
        control_moments={
            ("linear", "variance"): Value(9.513e-9, 9.536e-9),
            ("diagonal-quadratic", "mean"): Value(None, 8.204e-4),
        },
    ),
    Case(
        "winkler_plate",
        correlation_length=5,
        modes=5,
        nominal=Value(8.2627e-4, 8.267e-4),
        mean=Value(8.2528e-4, 8.257e-4, 4.9e-7),
        variance=Value(1.4340e-8, 1.437e-8, 8.0e-11),
        experiments=[Experiment("diagonal-quadratic", 60, None, 62.9, (6.81e-14, 1.53e-20))],
        control_moments={
            ("linear", "variance"): Value(1.4915e-8, 1.495e-8),
            ("diagonal-quadratic", "mean"): Value(None, 8.257e-4),
        },
    ),
]

# On the sheet pile, in equivalent solves.
BUILD_COSTS = {"linear": 2.1, "intervening-2": 17}
