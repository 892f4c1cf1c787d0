"""A comparison as plain text. Every ± is one standard error."""

from estimators import Estimate
from sfem.analyses.comparison.run import Comparison
from sfem.analyses.comparison.runs import MOMENTS
from sfem.analyses.comparison.scores import Measured, Score
from sfem.report.comparison.labels import variant_label, varying
from sfem.results.formatting.numbers import significant, with_interval
from sfem.results.formatting.table import columns
from sfem.results.formatting.words import with_unit

HEADINGS = ("bias", "true error", "claimed error", "coverage", "gain")


def repeat_text(comparison: Comparison) -> str:
    (outcome,) = comparison.outcomes
    tables = []
    for name, unit in comparison.units.items():
        left = (with_unit(name, unit), "reference", *HEADINGS)
        right = [
            (
                moment,
                measured(comparison.reference[name, moment]),
                *_cells(outcome.scores[name, moment]),
            )
            for moment in MOMENTS
        ]
        tables.append(columns(list(zip(left, *right, strict=True))))
    cost = (
        f"{outcome.runs.solves:,.0f} full solves in {outcome.runs.seconds:.3g} s, "
        f"or {outcome.equivalent_solves:,.1f} equivalent solves"
    )
    notes = [("each run", variant_label(outcome.variant)), ("its cost", cost), *_notes(comparison)]
    return "\n\n".join([*tables, columns(notes)])


def compare_text(comparison: Comparison) -> str:
    tunings = {"samples", "cheap_samples", "tolerance"}
    tunings.update(varying([outcome.variant for outcome in comparison.outcomes]))
    tables = []
    for name, unit in comparison.units.items():
        for moment in MOMENTS:
            title = with_unit(f"{moment} of {name}", unit, moment)
            rows = [
                (
                    variant_label(outcome.variant, tunings),
                    f"{outcome.equivalent_solves:,.0f}",
                    *_cells(outcome.scores[name, moment]),
                )
                for outcome in comparison.outcomes
            ]
            heading = f"{title}: reference {measured(comparison.reference[name, moment])}"
            tables.append(f"{heading}\n{columns([('variant', 'cost', *HEADINGS), *rows])}")
    cost = f"of one run, in equivalent full solves of {1e3 * comparison.solve_seconds:.3g} ms"
    return "\n\n".join([*tables, columns([("cost", cost), *_notes(comparison)])])


def measured(number: Measured) -> str:
    value, error = number.value, number.standard_error
    return " ".join(with_interval(Estimate(value, error, (value - error, value + error))))


def _cells(score: Score) -> tuple[str, ...]:
    return (
        measured(score.bias),
        significant(score.true_error.value, 2),
        significant(score.claimed_error, 2),
        f"{100 * score.coverage.value:.0f}% ± {100 * score.coverage.standard_error:.1f}",
        measured(score.gain) if score.gain else "exact",
    )


def _notes(comparison: Comparison) -> list[tuple[str, str]]:
    sources = dict.fromkeys(reference.source for reference in comparison.reference.values())
    return [
        ("runs", f"{comparison.runs:,}; seed {comparison.seed}; ± is one standard error"),
        ("reference", "; ".join(sources)),
    ]
