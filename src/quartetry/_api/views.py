"""The files that show a result: the figure, the report and the tables."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quartetry._api.options import flag
from quartetry._budget import Budget
from quartetry._errors import InputError
from quartetry._output import Destination
from quartetry._parts import Genes
from quartetry._result import Result
from quartetry._table import QuartetTable


@dataclass(frozen=True, kw_only=True)
class Views:
    """Each is written by the function of `_report` with its name. That package loads only if one is asked for."""

    branch_table: Destination | None = None
    taxon_table: Destination | None = None
    gene_table: Destination | None = None
    report: Destination | None = None
    plot: Destination | None = None

    def __post_init__(self) -> None:
        if self.plot is not None:
            from quartetry._report import check_plot

            check_plot(self.plot)

    def paths(self) -> dict[str, Destination]:
        """Those asked for, by their options."""
        return {flag(name): path for name, path in vars(self).items() if path is not None}

    def check(self, table: QuartetTable) -> tuple[str, ...]:
        """Refuse what this input cannot give, and return warnings about the rest."""
        if self.gene_table is not None and not any(isinstance(part, Genes) for part in table._parts):
            raise InputError("--gene-table needs gene trees, and the input has none")
        if self.plot is None:
            return ()
        from quartetry._report import plot_warnings

        return plot_warnings(self.plot, table.taxa)

    def write(self, results: Result | Sequence[Result], table: QuartetTable, budget: Budget) -> None:
        for name, path in vars(self).items():
            if path is not None:
                from quartetry import _report

                budget.report(f"writing {path}")
                getattr(_report, f"write_{name}")(path, results, table, budget)
