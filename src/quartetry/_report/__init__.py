"""Tables, figures and the HTML report of a result."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from quartetry._budget import Budget
from quartetry._output import Destination
from quartetry._table import QuartetTable

if TYPE_CHECKING:
    from quartetry._result import Result


def check_plot(path: Destination) -> None:
    """Refuse, before any work, a figure that could not be drawn."""


def write_plot(path: Destination, result: Result | Sequence[Result], table: QuartetTable, budget: Budget) -> None:
    """Takes one result, or one for each scored tree."""
    raise NotImplementedError


def write_report(path: Destination, result: Result | Sequence[Result], table: QuartetTable, budget: Budget) -> None:
    """Takes one result, or one for each scored tree."""
    raise NotImplementedError


def write_branch_table(
    path: Destination, result: Result | Sequence[Result], table: QuartetTable, budget: Budget
) -> None:
    """Takes one result, or one for each scored tree."""
    raise NotImplementedError


def write_taxon_table(
    path: Destination, result: Result | Sequence[Result], table: QuartetTable, budget: Budget
) -> None:
    """Takes one result, or one for each scored tree."""
    raise NotImplementedError


def write_gene_table(path: Destination, result: Result | Sequence[Result], table: QuartetTable, budget: Budget) -> None:
    """Takes one result, or one for each scored tree."""
    raise NotImplementedError
