"""From a tree and its annotations to a result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from quartetry._annotate.branch import Branch
from quartetry._annotate.written import written_tree
from quartetry._errors import InputError
from quartetry._result import Result
from quartetry._table import QuartetTable
from quartetry._tree import Tree


def describe(
    table: QuartetTable,
    tree: Tree,
    branches: Mapping[int, Branch],
    outgroup: Sequence[str] | None,
    score: int,
    total: int,
) -> Result:
    """What solved and scored trees have in common."""
    warnings = table.warnings
    try:
        written = written_tree(tree, branches, outgroup)
    except InputError as error:  # The work is done by now, and a rooting is not worth losing it.
        written = written_tree(tree, branches, None)
        warnings += (f"the tree is written unrooted: {error}",)
    return Result(
        taxa=table.taxa,
        tree=written,
        branches=tuple(branches.values()),
        warnings=warnings,
        notes=table.notes,
        _score=score,
        _total=total,
        _decimals=table._decimals,
    )
