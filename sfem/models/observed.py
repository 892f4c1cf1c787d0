"""A problem with observations, as one model: its responses, then what each reading would be."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sfem.core.arrays import Array, Indices
from sfem.core.digest import digest_of
from sfem.core.errors import InputError
from sfem.core.observations import Observations
from sfem.core.outputs import Output, column_of
from sfem.models.coupling import coupling, joint_inputs
from sfem.models.full import UNUSED, FullModel
from sfem.models.problem import ProblemBase
from sfem.models.sides import Side, SidedModel
from sfem.models.soil import share_whole_fields, with_modes

# In the Gaussian behind an input: where two laws are compared.
COMPARED = np.array([-2.0, 0.0, 2.0])


@dataclass(frozen=True)
class Likelihood:
    """Of a model's last columns. A side is 0 for a reading, and else that of a limit."""

    first: int
    levels: Array
    errors: Array
    sides: Indices

    def log(self, values: Array) -> Array:
        """From (columns, samples), but for a constant."""
        from scipy.special import log_ndtr

        gaps, errors = values[self.first :] - self.levels[:, None], self.errors[:, None]
        with np.errstate(all="ignore"):
            scores = np.where(gaps == 0, 0, gaps / errors)
            is_limit = self.sides != 0
            limits = log_ndtr(self.sides[is_limit, None] * scores[is_limit]).sum(axis=0)
            return limits - (scores[~is_limit] ** 2 / 2 + np.log(errors[~is_limit])).sum(axis=0)

    def blurred(self, errors: Array) -> "Likelihood":
        """For a surrogate whose columns have these errors of their own."""
        return replace(self, errors=np.hypot(self.errors, errors[self.first :]))


class ObservedModel(SidedModel):
    """Its first side is the problem itself, and the others are the states that were observed."""

    def __init__(
        self, models: Sequence[FullModel], observations: Observations, owners: Sequence[int]
    ) -> None:
        """`owners` are the observations' models, by their places."""
        if any(share_whole_fields(models[0], other) for other in models[1:]):
            models = with_modes(models)
        first, inputs = models[0], models[0].inputs
        sides, apart = [Side("the problem", first, None)], []
        for number, other in enumerate(models[1:], 1):
            title = f'the state of observation "{list(observations)[owners.index(number)]}"'
            unlike = _unlike(first, other)
            shared, own = np.split(coupling(first, other, unlike), [first.inputs.dimension])
            apart += [
                f'Input "{name}" has another distribution in {title}, so the two are independent, '
                "and the observation tells nothing of it."
                for name in unlike
            ]
            earlier = np.zeros((inputs.dimension - len(shared), shared.shape[1]))
            sides.append(Side(title, other, matrix := np.vstack([shared, earlier, own])))
            inputs = joint_inputs(inputs, other, matrix, title)
        sides[1:] = (replace(x, matrix=_padded(x.matrix, inputs.dimension)) for x in sides[1:])
        super().__init__(sides, inputs)

        self.observations, self._places, readings = observations, [], []
        for (name, observation), owner in zip(observations.items(), owners, strict=True):
            model = models[owner]
            try:
                column = column_of(model.outputs, observation.response, "an observation")
            except InputError as error:
                raise InputError(f'observation "{name}": {error}') from error
            self._places.append((owner, column))
            readings.append(Output(f"reading {name}", model.units[model.names[column]]))
        pairs = zip(owners, observations.values(), strict=True)
        self.read_sides = {owner for owner, each in pairs if each.value is not None}
        self.outputs = [*first.outputs, *readings]
        self.nominal = self.joined(*(model.nominal for model in models))
        self.rounding = self.joined(*(model.rounding for model in models))
        levels, errors, signs = np.array(
            [(x.level, x.error, x.side) for x in observations.values()]
        ).T
        self.likelihood = Likelihood(len(first.names), levels, errors, signs.astype(int))
        # An input may well serve one state alone.
        warnings = [
            [x for x in model.warnings if UNUSED not in x or len(models) == 1] for model in models
        ]
        self.warnings = tuple(dict.fromkeys(x for own in (*warnings, apart) for x in own))

    def joined(self, *values: Array) -> Array:
        readings = (values[owner][..., [column]] for owner, column in self._places)
        return np.concatenate([values[0], *readings], axis=-1)

    def digest(self) -> str:
        own = self.likelihood
        return digest_of(
            super().digest(), own.levels, own.errors, own.sides, np.array(self._places)
        )


def observed_model(problem: ProblemBase, team: Any, is_whole: bool) -> ObservedModel:
    states = [each.state or problem for each in problem._observations.values()]
    problems = list(dict.fromkeys([problem, *states]))
    models = [each._model_on(team, is_whole) for each in problems]
    return ObservedModel(models, problem._observations, [problems.index(each) for each in states])


def _unlike(first: FullModel, second: FullModel) -> list[str]:
    """The scalars that have one name and two laws, as this year's flood and last year's do."""
    laws = {block.name: block.reach(COMPARED) for block in first.inputs.scalars}
    others = (block for block in second.inputs.scalars if block.name in laws)
    return [x.name for x in others if not np.allclose(x.reach(COMPARED), laws[x.name], 1e-12, 0)]


def _padded(matrix: Array | None, rows: int) -> Array:
    assert matrix is not None
    return np.pad(matrix, ((0, rows - len(matrix)), (0, 0)))
