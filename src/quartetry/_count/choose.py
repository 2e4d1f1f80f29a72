"""The source that serves a table best. The choice changes the time and the memory, and never a result."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quartetry._budget import Budget
from quartetry._core import count
from quartetry._count.costs import branch_costs
from quartetry._errors import InputError
from quartetry._memory import require_memory, used_memory
from quartetry._parts import MAX_TOTAL, Genes, Listed, Part, Sites

MAX_TAXA = 10_000
MAX_LEAVES = 100_000
"""In one gene tree, under a mapping: its count for four groups must stay below 2^62."""

_QUICK_ROW = 14
"""Nanoseconds. A row that is counted this fast is not worth storing."""
_LONGEST_WAIT = 10
"""Seconds. Where a search can do without the rows, it does not wait longer for them to be stored."""
_BYTES_PER_PAIR = 32
"""For the distances between taxa, while they are found."""
_BYTES_PER_NODE = 48


class _Term(NamedTuple):
    source: count.Source
    factor: int
    """From the source's weights to the table's unit."""
    most: int
    """An upper limit on the source's total."""


def make_source(taxa: int, parts: Sequence[Part], decimals: int, budget: Budget) -> count.Source:
    if taxa > MAX_TAXA:
        raise InputError(f"the input has {taxa:,} taxa, and the limit is {MAX_TAXA:,}")
    require_memory(taxa**2 * _BYTES_PER_PAIR, f"the distances between {taxa:,} taxa", budget.max_memory)
    nothing = Listed(np.zeros((0, 4), np.int32), np.zeros(0, np.int64))
    maker = _Maker(taxa, 10**decimals, budget)
    try:
        terms = [maker.term(part) for part in parts or [nothing]]
        source = terms[0].source
        if len(terms) > 1 or terms[0].factor > 1:
            source = count.sum_of([(term.source, min(term.factor, MAX_TOTAL)) for term in terms])
        if sum(term.factor * term.most for term in terms) >= MAX_TOTAL:
            source.total(budget.pool)
    except OverflowError:
        advice = f" units of 1e-{decimals}: give a larger --unit" if decimals else ""
        raise InputError(f"the weights add up past the limit of 2^62{advice}") from None
    return source


class _Maker:
    def __init__(self, taxa: int, one: int, budget: Budget) -> None:
        self._taxa = taxa
        self._rows = math.comb(taxa, 4)
        self._one = one
        """The weight 1 in the table's unit."""
        self._budget = budget
        self._pool = budget.pool

    def term(self, part: Part) -> _Term:
        if isinstance(part, Listed):
            return self._listed(part)
        if isinstance(part, Sites):
            return self._sites(part)
        return self._genes(part) if part.weighting == "none" else self._weighted(part)

    def _listed(self, listed: Listed) -> _Term:
        cells, weights = listed.cells, listed.weights
        ceiling = int(weights.max(initial=0))
        most = ceiling * len(weights)
        if most >= MAX_TOTAL and (most := sum(map(int, weights))) >= MAX_TOTAL:
            raise OverflowError
        sparse_bytes = len(weights) * count.SPARSE_BYTES_PER_QUARTET
        while self._dense_bytes(ceiling) <= sparse_bytes or (self._rows < 32 * len(weights) and self._fits(ceiling)):
            self._require(self._dense_bytes(ceiling), f"the quartet table of {self._taxa:,} taxa")
            dense = count.Dense.zeros(self._taxa, ceiling)
            if dense.add_listed(cells, weights, self._pool):
                return _Term(dense, 1, most)
            del dense
            ceiling = 256 ** _cell_bytes(ceiling)  # Repeats added up to more than that type holds.
        self._require(sparse_bytes, f"the table of {len(weights):,} quartets")
        return _Term(count.sparse(self._taxa, cells, weights, self._pool), 1, most)

    def _sites(self, sites: Sites) -> _Term:
        ceiling = sites.states.shape[1] * _most_choices(np.bincount(sites.tip_taxa).tolist())
        if ceiling >= MAX_TOTAL:
            raise OverflowError
        self._require(sites.states.size, "counting the sites")
        source = count.sites(self._taxa, sites.states, sites.tip_taxa, self._room(), self._pool)
        return _Term(self._stored(source, ceiling), self._one, ceiling * self._rows)

    def _genes(self, genes: Genes) -> _Term:
        forest = self._forest(genes)
        choices = _most_choices(forest.individuals)
        ceiling = len(genes) * choices
        counter = count.genes(forest, self._room())
        source: count.Source = counter
        wait = self._rows * counter.row_cost / 1e9 / self._budget.threads
        in_time = wait < min(_LONGEST_WAIT if choices == 1 else math.inf, self._budget.seconds_left() / 4)
        if counter.row_cost > _QUICK_ROW and in_time and ceiling < MAX_TOTAL and self._fits(ceiling):
            dense, trees = self._stored(counter, ceiling), count.genes(forest, 0)
            # A quadripartition of the search has about rows / taxa rows, and a pass over the trees serves sixteen.
            source = count.combined(dense, dense if 16 * self._rows / self._taxa < forest.pass_cost else trees, trees)
        return _Term(source, self._one, ceiling * self._rows)

    def _weighted(self, genes: Genes) -> _Term:
        forest = self._forest(genes)
        addends = len(genes) * _most_choices(forest.individuals)
        if addends >= 2**35:  # Each is up to 2^28.
            raise InputError(f"--weighting would add {addends:,} weights for one quartet of species; the limit is 2^35")
        self._require(forest.weighted_bytes, f"weighting {len(genes):,} gene trees")
        doubts, lengths, boost = branch_costs(genes)
        to_unit = float(self._one) * 2.0 ** -(28 + 4 * boost)
        ceiling = min(addends * self._one // 16**boost + 1, MAX_TOTAL)
        source = self._stored(count.weighted(forest, doubts, lengths, to_unit, self._pool), ceiling)
        return _Term(count.combined(source, source, count.genes(forest, 0)), 1, (ceiling + 2) * self._rows)

    def _forest(self, genes: Genes) -> count.Forest:
        if len(genes.tips) > MAX_LEAVES:
            sizes = np.diff(np.cumsum(np.append(0, genes.tips >= 0))[genes.starts])
            if sizes.max() > MAX_LEAVES:
                label = genes.labels[sizes.argmax()]
                raise InputError(f"{label}: the tree has {sizes.max():,} leaves, and the limit is {MAX_LEAVES:,}")
        self._require(len(genes.tips) * _BYTES_PER_NODE, f"counting {len(genes):,} gene trees")
        leaves = np.append(genes.tip_taxa, np.int32(-1))[genes.tips]
        return count.forest(self._taxa, genes.starts, genes.parents, leaves, self._pool)

    def _stored(self, source: count.RowSource, ceiling: int) -> count.Source:
        """With every row stored, if they fit. No weight is above `ceiling`."""
        if not self._fits(ceiling):
            return source
        self._budget.report("Counting quartets")
        dense = count.Dense.zeros(self._taxa, ceiling)
        dense.add(source, self._pool)
        return dense

    def _dense_bytes(self, ceiling: int) -> int:
        return 3 * self._rows * _cell_bytes(ceiling)

    def _fits(self, ceiling: int) -> bool:
        return self._dense_bytes(ceiling) <= self._room()

    def _room(self) -> int:
        """Half of the free memory: the proof needs the rest."""
        return max(0, self._budget.max_memory - used_memory()) // 2

    def _require(self, needed: int, what: str) -> None:
        require_memory(needed, what, self._budget.max_memory)


def _cell_bytes(ceiling: int) -> int:
    return next(size for size in (1, 2, 4, 8) if ceiling < 256**size)


def _most_choices(individuals: list[int]) -> int:
    """The most ways to choose an individual of each of four taxa."""
    return math.prod(max(1, number) for number in sorted(individuals)[-4:])
