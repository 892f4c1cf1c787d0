import numpy as np
import pytest
from shapes import BAR, RECTANGLE, jittered, meshed, moved

import sfem
from sfem.physics import plate

ELEMENTS = pytest.mark.parametrize(
    ("quadrilaterals", "degree"), [(0, 2), (0, 3), (1, 2), (1, 3)], ids=["P2", "P3", "Q2", "Q3"]
)


def unit_plate(mesh, degree, poisson_ratio, supported, clamped):
    """Unit load and rigidity. As an input, the ratio can change with no new form to compile."""

    def residual(w, v, inputs):
        ratio = inputs["ratio"]
        properties = {"young_modulus": 12 * (1 - ratio**2), "poisson_ratio": ratio, "thickness": 1}
        return plate.bending(w, v, mesh, **properties, clamped=clamped) - v * mesh.dx()

    return sfem.Problem(
        mesh,
        element=("Lagrange", degree),
        inputs={"ratio": poisson_ratio},
        residual=residual,
        fixed=dict.fromkeys(supported, 0.0),
        responses={"centre": sfem.PointValue(mesh.midpoints.T @ mesh.volumes / mesh.volumes.sum())},
    )


def centre(problem):
    return problem.evaluate(np.zeros((1, 0)))["centre"][0]


def lowest_eigenvalues(mesh, degree):
    """At three Poisson ratios, with two edges free and two whose slope is held."""
    equation = unit_plate(mesh, degree, sfem.Uniform(0, 0.49), ["left"], ["left", "top"])._equation
    rest, free = np.zeros(equation.points.shape[1]), equation.free
    matrices = [equation.jacobian_at(rest, np.array([1, ratio])) for ratio in (0, 0.3, 0.49)]
    return np.linalg.eigvalsh([matrix[free][:, free].toarray() for matrix in matrices])[:, 0]


@ELEMENTS
def test_the_matrix_is_positive_definite_on_distorted_cells(quadrilaterals, degree):
    regular = meshed(RECTANGLE, quadrilaterals=quadrilaterals)
    uneven = jittered(regular, 0.075)
    thin = moved(uneven, lambda nodes: nodes * [1, 0.05, 1])
    sheared = moved(uneven, lambda nodes: nodes + 3 * nodes[:, [1]] * [1, 0, 0])
    graded = moved(regular, lambda nodes: nodes**3)

    for mesh in (regular, uneven, thin, sheared, graded):
        assert (lowest_eigenvalues(mesh, degree) > 0).all()


def test_half_the_proved_penalty_is_not_enough(monkeypatch):
    monkeypatch.setattr(plate, "PENALTY", 0.5)

    assert lowest_eigenvalues(meshed(RECTANGLE), 2).min() < 0


@ELEMENTS
def test_a_clamped_square_converges_to_the_published_deflection(quadrilaterals, degree):
    published = 0.00126532  # qa⁴/D
    errors = []
    for cells in (8, 16, 32):
        mesh = meshed(RECTANGLE, cells=cells, quadrilaterals=quadrilaterals)
        problem = unit_plate(jittered(mesh, 0.15 / cells), degree, 0.3, ["edge"], ["edge"])
        errors.append(abs(centre(problem) / published - 1))

    assert errors[2] < errors[0] / 3**2
    assert errors[2] < (0.02 if degree == 2 else 1e-4)


def test_a_cantilever_with_free_sides_bends_as_a_beam():
    problem = unit_plate(meshed(RECTANGLE, cells=8, quadrilaterals=1), 3, 0.0, ["left"], "left")

    assert centre(problem) == pytest.approx(17 / 384, rel=1e-4)


@pytest.mark.parametrize(
    ("geometry", "degree", "changes", "message"),
    [
        (RECTANGLE, 1, {}, "degree 2 or more"),
        (BAR, 2, {}, "2D mesh"),
        (RECTANGLE, 2, {"thickness": 0}, "thickness must be positive"),
        (RECTANGLE, 2, {"poisson_ratio": 1}, "poisson_ratio must be"),
        (RECTANGLE, 2, {"clamped": ["lfet"]}, 'Did you mean "left"'),
    ],
    ids=["degree", "dimension", "thickness", "ratio", "edge"],
)
def test_an_impossible_plate_is_refused(geometry, degree, changes, message):
    mesh = meshed(geometry)
    properties = {"young_modulus": 1, "poisson_ratio": 0.3, "thickness": 1} | changes

    with pytest.raises(sfem.InputError, match=message):
        sfem.Problem(
            mesh,
            element=("Lagrange", degree),
            inputs={},
            residual=lambda w, v, inputs: plate.bending(w, v, mesh, **properties),
            responses={"flow": sfem.Flow("left")},
        )
