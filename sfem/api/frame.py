"""What surrounds an analysis that a Python program calls."""

import signal
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sfem.api.requests import Request, carry_out
from sfem.core.errors import InputError, Interrupted
from sfem.execution.job import Job
from sfem.models.problem import ProblemBase, require_problem

if TYPE_CHECKING:
    from sfem.api.series import Series

type Folder = str | PathLike[str] | None
# A function that takes a setting by keyword and returns a problem, or a study's path.
type Maker = Callable[..., ProblemBase] | str | PathLike[str]
# A setting and its values: {"depth": [4, 6]}, ("depth", [4, 6]) or "depth=4,6".
type Vary = Mapping[str, Iterable[Any]] | tuple[str, Iterable[Any]] | str


def performed(
    analyse: Callable[[Any, Any, Job], Any],
    problem: Any,
    options: Any,
    out: Folder,
    ranks_per_solve: int,
    progress: bool,
    vary: Vary | None = None,
) -> Any:
    with exiting_on_sigterm():
        if vary is not None:
            from sfem.api import series

            own = series_of(problem, vary, out, ranks_per_solve, progress)
            return series.vary(own, analyse, options)
        require_problem(problem)
        where = _path(out), ranks_per_solve, progress
        return carry_out(Request(analyse, options, lambda: nullcontext(problem), *where))


def series_of(
    maker: Maker, vary: Vary, out: Folder, ranks_per_solve: int, progress: bool
) -> "Series":
    from sfem.api.series import Series, Variant
    from sfem.io.problems import require_setting
    from sfem.io.settings import setting_of
    from sfem.io.study.reader import read_study
    from sfem.results.series import Setting

    if isinstance(vary, str):
        setting = setting_of(vary, "," if "," in vary or ":" not in vary else ":")
    else:
        try:
            ((name, values),) = vary.items() if isinstance(vary, Mapping) else [vary]
            plain = (x.tolist() if isinstance(x, np.generic | np.ndarray) else x for x in values)
            setting = Setting(name + "", tuple(plain))
        except (TypeError, ValueError):
            raise InputError(
                f'vary must give one setting and its values, as {{"depth": [4, 6]}}, not {vary!r}.'
            ) from None
    if isinstance(maker, str | PathLike):
        maker = partial(read_study, maker)
    elif callable(maker):
        require_setting(maker, setting.name)
    else:
        raise InputError(
            "to vary a setting, give a function that takes it and returns the problem, or a "
            f"study's path, and not a {type(maker).__name__}."
        )

    def variant(value: Any) -> Variant:
        require_problem(problem := maker(**{setting.name: value}))
        return Variant(problem)

    return Series(setting, variant, _path(out), ranks_per_solve, progress)


@contextmanager
def exiting_on_sigterm() -> Iterator[None]:
    try:
        yield
    except Interrupted as interruption:
        if interruption.number == signal.SIGTERM:
            raise SystemExit(128 + signal.SIGTERM) from interruption
        raise


def _path(out: Folder) -> Path | None:
    if not (out is None or isinstance(out, str | PathLike)):
        raise InputError(f"out must be a folder's path, not {out!r}.")
    return None if out is None else Path(out)
