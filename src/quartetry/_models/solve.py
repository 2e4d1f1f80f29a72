"""The best tree by way of a model and an outside solver."""

from __future__ import annotations

from quartetry._budget import Budget
from quartetry._solution import Solution
from quartetry._table import QuartetTable


def solve_model(
    table: QuartetTable,
    budget: Budget,
    *,
    model: str | None = None,
    siblings: bool = False,
    solver: str | None = None,
    seed: int = 0,
) -> Solution:
    """Catches the deadline and Ctrl-C itself. An unknown model or solver is an `InputError`."""
    raise NotImplementedError
