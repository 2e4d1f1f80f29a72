"""The best tree so far, and the local search that improves it."""

from __future__ import annotations

from collections.abc import Sequence

from quartetry import _core
from quartetry._solve.problem import Problem
from quartetry._tree import Tree

SHORT_MOVES = 2
"""The radius of the search before a proof. Longer moves rarely gain, and then the bound repairs the tree."""
LONG_MOVES = 4
"""The radius of a search that no bound will repair."""


class Incumbent:
    """`best` is always a tree that displays the constraint, with its recounted score."""

    def __init__(self, problem: Problem, start: Tree | None) -> None:
        self._problem = problem
        first = problem.untimed()
        if start is None:
            tree = problem.tree(_core.solve.first_tree(problem.source, problem.constraint, first.budget.pool))
        else:
            tree = start._renumbered(problem.table.taxa)._canonical()
        self.best = (tree, first.score(tree))
        self._search = _core.solve.Search(problem.source, problem.constraint, tree._parents)
        self._shakes = 0

    @property
    def tree(self) -> Tree:
        return self.best[0]

    @property
    def score(self) -> int:
        return self.best[1]

    def offer(self, parents: Sequence[int], problem: Problem | None = None) -> None:
        problem = problem or self._problem
        tree = problem.tree(parents)
        if tree != self.tree and (score := problem.score(tree)) > self.score:
            self.best = (tree, score)

    def improve(self, radius: int, start: Tree | None = None) -> None:
        """Climb by subtree pruning and regrafting from `start` or the best tree, with the cheap short moves first."""
        self._search.restart((start or self.tree)._parents)
        for reach in range(1, radius + 1):
            self._problem.budget.check()
            self._problem.budget.report(f"searching: moves of up to {reach} branches")
            self._search.climb(reach, self._problem.budget.pool)
        self.offer(self._search.tree())

    def shake(self, times: int) -> None:
        """Make random moves and climb again, so many times."""
        pool = self._problem.budget.pool
        for _ in range(times):
            self._shakes += 1
            self._search.restart(self.tree._parents)
            for burst in range(1 + self._shakes % 4):
                seed = self._problem.random(self._shakes * 4 + burst)
                self._search.shake(self._problem.taxa // 8 + 1, 3, seed, pool)
            self._search.climb(SHORT_MOVES, pool)
            self._search.climb(LONG_MOVES, pool)
            self.offer(self._search.tree())

    def salvage(self) -> None:
        """Keep what an interrupted search had gained."""
        self.offer(self._search.tree(), self._problem.untimed())

    def losses(self, radius: int) -> dict[int, int]:
        """For each split of the best tree that an allowed move breaks, the least that such a move loses."""
        self._search.restart(self.tree._parents)
        losses = self._search.losses(radius, self._problem.untimed().budget.pool)
        clades = Tree(self.tree.taxa, tuple(self._search.tree()))._clades()
        everyone = clades[-1]
        return {everyone ^ c if c & 1 else c: loss for c, loss in zip(clades, losses, strict=True) if loss >= 0}

    def tied_neighbours(self, tree: Tree) -> list[Tree]:
        """The trees one nearest-neighbour interchange from this one that score the same."""
        self._search.restart(tree._parents)
        return [self._problem.tree(parents) for parents in self._search.tied_neighbours(self._problem.budget.pool)]
