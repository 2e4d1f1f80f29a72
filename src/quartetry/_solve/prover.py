"""The ways to a proved optimum, and the choice between them."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from quartetry._budget import OutOfTimeError
from quartetry._solution import Solution
from quartetry._solve import branching, subsets
from quartetry._solve.ledger import Ledger
from quartetry._solve.problem import Problem
from quartetry._solve.relaxation import OutOfRoomError, Relaxation
from quartetry._solve.search import LONG_MOVES, SHORT_MOVES, Incumbent
from quartetry._tree import Tree

_SLOW_ROUNDS = 8
"""A bound that has not closed by then may be waiting for a better tree, so the search is taken up again."""
_SHAKES_BEFORE_BRANCHING = 20
_CERTIFICATE_SECONDS = 20
"""How long to branch for a certificate of what the subset programme has already proved."""


class _SubsetsAreQuickerError(Exception):
    pass


class Prover:
    """The `by_` methods may be stopped at any moment. To `branching`, this is the goal of proving the best tree."""

    def __init__(self, problem: Problem, start: Tree | None, keep_proof: bool) -> None:
        self.problem = problem
        self.incumbent = Incumbent(problem, start)
        self.notes: list[str] = []
        self.subsets_agree = False
        """Whether the subset programme has proved the incumbent."""
        self._keep_proof = keep_proof
        self._ledger = Ledger(problem.total, keep_proof, problem.untimed().budget)
        self._root: Relaxation | None = None
        self._patience = math.inf
        """The work that the bound may still do before the subset programme is the quicker way."""

    @property
    def limit(self) -> int:
        return self.incumbent.score

    def tend(self, relaxation: Relaxation) -> None:
        self._ledger.observe(relaxation)
        self._patience -= relaxation.work
        if self._patience < 0:
            self._patience = math.inf
            budget, taxa = self.problem.budget, self.problem.taxa
            if taxa <= subsets.QUICK_TAXA or subsets.seconds(taxa, budget.threads) < budget.seconds_left():
                raise _SubsetsAreQuickerError
        relaxation.retarget(self.incumbent.tree)
        if self.problem.budget.progress:
            gap = self.problem.table._in_user_units(self._ledger.upper - self.limit)
            cases = f", {self._ledger.cases:,} cases closed" if self._ledger.cases else ""
            self.problem.budget.report(f"proving: the bound is {gap:,} above the best tree{cases}")

    def meet(self, tree: Tree, relaxation: Relaxation) -> None:
        if self.subsets_agree:
            return
        if tree != self.incumbent.tree:
            self.incumbent.improve(SHORT_MOVES, tree)
        if relaxation is self._root and not self._ledger.cases and relaxation.rounds >= _SLOW_ROUNDS:
            self.incumbent.shake(1)

    def root(self) -> Relaxation:
        """The bound on all trees, made once."""
        if self._root is None:
            self.problem.budget.report("proving: going through the quartets")
            self._root = Relaxation(self.problem, self.incumbent.tree)
            self._ledger.start(self._root.upper)
        if not self._root.bound.usable():
            raise OutOfRoomError
        return self._root

    def by_search(self) -> None:
        self.incumbent.improve(LONG_MOVES)

    def by_subsets(self) -> None:
        self.problem.budget.report("proving: the subset programme")
        tree, score = subsets.best_tree(self.problem.table, self.problem.budget, self.problem.constraint_tree)
        self.incumbent.offer(tree._parents, self.problem.untimed())
        if score != self.incumbent.score:
            raise AssertionError("the subset programme's optimum is not the recounted score of the best tree")
        self.subsets_agree, self._patience = True, math.inf
        if self._keep_proof:
            self._certify_briefly()

    def by_bound(self, keep_root: bool) -> None:
        self.incumbent.improve(SHORT_MOVES)
        if branching.tighten(self.root(), self):
            self._ledger.closed(self.root())
            return
        self.by_search()
        self.incumbent.shake(_SHAKES_BEFORE_BRANCHING)
        branching.close(self.root().copy() if keep_root else self.root(), self, self._ledger)

    def by_either(self, keep_root: bool) -> None:
        """The bound, until it has cost about as much as the subset programme would."""
        taxa = self.problem.taxa
        if taxa > subsets.MAX_TAXA or subsets.bytes_needed(taxa) > self.problem.budget.max_memory:
            self.by_bound(keep_root)
            return
        self._patience = 1000 + 3.0**taxa / 10_000
        try:
            self.by_bound(keep_root=True)
        except (_SubsetsAreQuickerError, OutOfRoomError):
            self._ledger.unwind()
            self.by_subsets()

    def _certify_briefly(self) -> None:
        budget = self.problem.budget
        brief = replace(budget, deadline=min(budget.deadline, time.monotonic() + _CERTIFICATE_SECONDS))
        try:
            branching.close(self.root().copy(replace(self.problem, budget=brief)), self, self._ledger)
        except OutOfTimeError:
            self.notes.append(
                "the bound did not close soon after the subset programme; method 'bound' tries for longer"
            )

    def solution(self) -> Solution:
        tree, score = self.incumbent.best
        upper, proof = self._ledger.settle()
        if upper < score:
            raise AssertionError("the bound is below the score of a tree")
        return Solution(
            tree,
            score,
            score if self.subsets_agree else upper,
            "subsets" if self.subsets_agree else "search" if self._root is None else "bound",
            notes=tuple(self.notes),
            proof=proof,
            proof_bound=None if proof is None else upper,
        )
