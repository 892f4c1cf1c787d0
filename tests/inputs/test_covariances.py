import gstools
import numpy as np
import pytest
from inputs.cell_sets import grid
from scipy.spatial.transform import Rotation

import sfem
from sfem.inputs.kernels import Kernel

SQUARE, CUBE = grid([4, 4], [5, 5]), grid([3, 3, 3], [3, 3, 3])
SAMPLES = 20_000
TURNS = [30, 20, -50]
# GSTools turns about fixed axes, and leaves the 2 out of Matérn's √(2ν).
FIXED_TURNS = Rotation.from_euler("ZYX", TURNS, degrees=True).as_euler("zyx")
ROOT_2 = np.sqrt(2)
PEERS = [
    (sfem.SquaredExponential(2), gstools.Gaussian(2, len_scale=2, rescale=1)),
    (
        sfem.SquaredExponential(scale_of_fluctuation=[8, 3], angle=-40),
        gstools.Gaussian(2, integral_scale=[4, 1.5], angles=np.radians(-40)),
    ),
    (
        sfem.Exponential([4, 1], angle=30),
        gstools.Exponential(2, len_scale=[4, 1], angles=np.pi / 6),
    ),
    (sfem.Exponential(scale_of_fluctuation=3), gstools.Exponential(2, integral_scale=1.5)),
    (sfem.Matern(2), gstools.Matern(2, len_scale=2 / ROOT_2, nu=1.5)),
    (sfem.Matern(2, 2.5), gstools.Matern(2, len_scale=2 / ROOT_2, nu=2.5)),
    (
        sfem.Matern(smoothness=0.8, scale_of_fluctuation=[6, 2], angle=110),
        gstools.Matern(2, integral_scale=[3, 1], nu=0.8, angles=np.radians(110)),
    ),
    (
        sfem.Exponential([5, 2, 1], angle=TURNS),
        gstools.Exponential(3, len_scale=[5, 2, 1], angles=FIXED_TURNS),
    ),
]


def sampled_products(field, cells, mean, sd):
    """Of the first cell's standardized value with each cell's: their mean and its error."""
    expansion = field.expand(*cells)
    xi = np.random.default_rng(0).standard_normal((expansion.modes.shape[1], SAMPLES))
    standard = (expansion.local.values(field.distribution, expansion.modes @ xi) - mean) / sd
    products = standard * standard[0]
    return products.mean(axis=1), products.std(axis=1) / np.sqrt(SAMPLES)


@pytest.mark.parametrize(("kernel", "peer"), PEERS, ids=lambda each: type(each).__name__)
def test_the_covariance_and_its_samples_match_gstools(kernel, peer):
    cells = SQUARE if peer.dim == 2 else CUBE
    field = sfem.RandomField(sfem.Normal(0, 1), kernel, keep=1)
    expected = np.array([peer.cov_spatial((cells[0] - point).T) for point in cells[0]])

    modes = field.expand(*cells).modes
    sampled, error = sampled_products(field, cells, 0, 1)

    assert modes @ modes.T == pytest.approx(expected, abs=1e-6)
    assert (np.abs(sampled - expected[0]) < 4.5 * error).all()


@pytest.mark.parametrize(
    ("law", "kernel", "formula"),
    [
        (sfem.Gamma(2, 0.5), sfem.Exponential(3), lambda d: np.exp(-d)),
        (sfem.Gumbel(2, 1), sfem.Matern(3, 0.5), lambda d: np.exp(-d)),
        (sfem.Weibull(2, 0.5), sfem.Matern(3), lambda d: (1 + 3**0.5 * d) * np.exp(-(3**0.5) * d)),
        (sfem.Beta(2, 1, 0, 5), sfem.SquaredExponential(3), lambda d: np.exp(-d * d)),
    ],
)
def test_a_physical_field_has_the_correlation_of_its_kernels_formula(law, kernel, formula):
    sampled, error = sampled_products(sfem.RandomField(law, kernel, keep=1), SQUARE, 2, 1)
    expected = formula(np.linalg.norm(SQUARE[0] - SQUARE[0][0], axis=1) / 3)

    assert (np.abs(sampled - expected) < 4.5 * error).all()


def test_an_angle_turns_the_long_axis_anticlockwise():
    scaled = sfem.Exponential([10, 1], angle=30).scaled(np.array([[np.sqrt(75), 5]]))

    assert scaled[0] == pytest.approx([1, 0])


@pytest.mark.parametrize("smoothness", [0.2, 1, 4, 30])
def test_matern_starts_at_one_and_integrates_to_its_scale_of_fluctuation(smoothness):
    kernel = sfem.Matern(smoothness=smoothness, scale_of_fluctuation=7)

    assert kernel.correlation(np.array([0, 1e-200, 1e9])) == pytest.approx([1, 1, 0], abs=1e-12)
    assert kernel.length * Kernel.integral(kernel) == pytest.approx(7)


@pytest.mark.parametrize("angle", [0, 45, 90])
def test_coarse_cells_draw_a_warning_whichever_way_the_kernel_is_turned(angle):
    def warnings(lengths):
        kernel = sfem.Matern(lengths, angle=angle)
        return " ".join(sfem.RandomField(sfem.Normal(0, 1), kernel).expand(*SQUARE).warnings)

    assert "too large for the correlation length 1:" in warnings([20, 1])
    assert not warnings([20, 2])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sfem.Matern(1, scale_of_fluctuation=2), "not both"),
        (lambda: sfem.Matern(scale_of_fluctuation=[1, 0]), "scale_of_fluctuation must be positive"),
        (lambda: sfem.Matern(1, 0), "smoothness must be positive"),
        (lambda: sfem.Matern(1, 100), "use SquaredExponential"),
        (lambda: sfem.Matern(1, angle=[1, 2]), "angle must be one number in 2D"),
        (lambda: sfem.Matern(1, angle=30).scaled(CUBE[0]), "does not suit a 3D mesh"),
        (lambda: sfem.Matern(1, angle=TURNS).scaled(SQUARE[0]), "does not suit a 2D mesh"),
    ],
)
def test_a_bad_kernel_is_refused(make, message):
    with pytest.raises(sfem.InputError, match=message):
        make()
