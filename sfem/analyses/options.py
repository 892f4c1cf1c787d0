"""The options of an analysis of moments, checked before any work is done."""

import math
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, ClassVar

from estimators.requirements import minimum_samples
from sfem.analyses.designs import SAMPLINGS
from sfem.errors import InputError, unknown_name
from sfem.surrogates.catalogue import ALL_CONTROLS

METHODS = ("auto", "mc", "cv", "split")
DEFAULT_TOLERANCE = 0.01
FEWEST_AUTO_SAMPLES = 12
DEFAULT_SAMPLES = 1000
CHEAP_SAMPLES_FOR_EACH_SOLVE = 100
MOST_SAMPLES = 100_000_000


@dataclass(frozen=True)
class Options:
    """None leaves a choice open, and `resolved` closes it."""

    method: str | None = None
    control: str | None = None
    samples: int | None = None
    cheap_samples: int | None = None
    groups: int | None = None
    weight: str | float = "optimal"
    tolerance: float | None = None
    budget: float | None = None
    seed: int = 0
    check: bool = False
    fields: bool = False
    sampling: str | None = None

    analysis: ClassVar = "run"
    # A run folder goes on under other values of these, and refuses any other change.
    extending: ClassVar = ("samples", "cheap_samples", "tolerance", "budget", "check", "fields")

    def resolved(self) -> "Options":
        """The options with their defaults filled in, or an error that names the wrong one."""
        self._check_each()
        method = self.method or self._implied_method()
        groups = (self.groups or 3) if method == "split" else 1
        if method == "split" and groups < 3:
            raise InputError(f"split needs 3 or more groups, not {groups}. For none, choose cv.")
        fewest = FEWEST_AUTO_SAMPLES if method == "auto" else minimum_samples(groups)
        for name in ("samples", "cheap_samples"):
            if (count := getattr(self, name)) is not None and count < fewest:
                raise InputError(
                    f"too few {name.replace('_', ' ')}: {count}. Method {method} "
                    f"{f'with {groups} groups ' * (groups > 1)}needs at least {fewest}."
                )
        control = (self.control or "linear") if method in ("cv", "split") else None
        sampling = (self.sampling or "random") if method == "mc" else None
        options = replace(self, method=method, control=control, groups=groups, sampling=sampling)
        if (self.tolerance, self.budget, self.samples) != (None, None, None):
            return options
        if method == "auto":
            return replace(options, tolerance=DEFAULT_TOLERANCE)
        return replace(options, samples=max(DEFAULT_SAMPLES, fewest))

    def unused(self) -> list[str]:
        """Warnings for options that were given, and that the method has no use for."""
        method = self.resolved().method
        usable = {"split": self._control_options(), "cv": ["control", "cheap samples", "weight"]}
        unused = [
            name for name in self._control_options() if name not in usable.get(str(method), ())
        ]
        unused += ["sampling"] * (self.sampling is not None and method != "mc")
        return [f"Method {method} takes no {name}: ignored." for name in unused]

    def _implied_method(self) -> str:
        if self.sampling and not self._control_options():
            return "mc"
        return "cv" if self.groups == 1 else "split" if self._control_options() else "auto"

    def _control_options(self) -> list[str]:
        given = {
            "control": self.control is not None,
            "cheap samples": self.cheap_samples is not None,
            "weight": self.weight != "optimal",
            "groups": self.groups not in (None, 1),
        }
        return [name for name in given if given[name]]

    def _check_each(self) -> None:
        if self.method is not None and self.method not in METHODS:
            raise unknown_name("method", self.method, METHODS)
        if self.control is not None and self.control not in ALL_CONTROLS:
            raise unknown_name("control", self.control, ALL_CONTROLS)
        if self.sampling is not None and self.sampling not in SAMPLINGS:
            raise unknown_name("sampling", self.sampling, SAMPLINGS)
        for name, lowest in (("samples", 1), ("cheap_samples", 0), ("groups", 1)):
            value = getattr(self, name)
            if value is not None and not (_is(Integral, value) and lowest <= value <= MOST_SAMPLES):
                raise InputError(
                    f"{name.replace('_', ' ')} must be a whole number from {lowest} to "
                    f"{MOST_SAMPLES:,}, not {value!r}."
                )
        if not (_is(Integral, self.seed) and self.seed >= 0):
            raise InputError(f"seed must be a whole number from 0 up, not {self.seed!r}.")
        if self.weight != "optimal" and not _is(Real, self.weight):
            raise InputError(f'weight must be "optimal" or a finite number, not {self.weight!r}.')
        if self.tolerance is not None and not (
            _is(Real, self.tolerance) and 0 < self.tolerance < 1
        ):
            raise InputError(
                f"tolerance must lie between 0 and 1, as 0.01 for 1%, not {self.tolerance!r}."
            )
        if self.budget is not None and not (_is(Real, self.budget) and self.budget > 0):
            raise InputError(f"budget must be a positive number of seconds, not {self.budget!r}.")


def _is(kind: type, value: Any) -> bool:
    is_number: bool = isinstance(value, kind) and not isinstance(value, bool)
    return is_number and abs(value) < math.inf
