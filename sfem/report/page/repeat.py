"""The section on how to repeat the run."""

from collections.abc import Iterator

from sfem.report.blocks import Block, Code, Table, counted
from sfem.saved import Command, Run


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
    seeds = [command.options.get("seed") for command in run.commands]
    if (seed := getattr(run.result, "seed", seeds[0] if seeds else None)) is not None:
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
    subject = "first, second" if run.analysis == "difference" else "problem"
    given = "".join(
        f", {name}={value!r}"
        for name, value in command.options.items()
        if value is not None and value is not False
    )
    return f"sfem.{run.analysis}({subject}{given}, out=folder)"
