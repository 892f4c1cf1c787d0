"""Puts together the problem of a study that has been read."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import sfem
from sfem.core.errors import InputError
from sfem.core.outputs import Axis
from sfem.core.plot_data import Captions
from sfem.core.stability import Limit, Stability
from sfem.core.time import Time
from sfem.fem.assembly.layout import Layout
from sfem.io.study.responses import Response
from sfem.models.derived import Functions
from sfem.models.problem import ProblemBase
from sfem.physics.declaration import Formulation
from sfem.physics.site import Site

DEFAULT_DEGREE = 2
MOST_COLLAPSES = 24


@dataclass(frozen=True)
class StudyParts:
    site: Site
    correlations: Mapping[tuple[str, str], float]
    responses: Mapping[str, Response]
    derived: Functions
    units: Mapping[str, str]
    captions: Captions
    degree: int | None
    time: Time | None

    def problem(self, formulations: Sequence[Formulation]) -> ProblemBase:
        if not isinstance(stability := formulations[-1].residual, Stability):
            return self._weak_form(
                formulations[0], {k: x.converted for k, x in self.responses.items()}
            )
        from sfem.fem.limit.model import StabilityStatement
        from sfem.fem.limit.problem import StabilityProblem

        limits = {
            name: (each.unconverted, each.reporting.factor)
            for name, each in self.responses.items()
            if isinstance(each.unconverted, Limit)
        }
        if not limits:
            raise InputError(
                "stability needs a response of kind factor_of_safety or collapse_pressure."
            )
        times = Axis("time", "s", tuple(self.time.at)) if self.time else None
        if times and len(times.values) > MOST_COLLAPSES:
            raise InputError(
                f"time.at has {len(times.values):,} times, and stability takes up to "
                f"{MOST_COLLAPSES}, since each is an analysis of its own."
            )
        statement = StabilityStatement(
            stability, limits, self.units, self.derived, self.captions, times
        )
        if len(formulations) == 1:
            self._degree_of(formulations[0])
            return StabilityProblem(
                Layout(self.site.mesh, self.site.inputs, self.correlations), statement, None
            )
        others = {k: x.converted for k, x in self.responses.items() if k not in limits}
        own = replace(self, derived={}, units={name: self.units[name] for name in others})
        # A problem needs a response, though this one is reported nowhere.
        seepage = own._weak_form(
            formulations[0], others or {" ": lambda h, _: self.site.over_cells(h)}
        )
        return StabilityProblem(seepage._layout, statement, seepage)

    def _weak_form(self, formulation: Formulation, responses: Mapping[str, Any]) -> "sfem.Problem":
        assert not isinstance(formulation.residual, Stability)
        degree, fixed = self._degree_of(formulation), formulation.fixed
        element: Any = ("Lagrange", degree, formulation.shape)
        if (second := formulation.second_fixed) is not None:
            if degree < 2:
                raise InputError("mesh.degree must be 2 or more, or the pressure would oscillate.")
            element = [element, ("Lagrange", degree - 1)]
            fixed = {x: {0: fixed.get(x), 1: second.get(x)} for x in {**fixed, **second}}
        problem = sfem.Problem(
            self.site.mesh,
            element=element,
            inputs=self.site.inputs,
            correlations=self.correlations,
            residual=formulation.residual,
            fixed=fixed,
            responses=responses,
            derived=self.derived,
            units=self.units,
            time=self.time,
        )
        problem._captions = self.captions
        return problem

    def _degree_of(self, formulation: Formulation) -> int:
        if (own := formulation.degree) and self.degree not in (None, own):
            warnings.warn(f"mesh.degree is not used: this physics has degree {own}.", stacklevel=2)
        return own or self.degree or DEFAULT_DEGREE
