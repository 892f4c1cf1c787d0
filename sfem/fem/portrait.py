"""A finite element model's portrait: its grid, its inputs and its nominal solution."""

from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.arrays import Array
from sfem.fem.layout import Part
from sfem.fem.mesh_files.encoding import plain_name
from sfem.fem.stream_function import stream_function
from sfem.inputs.words import in_words
from sfem.portrait import FieldPortrait, InputPortrait, Portrait, Solution
from sfem.responses import PointValue

if TYPE_CHECKING:
    from sfem.fem.model import FiniteElementModel

REALISATIONS = 4


def portrait_of(model: "FiniteElementModel", state: Array) -> Portrait:
    equation, units = model.equation, model.captions.input_units
    xi = np.random.default_rng(0).standard_normal((REALISATIONS, model.inputs.dimension))
    thetas = model.inputs(xi)
    return Portrait(
        inputs={
            part.label: InputPortrait(
                in_words(part.law),
                units[part.label],
                _field(model, part, thetas),
                _draws(model, part, thetas),
            )
            for part in equation.layout.parts
            if part.label in units
        },
        grid=model.plotter.grid(),
        length_unit=model.captions.length_unit,
        fixed=tuple(plain_name(name) for name in equation.fixed),
        probes={
            name: np.atleast_1d(np.asarray(response.at, dtype=float))
            for name, response in equation.statement.responses.items()
            if isinstance(response, PointValue)
        },
        solution=_solution(model, state),
        fixed_values={plain_name(name): _given(value) for name, value in equation.fixed.items()},
        correlations=tuple(
            (one, other, float(coefficient))
            for (one, other), coefficient in equation.layout.correlations.items()
        ),
    )


def _given(value: Any) -> tuple[float | str | None, ...]:
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if isinstance(value, Real):
        return (float(value),)
    if callable(value):
        return ("a function of position",)
    if value is None or isinstance(value, str):
        return (value and f'the input "{value}"',)
    return tuple(each for component in value for each in _given(component))


def _draws(model: "FiniteElementModel", part: Part, thetas: Array) -> tuple[float, ...]:
    if part.label in model.expansions:
        return ()
    return tuple((part.factor * thetas[part.rows[0]]).tolist())


def _field(model: "FiniteElementModel", part: Part, thetas: Array) -> FieldPortrait | None:
    if (expansion := model.expansions.get(part.label)) is None:
        return None
    eigenvalues = expansion.eigenvalues
    shares = eigenvalues * expansion.share_kept / (eigenvalues.sum() or 1.0)
    return FieldPortrait(part.cells, thetas[part.rows].T.copy(), shares)


def _solution(model: "FiniteElementModel", state: Array) -> Solution | None:
    if (matrix := model.plotter.matrix) is None:
        return None
    values = (matrix @ state).reshape(model.plotter.count, -1)
    stream = stream_function(model.equation, model.plotter, state, model.inputs.nominal())
    return Solution(model.captions.solution, model.captions.solution_unit, values, stream)
