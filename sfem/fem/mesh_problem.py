"""What all problems on a mesh share: their fields, whole or truncated, and their models."""

from abc import abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

from sfem.core.errors import InputError
from sfem.core.plot_data import Captions
from sfem.fem.assembly.fields import Fields
from sfem.fem.assembly.layout import Layout
from sfem.inputs.fields.expansion import Expansion
from sfem.models.full import FullModel
from sfem.models.problem import ProblemBase
from sfem.models.soil import with_modes

SMOOTH_SHARE = 0.5


class MeshProblem(ProblemBase):
    """A problem whose inputs lie on a mesh. It builds each of its models once."""

    def __init__(self, layout: Layout, captions: Captions) -> None:
        self._layout, self._captions = layout, captions
        self._models: dict[tuple[int, bool], FullModel] = {}  # by team, and whether whole
        self._expansions: dict[bool, Mapping[str, Expansion]] = {}

    @abstractmethod
    def _built(self, expansions: Mapping[str, Expansion], team: Any) -> FullModel: ...

    def _model_on(self, team: Any, is_whole: bool = True) -> FullModel:
        is_whole = is_whole and self._fields.has_whole
        if is_whole not in self._expansions:
            self._expansions[is_whole] = self._fields.expansions(is_whole)
        if (id(team), is_whole) not in self._models:
            model = self._built(self._expansions[is_whole], team)
            (self._models[id(team), is_whole],) = with_modes([model])
        return self._models[id(team), is_whole]

    def _model_of(self, variables: int) -> FullModel:
        """The whole model's ξ, as results and run folders hold it, can be evaluated too.

        Where both have so many variables, it is the expansion's.
        """
        expanded = self._expansions.get(False) and self._model_on(None, False)
        is_expanded = expanded and expanded.inputs.dimension == variables
        if not is_expanded and self._model.inputs.dimension != variables:
            return self._model_on(None, False)
        # A rough field's expansion is slow to find, and far longer than its whole ξ.
        if not expanded and self._model.inputs.share_in_modes() > SMOOTH_SHARE:
            with suppress(InputError):
                expanded = self._model_on(None, False)
        return expanded if expanded and expanded.inputs.dimension == variables else self._model

    @cached_property
    def _fields(self) -> Fields:
        return Fields(self._layout)
