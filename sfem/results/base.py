"""The base class of all results, which shows one as JSON, as text and in a notebook."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any, ClassVar

from sfem.results.formatting.html import MOST_TABLES, encodable, table_html, text_html
from sfem.results.formatting.table import Row, Table, stacked
from sfem.results.formatting.words import counted
from sfem.results.parts import Cost, plain

MOST_UNSTACKED = 3


class AnalysisResult(ABC):
    """A result, whose `tables` are the same in a terminal, a notebook and a report.

    Each subclass is a dataclass that declares all its fields, in the order of its JSON keys.
    """

    title: ClassVar[str]
    # How many rows of each response's table HTML keeps when it stacks them; 0 never stacks.
    main_rows: ClassVar[int] = 0

    seed: int
    plan: str  # what was done, in a line
    accuracy: float | None
    cost: Cost
    warnings: tuple[str, ...]

    @abstractmethod
    def sentences(self) -> Iterator[str]:
        """The estimates in words, with one sentence for each response."""

    @abstractmethod
    def tables(self) -> Iterator[Table]:
        """The estimates with their intervals."""

    @abstractmethod
    def model_notes(self) -> list[Row]:
        """The size of the model, as pairs of a label and a text."""

    def further_tables(self) -> Iterator[Table]:
        """Those that are no table of one number's estimates, such as an array's."""
        yield from ()

    def budgets(self) -> Sequence[Any]:
        """The error budgets that a check has made."""
        return ()

    def budget_tables(self) -> Iterator[Table]:
        """The error budgets, for an analysis that estimates any."""
        yield from ()

    def compact_tables(self) -> list[Table]:
        """The tables for HTML, where those of many responses are stacked into one."""
        tables = list(self.tables())
        is_long = self.main_rows and len(tables) > MOST_UNSTACKED
        return [*([stacked(tables, self.main_rows)] if is_long else tables), *self.further_tables()]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        return plain(self, keeps_arrays=False)

    def __str__(self) -> str:
        return "\n".join([self.text(), *(f"warning: {each}" for each in self.warnings)])

    def text(self) -> str:
        """What the command prints on its standard output."""
        tables = [*self.tables(), *self.further_tables(), *self.budget_tables(), self._notes()]
        return "\n\n".join(map(str, tables))

    def _repr_html_(self) -> str:
        tables = [*self.compact_tables(), *self.budget_tables()]
        parts = [table_html(table) for table in tables[:MOST_TABLES]]
        if len(tables) > MOST_TABLES:
            parts.append(f"<p>Left out: {counted(len(tables) - MOST_TABLES, 'more table')}.</p>")
        parts.append(table_html(self._notes()))
        parts += [f"<p><strong>Warning.</strong> {text_html(each)}</p>" for each in self.warnings]
        # The classes keep a notebook from reading a name with dollar signs as mathematics.
        opening = '<div class="tex2jax_ignore mathjax_ignore">'
        return encodable("\n".join([opening, *parts, "</div>"]))

    def _notes(self) -> Table:
        method = self._method_label(), f"{self.plan or self.title}; seed {self.seed}"
        rows = [*self.model_notes(), method, self.cost.note()]
        if self.accuracy:
            rows.append(("accuracy", f"{self._accuracy_text()}, from sampling alone"))
        return Table((), rows, kind="words")

    def _method_label(self) -> str:
        return "method"

    def _accuracy_text(self) -> str:
        return f"{self.accuracy:.2g}, relative"
