"""The tree as users get it: rooted, with labels and lengths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from quartetry._annotate.branch import Branch
from quartetry._tree import Tree


def written_tree(tree: Tree, branches: Mapping[int, Branch], outgroup: Sequence[str] | None = None) -> Tree:
    return tree
