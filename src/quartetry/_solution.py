"""What every exact method returns, in the table's integer unit."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quartetry._tree import Tree


@dataclass(frozen=True, eq=False)
class Inequalities:
    """Five-taxon facets with their multipliers: a bound on the trees of one case.

    For taxa t0 < ... < t4, quartet k is the four without t_k. Digit k of a facet in base 3 (digit 0 is the lowest)
    picks that quartet's cell L_k: 0, 1, 2 for ab|cd, ac|bd, ad|bc of its sorted taxa. The facet is
    f(L_0) + ... + f(L_4) >= 4, used with 1 taken from all 15 coefficients: g.x >= -1.
    """

    taxa: NDArray[np.uint16]
    """Rows of five."""
    facets: NDArray[np.uint8]
    multipliers: NDArray[np.int64]
    """Positive, in 2 ** -shift of the table's unit."""
    shift: int


@dataclass(frozen=True)
class Fork:
    """Three cases, one for each topology of four sorted taxa."""

    quartet: tuple[int, int, int, int]


Proof = tuple[Fork | Inequalities, ...]
"""A tree of cases in preorder: a `Fork` is followed by its three cases in order, and `Inequalities` ends a case.

A case's bound is floor((sum over rows of the largest allowed adjusted weight + sum of multipliers) / 2 ** shift), and
the proof's is the largest of these. A cell is allowed unless a fork above, or the constraint, gives its quartet another
topology. No fork is on a quartet that the constraint or a fork above has settled.
"""


@dataclass(frozen=True, eq=False)
class Solution:
    tree: Tree
    """Binary, over the table's taxa in the table's order."""
    score: int
    upper_bound: int
    method: str
    """What gave the bound: "bound", "subsets", "model", or "search" where only the trivial one is known."""
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    """What the user should know, such as why the proof stopped."""
    proof: Proof | None = None
    """If asked for."""
    proof_bound: int | None = None
    """What `proof` proves: weaker than `upper_bound` where that came from another method."""
    tied_splits: tuple[int, ...] = ()
    """The branches, as `Tree._split_masks` gives them, where an NNI scores the same."""
    margins: dict[int, tuple[int, int]] | None = None
    """If asked for, and the tree is optimal: each split's proved lower and upper limit, equal where it is exact.
    A split that the constraint itself demands has none."""
    ties: tuple[Tree, ...] | None = None
    """If asked for, and the tree is optimal: optimal trees, `tree` first."""
    ties_complete: bool = False

    @property
    def optimal(self) -> bool:
        return self.score == self.upper_bound
