"""The source that serves a table best."""

from __future__ import annotations

import numpy as np

from quartetry._budget import Budget
from quartetry._core import count
from quartetry._parts import Genes, Listed, Part


def make_source(taxa: int, parts: tuple[Part, ...], decimals: int, budget: Budget) -> count.Source:
    terms: list[tuple[count.Source, int]] = []
    for part in parts:
        if isinstance(part, Listed):
            dense = count.Dense.zeros(taxa, int(part.weights.sum()))
            dense.add_listed(part.cells, part.weights, budget.pool)
            terms.append((dense, 1))
        elif isinstance(part, Genes) and part.weighting == "none":
            leaves = np.append(part.tip_taxa, np.int32(-1))[part.tips]
            terms.append((count.genes(taxa, part.starts, part.parents, leaves, budget.max_memory // 2), 10**decimals))
        else:
            raise NotImplementedError
    return terms[0][0] if len(terms) == 1 and terms[0][1] == 1 else count.sum_of(terms)
