"""The five-taxon bound, and the schedule of its rounds."""

from __future__ import annotations

import copy
import math

import numpy as np

from quartetry import _core
from quartetry._budget import Budget
from quartetry._memory import used_memory
from quartetry._solution import Inequalities
from quartetry._solve.problem import Problem, Quartet
from quartetry._tree import Tree

_FINEST_SHIFT = 20
_NOISE = 1e-6


def room(problem: Problem) -> int:
    """The bytes that a bound may hold. Checking it takes half as much again for a moment, and the heap has holes."""
    return max(0, problem.budget.max_memory - used_memory()) * 10 // 19


class Relaxation:
    """An upper bound on one case, which rounds make tighter."""

    def __init__(self, problem: Problem, tree: Tree, max_bytes: int) -> None:
        self.problem = problem
        self.tree = tree
        self.max_bytes = max_bytes
        self.shift = max(0, min(_FINEST_SHIFT, 60 - problem.total.bit_length()))
        self._first_mu = self._mu = max(problem.total / math.comb(problem.taxa, 4), 1.0)
        self.bound = _core.solve.Bound(
            problem.source, tree._parents, problem.constraint, self.shift, self._mu, max_bytes, problem.budget.pool
        )
        self.rounds = 0
        self.work = 0
        self._begin()

    def _begin(self) -> None:
        self._threshold = _NOISE
        self._values = [self.bound.value()]
        self._calm_since = 0
        self._restore_at = 0.0
        self._mu = self._first_mu

    @property
    def upper(self) -> int:
        """The bound that the present multipliers give."""
        return self._values[-1] >> self.shift

    @property
    def age(self) -> int:
        """The rounds since the case last changed."""
        return len(self._values) - 1

    def _gap(self, limit: int, rounds_ago: int = 0) -> float:
        return (self._values[-1 - rounds_ago] - (limit << self.shift)) / (1 << self.shift)

    def step(self, limit: int) -> None:
        """One round towards proving that no tree scores more than `limit`."""
        self.rounds += 1
        seed = (self.problem.seed * 1_000_003 + self.rounds) % 2**64
        plan = _core.solve.Plan(self._mu, self._threshold, 8, seed, [1.4, 1e-7, 1, 2, 0.5, 15, 0, 0, 0, 0, 0, 0])
        progress = self.bound.round(plan, self.problem.budget.pool)
        self._values.append(progress.value)
        self.work += progress.rows + progress.inequalities
        self._threshold = max(_NOISE, 3 * progress.movement / max(progress.moved, 1))
        gap = self._gap(limit)
        if self.age - self._calm_since > 3 and abs(gap - self._gap(limit, 3)) < 0.003 * gap:
            self._mu = max(self._mu / 4, self._first_mu / 1000)
            self._restore_at, self._calm_since = gap / 2, self.age
        elif gap < self._restore_at:
            self._mu, self._restore_at = self._first_mu, 0.0

    def stalled(self, limit: int) -> bool:
        """Whether more rounds seem unlikely to close the gap."""
        return self.age >= 24 and min(self._gap(limit, ago) for ago in range(12)) > 0.9 * min(
            self._gap(limit, ago) for ago in range(12, 24)
        )

    def proves(self, limit: int) -> bool:
        """Whether no tree of the case scores more than `limit`, recomputed from the table in exact integers."""
        return self.upper <= limit and self.bound.certify(self.problem.budget.pool) >> self.shift <= limit

    def rounded(self) -> Tree:
        """A tree that agrees with the relaxation's x as far as a search finds."""
        search = self.bound.search(self.problem.constraint, self.tree._parents)
        for radius in (1, 3, 8) if self.age >= 24 else (1, 3):
            search.climb(radius, self.problem.budget.pool)
        return self.problem.tree(search.tree())

    def retarget(self, tree: Tree) -> None:
        if tree != self.tree:
            self.bound.retarget(tree._parents, self.problem.budget.pool)
            self.tree = tree

    def allow(self, quartet: Quartet, *topologies: int) -> None:
        self.bound.allow(quartet, sum(1 << topology for topology in topologies))
        self._begin()

    def lighten(self, cells: list[Quartet], weight: int) -> None:
        """Take weight from each ab|cd."""
        for cell in cells:
            self.bound.reweigh(cell, -weight)
        self._begin()

    def copy(self, problem: Problem | None = None) -> Relaxation:
        """`problem` is the same one, with another budget."""
        twin = copy.copy(self)
        twin.problem = problem or self.problem
        twin.bound = self.bound.copy()
        twin._values = list(self._values)
        return twin

    def inequalities(self, budget: Budget) -> tuple[Inequalities, int]:
        """The present multipliers, with the bound that they give. Also after an interrupted round."""
        count = self.bound.inequalities()
        taxa, facets, multipliers = (
            np.empty((count, 5), np.uint16),
            np.empty(count, np.uint8),
            np.empty(count, np.int64),
        )
        self.bound.write(taxa, facets, multipliers, budget.pool)
        if not (used := multipliers > 0).all():
            taxa, facets, multipliers = taxa[used], facets[used], multipliers[used]
        return Inequalities(taxa, facets, multipliers, self.shift), self.bound.value() >> self.shift
