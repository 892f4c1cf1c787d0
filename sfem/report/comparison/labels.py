"""The labels of a comparison's variants, in its tables and its plots."""

from collections.abc import Collection, Sequence

from sfem.analyses.comparison.variants import CONTROLLED_METHODS
from sfem.analyses.moments.options import Options

PATTERNS = {
    "weight": "weight {}",
    "groups": "{} groups",
    "cheap_samples": "m = {}",
    "tolerance": "tolerance {}",
    "samples": "n = {}",
}


def tuning_of(variant: Options, name: str) -> str | float | None:
    """The variant's value of an option, or None where its method has no use for it."""
    if name in ("weight", "groups") and variant.method not in CONTROLLED_METHODS:
        return None
    value: str | float | None = getattr(variant, name)
    return value


def written(value: str | float | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:,}" if isinstance(value, int) else f"{value:g}"


def varying(variants: Sequence[Options]) -> list[str]:
    """The tunings that tell apart variants which are otherwise alike."""
    names = []
    for name in PATTERNS:
        values: dict[object, set[object]] = {}
        for variant in variants:
            # The usual m grows with n, and the method decides between one group and several.
            kind = variant.samples if name == "cheap_samples" else None
            kind_of_groups = variant.method if name == "groups" else None
            values.setdefault((kind, kind_of_groups), set()).add(tuning_of(variant, name))
        if any(len(each - {None}) > 1 for each in values.values()):
            names.append(name)
    return names


def variant_label(variant: Options, tunings: Collection[str] = PATTERNS) -> str:
    parts = [str(variant.method), *([variant.control] if variant.control else [])]
    for name, pattern in PATTERNS.items():
        value = tuning_of(variant, name)
        if name in tunings and value is not None and (name, value) != ("groups", 1):
            parts.append(pattern.format(written(value)))
    return ", ".join(parts)
