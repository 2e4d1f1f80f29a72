"""The paper's third optimisation: pairs of taxa that are siblings in some optimal tree."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import combinations

import numpy as np

from quartetry._models.encoding import Cell
from quartetry._models.ultrametric import Pair

_MISSING, _SEVERAL = -1, -2


def sibling_pairs(n: int, cells: Iterable[Cell]) -> list[Pair]:
    """Disjoint pairs with 2 * p1 + p2 <= n - 3, for cells of weight 1. One optimal tree has all of them as siblings.

    Take a tree that parts i and j. Move i beside j, or else j beside i. Either move displays ij|kl for at least n - 3
    more quartets, all but p1 of which gain, and at most p1 of which lose. Each three other taxa that treat i and j
    alike cost the two moves nothing on average, and the other p2 cost at most 1 each. So one move loses nothing. It
    parts no siblings but those of i and j, which is why the pairs must be disjoint.

    Four taxa with no topology, or with more than one, count in both p1 and p2.
    """
    partner = np.full((n,) * 4, _MISSING, np.int16)  # [x, three other taxa in order]: the one beside x.
    for a, b, c, d in cells:
        for x, beside, *far in (a, b, c, d), (b, a, c, d), (c, d, a, b), (d, c, a, b):
            at = (x, *sorted([beside, *far]))
            partner[at] = beside if partner[at] == _MISSING else _SEVERAL
    pairs: list[Pair] = []
    taken: set[int] = set()
    for i, j in combinations(range(n), 2):
        p1 = (n - 2) * (n - 3) // 2 - np.count_nonzero(partner[i] == j)
        p2 = (n - 2) * (n - 3) * (n - 4) // 6 - np.count_nonzero((partner[i] == partner[j]) & (partner[i] >= 0))
        if 2 * p1 + p2 <= n - 3 and taken.isdisjoint((i, j)):
            pairs.append((i, j))
            taken.update((i, j))
    return pairs
