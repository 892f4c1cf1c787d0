"""The options of an analysis of moments, checked before any work is done."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import ClassVar

from estimators.requirements import minimum_samples
from sfem.analyses.moments.designs import SAMPLINGS
from sfem.core.errors import InputError, unknown_name
from sfem.engine.limits import Limits, checked_quantiles, is_number, require_count
from sfem.surrogates.registry import controls

METHODS = ("auto", "mc", "cv", "split")
DEFAULT_SAMPLES = 1000
CHEAP_SAMPLES_FOR_EACH_SOLVE = 100


@dataclass(frozen=True, kw_only=True)
class Options(Limits):
    """None leaves a choice open, and `resolved` closes it."""

    method: str | None = None
    control: str | None = None
    cheap_samples: int | None = None
    groups: int | None = None
    weight: str | float = "optimal"
    quantiles: Sequence[float] | None = None
    check: bool = False
    fields: bool = False
    sampling: str | None = None

    analysis: ClassVar = "run"
    extending: ClassVar = (
        "samples",
        "cheap_samples",
        "tolerance",
        "budget",
        "check",
        "quantiles",
        "fields",
    )

    def resolved(self) -> "Options":
        """The options with their defaults filled in, or an error that names the wrong one."""
        self._check_each()
        method = self.method or self._implied_method()
        groups = (self.groups or 3) if method == "split" else 1
        if method == "split" and groups < 3:
            raise InputError(f"split needs 3 or more groups, not {groups}. For none, choose cv.")
        fewest = self.fewest_samples if method == "auto" else minimum_samples(groups)
        for name in ("samples", "cheap_samples"):
            if (count := getattr(self, name)) is not None and count < fewest:
                raise InputError(
                    f"too few {name.replace('_', ' ')}: {count}. Method {method} "
                    f"{f'with {groups} groups ' * (groups > 1)}needs at least {fewest}."
                )
        control = (self.control or "linear") if method in ("cv", "split") else None
        sampling = (self.sampling or "random") if method == "mc" else None
        options = replace(self, method=method, control=control, groups=groups, sampling=sampling)
        if self.quantiles is not None:
            options = replace(options, quantiles=checked_quantiles(self.quantiles))
        if not self.is_open:
            return options
        if method == "auto":
            return replace(options, tolerance=self.default_tolerance)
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
        if self.control is not None and self.control not in controls():
            raise unknown_name("control", self.control, controls())
        if self.sampling is not None and self.sampling not in SAMPLINGS:
            raise unknown_name("sampling", self.sampling, SAMPLINGS)
        self.check_limits()
        require_count("cheap samples", self.cheap_samples, lowest=0)
        require_count("groups", self.groups, lowest=1)
        if self.weight != "optimal" and not is_number(self.weight):
            raise InputError(f'weight must be "optimal" or a finite number, not {self.weight!r}.')
