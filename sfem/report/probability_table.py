"""A probability's result as plain text."""

from sfem.analyses.probability.result import InputAtPoint, ProbabilityResult
from sfem.report.numbers import pretty_unit, significant, with_interval
from sfem.report.run_notes import cost_note, model_notes
from sfem.report.table import columns

SHOWN_POINTS, SHOWN_INPUTS = 4, 12


def probability_text(result: ProbabilityResult) -> str:
    tables = [_answer(result), _design_points(result), _distribution(result), _notes(result)]
    return "\n\n".join(table for table in tables if table)


def _answer(result: ProbabilityResult) -> str:
    sign = ">" if result.side == "above" else "<"
    event = f"{result.response} {sign} {result.threshold:.10g} {pretty_unit(result.unit)}".rstrip()
    bound = ("not seen", f"below {significant(result.probability.interval[1], 2)}")
    rows = [
        (event, "estimate", "95% interval"),
        ("probability", *(with_interval(result.probability) if result.events_seen else bound)),
    ]
    if result.reliability_index:
        rows.append(("reliability index", *with_interval(result.reliability_index)))
    return columns(rows)


def _design_points(result: ProbabilityResult) -> str:
    if not (points := result.design_points[:SHOWN_POINTS]):
        return ""
    names = list(points[0].inputs)
    leading = sorted(names, key=lambda name: -max(p.inputs[name].importance for p in points))
    rows = [
        ("design point", *(f"{k} (importance)" for k in range(1, len(points) + 1))),
        ("distance", *(f"{point.distance:.2f}" for point in points)),
        ("share", *(f"about {point.share:.0%}" for point in points)),
        *(
            (name, *(_input(point.inputs[name]) for point in points))
            for name in names
            if name in leading[:SHOWN_INPUTS]
        ),
    ]
    is_whole = len(names) <= SHOWN_INPUTS and len(points) == len(result.design_points)
    return columns(rows) + ("" if is_whole else "\n(--json lists more)")


def _input(given: InputAtPoint) -> str:
    ends = dict.fromkeys(significant(end, 4) for end in (given.lowest, given.highest))
    return f"{' to '.join(ends)} ({given.importance:.0%})"


def _distribution(result: ProbabilityResult) -> str:
    statistics = {f"{100 * q.probability:.10g}% quantile": q.level for q in result.quantiles}
    statistics |= {"skewness": result.skewness, "kurtosis": result.kurtosis}
    unit = f" ({pretty_unit(result.unit)})" if result.unit else ""
    return columns(
        [
            (result.response + unit, "estimate", "95% interval"),
            *(
                (name, *(with_interval(estimate) if estimate else ("unknown", "")))
                for name, estimate in statistics.items()
            ),
            ("nominal", significant(result.nominal), ""),
        ]
    )


def _notes(result: ProbabilityResult) -> str:
    notes = [
        *model_notes(result.model),
        ("method", f"{result.plan}; seed {result.seed}"),
        cost_note(result.cost),
    ]
    if result.accuracy:
        notes.append(("accuracy", f"{result.accuracy:.2g}, relative, from sampling alone"))
    return columns(notes)
