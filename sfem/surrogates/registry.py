"""The families of surrogates, from which every analysis chooses. `register` adds one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from sfem.core.model import Model
from sfem.models.capabilities import Derivatives, Differentiable
from sfem.models.differences import FiniteDifferences
from sfem.models.sides import SidedModel
from sfem.surrogates import (
    coarser,
    fitted,
    intervening,
    logarithmic,
    mechanisms,
    recombined,
    reduced,
    solutions,
    supplied,
    taylor,
)
from sfem.surrogates.builder import Fit, Offer, SurrogateBuilder, Training

type Build = Callable[[SurrogateBuilder], Model]
type Offering = Callable[[SurrogateBuilder], Offer | None]


@dataclass(frozen=True)
class Family:
    """The ways in which one kind of surrogate can be had. Each may be absent."""

    control: Build | None = None  # what `--control NAME` builds
    offer: Offering | None = None  # the next one that the planner could build
    solution_offer: Offering | None = None  # the same, of the whole solution
    fit: Callable[[SurrogateBuilder, Training], Fit | None] | None = None
    fitting_work: Callable[[SurrogateBuilder, int], float] | None = None  # None if next to nothing


def register(
    name: str, build: Build, work: Callable[[SurrogateBuilder], float | None] = lambda _: 0.0
) -> None:
    """Add a surrogate that `--control NAME` builds, and that every analysis may choose.

    Args:
        build: returns a `Model` of all the responses, which may have `KnownMoments`.
        work: the nominal seconds that building takes, or None where it does not apply.
    """
    FAMILIES[name] = _once(name, build, work)


def controls() -> dict[str, Build]:
    return {name: family.control for name, family in FAMILIES.items() if family.control}


def offers(builder: SurrogateBuilder, of_solution: bool = False) -> Iterator[Offer]:
    """What each family could build next. A pair gets the same kind for both its designs."""
    for name, family in FAMILIES.items():
        offering = family.solution_offer if of_solution else family.offer
        if offering is None or (builder.sides and name in builder.built):
            continue
        builders = builder.sides or [builder]
        parts = [
            offer for each in builders if name not in each.abandoned and (offer := offering(each))
        ]
        if len(parts) == len(builders):
            yield replace(
                parts[0],
                build=partial(_built, builder, name, parts),
                work=sum(part.work for part in parts),
                solves=sum(part.solves for part in parts),
            )


def taken(
    builder: SurrogateBuilder, offer: Offer | None = None, of_solution: bool = False
) -> Iterator[tuple[str, Model]]:
    """Build this offer, if any, and then every one that is free."""
    if offer and (built := offer.build()):
        yield built
    while free := next((each for each in offers(builder, of_solution) if not each.work), None):
        if built := free.build():
            yield built


def fits(builder: SurrogateBuilder, training: Training, is_dear: bool) -> Iterator[tuple[str, Fit]]:
    """The fits that take work and many samples, or else those that take neither."""
    for name, family in FAMILIES.items():
        is_wanted = bool(family.fitting_work) == is_dear
        if family.fit and is_wanted and (fit := family.fit(builder, training)):
            of_parts = recombined.of_fit(builder, fit, training)
            yield (f"{name} of the parts", of_parts) if of_parts else (name, fit)


def fitting_work(builder: SurrogateBuilder, samples: int) -> float:
    return max(
        each.fitting_work(builder, samples) for each in FAMILIES.values() if each.fitting_work
    )


def _built(builder: SurrogateBuilder, family: str, parts: list[Offer]) -> tuple[str, Model] | None:
    built = [found for part in parts if (found := part.build())]
    if len(built) < len(parts):
        for each in builder.sides or [builder]:
            each.abandoned.add(family)
        return None
    names, models = zip(*built, strict=True)
    for each, model in zip(builder.sides or [builder], models, strict=True):
        each.built.setdefault(family, []).append(model)
    surrogate = (
        builder.model.paired(*models) if isinstance(builder.model, SidedModel) else models[0]
    )
    return " and ".join(dict.fromkeys(names)), surrogate


def _once(
    name: str,
    build: Build,
    work: Callable[[SurrogateBuilder], float | None],
    solves: Callable[[SurrogateBuilder], int] = lambda _: 0,
) -> Family:
    def offer(builder: SurrogateBuilder) -> Offer | None:
        if name in builder.built or (cost := work(builder)) is None:
            return None
        return Offer(lambda: (name, build(builder)), cost, solves(builder))

    return Family(build, offer)


def _series(build: Callable[[Derivatives], Model]) -> Build:
    return lambda builder: build(builder.derivatives)


def _gradient_work(builder: SurrogateBuilder) -> float | None:
    return 0.0 if isinstance(builder.model, Differentiable) else None


def _hessian_work(builder: SurrogateBuilder) -> float | None:
    return taylor.hessian_work(builder) if isinstance(builder.model, Differentiable) else None


def _hessian_solves(builder: SurrogateBuilder) -> int:
    found = builder.derivatives
    return found.hessian_solves if isinstance(found, FiniteDifferences) else 0


FAMILIES: dict[str, Family] = {
    "linear": replace(
        _once("linear", _series(taylor.linear), _gradient_work),
        solution_offer=solutions.linear_offer,
    ),
    "log-linear": replace(
        _once("log-linear", _series(logarithmic.log_linear), _gradient_work), control=None
    ),
    "quadratic": _once("quadratic", _series(taylor.quadratic), _hessian_work, _hessian_solves),
    "diagonal-quadratic": Family(_series(taylor.diagonal_quadratic)),
    "intervening-1": Family(_series(intervening.direct_or_reciprocal)),
    "intervening-2": Family(_series(intervening.matching_curvature)),
    "basis-1": Family(reduced.first_order),
    "basis-2": Family(reduced.second_order),
    "basis-greedy": Family(reduced.greedy),
    "log-quadratic": _once(
        "log-quadratic",
        logarithmic.named_log_quadratic,
        lambda builder: 0.0 if "quadratic" in builder.built else None,
    ),
    "parts": Family(offer=recombined.next_series),
    "basis": Family(offer=reduced.next_basis, solution_offer=solutions.basis_offer),
    "coarser": Family(offer=coarser.next_version),
    mechanisms.FAMILY: Family(offer=mechanisms.next_library, fit=mechanisms.fitted),
    "polynomial": Family(fit=fitted.polynomial, fitting_work=fitted.fitting_work),
    "cheap": replace(
        _once("cheap", supplied.supplied, lambda builder: 0.0 if builder.coarser else None),
        fit=supplied.calibrated,
    ),
    "cheap, corrected": Family(fit=supplied.corrected, fitting_work=fitted.fitting_work),
}
