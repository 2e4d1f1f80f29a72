"""A rooted tree as an ultrametric matrix: M(i,j) is the height of the last common ancestor of taxa i and j."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations

from quartetry._tree import Tree

Pair = tuple[int, int]

Matrix = Mapping[Pair, int]
"""M(i,j) for each i < j."""


def pair(i: int, j: int) -> Pair:
    return (i, j) if i < j else (j, i)


def max_height(n: int) -> int:
    """A tree on n taxa, rooted on its central branch, is no higher than this."""
    return (n + 1) // 2


def matrix_from_tree(tree: Tree) -> Matrix:
    """The matrix of a tree as it is rooted. Each node stands one above its highest child."""
    below = [[taxon] for taxon in range(len(tree.taxa))]
    heights = [0] * len(tree.taxa)
    matrix = {}
    for children in tree._children()[len(tree.taxa) :]:
        heights.append(1 + max(heights[child] for child in children))
        below.append([taxon for child in children for taxon in below[child]])
        for left, right in combinations(children, 2):
            matrix.update({pair(i, j): heights[-1] for i in below[left] for j in below[right]})
    return matrix


def tree_from_matrix(taxa: Sequence[str], matrix: Matrix) -> Tree:
    """The rooted binary tree of a matrix. A `ValueError` unless each triple has two equal entries above its third."""
    for triple in combinations(range(len(taxa)), 3):
        low, middle, high = sorted(matrix[two] for two in combinations(triple, 2))
        if not low < middle == high:
            raise ValueError("the matrix is not ultrametric on " + ", ".join(repr(taxa[taxon]) for taxon in triple))
    parents = [-1] * len(taxa)
    tops = list(range(len(taxa)))  # For each taxon, the root of its subtree so far.
    for i, j in sorted(matrix, key=lambda two: (matrix[two], two)):
        if tops[i] != tops[j]:
            joined = (tops[i], tops[j])
            parents[tops[i]] = parents[tops[j]] = len(parents)
            tops = [len(parents) if top in joined else top for top in tops]
            parents.append(-1)
    return Tree(tuple(taxa), tuple(parents))
