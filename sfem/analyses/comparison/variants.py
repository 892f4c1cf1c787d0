"""The ways of estimating that a comparison compares. Each is one set of resolved `Options`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any

from sfem.analyses.moments.options import Options

TUNINGS = ("weight", "groups", "cheap_samples")
CHOICES = ("method", "control", *TUNINGS, "tolerance", "samples")
CONTROLLED_METHODS = ("cv", "split")
USUAL_CONTROLS = ("linear", "intervening-2", "quadratic", "log-quadratic", "basis-1")
USUAL_SAMPLES = (30, 60, 120)
# Fewer than in a single run, which a comparison multiplies by its runs.
USUAL_CHEAP_SAMPLES_FOR_EACH_SOLVE = 10

type Lists = Mapping[str, Sequence[Any]]


def combinations(given: Lists, has_basis: bool = True) -> list[Options]:
    """Every distinct combination of the listed choices, with usual ones where none is listed."""
    lists = {**_usual(given, has_basis), **{name: each for name, each in given.items() if each}}
    variants = [
        _applicable(Options(**dict(zip(lists, values, strict=True))))
        for values in product(*lists.values())
    ]
    if not any(given[name] for name in ("method", "control", *TUNINGS)):
        # With a tolerance, as in a plain run: given n alone, it spends long on cheap samples.
        variants += [
            Options(method="auto", tolerance=each).resolved() for each in lists["tolerance"]
        ]
    return list(dict.fromkeys(variants))


def ignored(given: Lists, variants: Sequence[Options]) -> list[str]:
    """Warnings for the lists that no variant has a use for."""
    if any(variant.method in CONTROLLED_METHODS for variant in variants):
        is_split = any(variant.method == "split" for variant in variants)
        names = [] if is_split or set(given["groups"]) <= {1} else ["groups"]
    else:
        names = [name for name in ("control", *TUNINGS) if given[name]]
    return [f"None of the methods takes {name.replace('_', ' ')}: ignored." for name in names]


def _usual(given: Lists, has_basis: bool) -> dict[str, Sequence[Any]]:
    # A comparison of a tuning holds the samples fixed, so that its plot is against that tuning.
    samples = USUAL_SAMPLES[1:2] if any(len(given[name]) > 1 for name in TUNINGS) else USUAL_SAMPLES
    return {
        "method": ("mc", "split"),
        "control": [name for name in USUAL_CONTROLS if has_basis or not name.startswith("basis")],
        "weight": ("optimal",),
        "groups": (None,),
        "cheap_samples": (None,),
        "tolerance": (None,),
        "samples": (None,) if given["tolerance"] else samples,
    }


def _applicable(options: Options) -> Options:
    """The options without those that their method ignores, so that equal variants are equal."""
    if options.method not in CONTROLLED_METHODS:
        return Options(
            method=options.method, samples=options.samples, tolerance=options.tolerance
        ).resolved()
    options = replace(options, method="cv" if options.groups == 1 else options.method).resolved()
    if options.cheap_samples is None and options.samples and options.tolerance is None:
        return replace(options, cheap_samples=USUAL_CHEAP_SAMPLES_FOR_EACH_SOLVE * options.samples)
    return options
