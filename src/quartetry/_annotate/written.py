"""The tree as users get it: rooted, with labels and lengths."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from quartetry._annotate.branch import Branch
from quartetry._annotate.rooting import rooted
from quartetry._tree import Tree


def written_tree(tree: Tree, branches: Mapping[int, Branch], outgroup: Sequence[str] | None = None) -> Tree:
    """Each internal branch gets its posterior as its label, and its length in coalescent units.

    Raises `InputError` if no branch parts the outgroup from the other taxa.
    """
    if outgroup:
        tree = rooted(tree, outgroup)
    clades = tree._clades()
    root = len(clades) - 1
    halved = tree._parents.count(root) == 2  # The two edges at a binary root are one branch.
    labels: list[str | None] = [None] * len(clades)
    lengths: list[float | None] = [None] * len(clades)
    for node, clade in enumerate(clades):
        branch = branches.get(clades[root] ^ clade if clade & 1 else clade)
        if branch is not None and branch.posterior is not None and branch.length is not None:
            labels[node] = f"{round(branch.posterior, 4):g}"
            lengths[node] = branch.length / 2 if halved and tree._parents[node] == root else branch.length
    return replace(tree, _labels=tuple(labels), _lengths=tuple(lengths))
