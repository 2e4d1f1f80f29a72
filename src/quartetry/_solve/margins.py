"""Each branch's margin: the optimum minus the best score of a tree without that split."""

from __future__ import annotations

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from quartetry._budget import OutOfTimeError
from quartetry._solve.cells import split_cells
from quartetry._solve.problem import Problem
from quartetry._solve.relaxation import Relaxation
from quartetry._solve.rivals import prove_loss
from quartetry._solve.search import Incumbent
from quartetry._tree import Tree

_LEVEL_STEP = 32
_SMALL_BOUND = 32 << 20
"""Bytes. Up to this size each thread takes a branch of its own; beyond it they share one bound's rounds."""


class Margins:
    """`low` is proved and `high` is what some tree loses, at any moment."""

    def __init__(self, problem: Problem, incumbent: Incumbent, constraint: Tree | None) -> None:
        self.problem = problem
        self.tree, self.optimum = incumbent.best
        self.high = incumbent.losses(1)
        self._incumbent = incumbent
        self._lock = threading.Lock()
        self.stop = threading.Event()
        if constraint is not None:
            self._add_loose_splits(constraint)
        self.low = dict.fromkeys(self.high, 0)

    def _add_loose_splits(self, constraint: Tree) -> None:
        """Where the constraint forbids both of a branch's NNIs, a taxon that it lacks can still cross the branch."""
        taxa = self.tree.taxa
        free = next((1 << taxon for taxon, name in enumerate(taxa) if name not in constraint.taxa), 0)
        splits, everyone = self.tree._split_masks(), (1 << len(taxa)) - 1
        for split in splits - self.high.keys() if free else ():
            across = everyone ^ split if split & free else split
            host = across & -across
            moved = [side | free if side & host else side & ~free for side in splits]
            rival = Tree._from_splits(taxa, [*moved, host | free])
            self.high[split] = self.optimum - self.problem.untimed().score(rival)

    def limits(self) -> dict[int, tuple[int, int]]:
        return {split: (self.low[split], high) for split, high in self.high.items()}

    def meet(self, tree: Tree, score: int) -> None:
        with self._lock:
            for split in self.high.keys() - tree._split_masks():
                self.high[split] = min(self.high[split], self.optimum - score)

    def prove(self, root: Relaxation) -> None:
        """Raise all lower limits together, level by level: the weakest branches are exact first, and none is left at 0."""
        for split, loss in self._incumbent.losses(self.problem.taxa if self.problem.taxa <= 50 else 4).items():
            self.high[split] = min(self.high[split], loss)
        root.retarget(self.tree)
        budget = self.problem.budget
        workers = (
            budget.threads
            if root.bound.bytes() * budget.threads < min(_SMALL_BOUND * budget.threads, root.max_bytes // 4)
            else 1
        )
        jobs, level = [], 1
        weakest_first = sorted(self.high, key=lambda split: (self.high[split], split))
        while unfinished := [split for split in weakest_first if self.high[split] > (level > 1) * level // _LEVEL_STEP]:
            jobs += [(split, level) for split in unfinished]
            level *= _LEVEL_STEP
        if workers == 1:
            for split, level in jobs:
                self._raise(root, self.problem, split, level)
            return
        with ThreadPoolExecutor(workers) as executor:
            try:
                alone = (replace(self.problem, budget=replace(budget, threads=1)) for _ in jobs)
                for future in [
                    executor.submit(self._raise, root, own, *job) for own, job in zip(alone, jobs, strict=True)
                ]:
                    future.result()
            finally:
                self.stop.set()

    def _raise(self, root: Relaxation, problem: Problem, split: int, level: int) -> None:
        claim = _Level(self, split, level)
        if self.low[split] >= claim.loss:
            return
        claim.check()
        exact = sum(self.low[each] == high for each, high in self.high.items())
        problem.budget.report(f"margins: {exact} of {len(self.high)} branches are exact")
        prove_loss(root.copy(problem), split_cells(self.tree, split), self.optimum, claim)
        with self._lock:
            self.low[split] = max(self.low[split], claim.loss)


@dataclass(frozen=True)
class _Level:
    """The claim that a split's margin is at least this level, or as much as some known tree loses."""

    margins: Margins
    split: int
    level: int

    @property
    def loss(self) -> int:
        return min(self.level, self.margins.high[self.split])

    def meet(self, tree: Tree, score: int) -> bool:
        self.margins.meet(tree, score)
        return True

    def check(self) -> None:
        self.margins.problem.budget.check()
        if self.margins.stop.is_set():
            raise OutOfTimeError
