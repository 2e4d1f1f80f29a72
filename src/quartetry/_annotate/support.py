"""Quartet support for each branch of a tree."""

from __future__ import annotations

from quartetry._annotate.branch import Branch
from quartetry._budget import Budget
from quartetry._table import QuartetTable
from quartetry._tree import Tree


def annotate(table: QuartetTable, tree: Tree, budget: Budget) -> dict[int, Branch]:
    """Each internal branch of a tree over the table's taxa, under its split as `Tree._split_masks` gives it."""
    return {split: Branch(tree._side(split)) for split in sorted(tree._split_masks())}
