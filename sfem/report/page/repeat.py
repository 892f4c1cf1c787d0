"""The section on how to repeat the run."""

from collections.abc import Iterator

from sfem.report.page.blocks import Block, Code
from sfem.results.formatting.table import Table
from sfem.results.formatting.words import counted
from sfem.runs.saved import Command, Run


def repeat_blocks(run: Run) -> Iterator[Block]:
    if len(run.commands) > 1:
        yield "The run grew over several commands. Give them in this order, with a new folder."
    if run.commands:
        yield Code("\n".join(_written(run, command) for command in run.commands))
    facts = [("problem", run.problem)] if run.problem else []
    if run.problem_file:
        facts.append(("its copy", f"{run.problem_file}, in the run's folder"))
    if run.settings:
        facts.append(("settings", ", ".join(f"{k} = {v!r}" for k, v in run.settings.items())))
    seeds = (command.options.get("seed") for command in run.commands)
    if (seed := run.result.seed if run.result else next(seeds, None)) is not None:
        facts.append(("seed", str(seed)))
    versions = None
    for number, command in enumerate(run.commands, start=1):
        which = f"command {number}" if len(run.commands) > 1 else "started"
        facts.append((which, f"{command.started}, on {counted(command.ranks, 'rank')}"))
        if command.versions != versions:
            versions = command.versions
            facts.append(("versions", ", ".join(map(" ".join, versions.items()))))
    if facts:
        yield Table((), facts, kind="words")
    if any(command.options.get("budget") for command in run.commands):
        yield "A budget stops by the clock, so another run may take another number of samples."


def _written(run: Run, command: Command) -> str:
    if command.line is not None:
        return command.line
    problem = {"difference": "first, second", "multilevel": "problems"}.get(run.analysis, "problem")
    given = "".join(
        f", {name}={value!r}"
        for name, value in command.options.items()
        if value is not None and value is not False and name != "skips_spread"
    )
    if run.parts and run.result:
        setting, unit = run.result.vary, vars(run.result).get("design_unit")
        values = [f"{each} {unit}" if unit else each for each in setting.values]
        given += f", vary={{{setting.name!r}: {values!r}}}"
    return f"sfem.{run.analysis.split()[0]}({problem}{given}, out=folder)"
