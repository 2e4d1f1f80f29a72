"""A table and a constraint, in the forms that the kernels take."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from quartetry import _core
from quartetry._budget import Budget
from quartetry._errors import InputError
from quartetry._table import QuartetTable
from quartetry._tree import Tree

Quartet = tuple[int, int, int, int]


@dataclass(frozen=True)
class Problem:
    table: QuartetTable
    source: _core.count.Source
    total: int
    constraint_tree: Tree | None
    constraint: _core.solve.Constraint
    seed: int
    budget: Budget

    @staticmethod
    def of(table: QuartetTable, constraint: Tree | None, seed: int, budget: Budget) -> Problem:
        untimed = replace(budget, deadline=math.inf)
        numbered = _numbered(constraint, table)
        return Problem(table, table._source(untimed), table._total(untimed), constraint, numbered, seed, budget)

    @property
    def taxa(self) -> int:
        return len(self.table.taxa)

    def untimed(self) -> Problem:
        """For the short steps that even a run with no time left must make."""
        return replace(self, budget=replace(self.budget, deadline=math.inf))

    def random(self, draw: int) -> int:
        """A seed for a kernel, different for each draw."""
        return (self.seed * 0x9E3779B97F4A7C15 + draw) % 2**64

    def tree(self, parents: Sequence[int]) -> Tree:
        return Tree(self.table.taxa, tuple(parents))._canonical()

    def score(self, tree: Tree) -> int:
        return self.source.score(tree._parents, self.budget.pool)


def _numbered(constraint: Tree | None, table: QuartetTable) -> _core.solve.Constraint:
    if constraint is None:
        return _core.solve.Constraint([], [])
    number = {name: taxon for taxon, name in enumerate(table.taxa)}
    if unknown := [name for name in constraint.taxa if name not in number]:
        more = f" and {len(unknown) - 5} more" if len(unknown) > 5 else ""
        raise InputError(
            f"the constraint has names that are not in the input: {', '.join(map(repr, unknown[:5]))}{more}"
        )
    if not constraint._split_masks():
        return _core.solve.Constraint([], [])
    return _core.solve.Constraint([number[name] for name in constraint.taxa], constraint._canonical()._parents)
