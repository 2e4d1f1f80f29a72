"""The whole method: search for a tree, then prove it or a better one optimal."""

from __future__ import annotations

import time
from dataclasses import replace

from quartetry import _core
from quartetry._budget import Budget, OutOfTimeError
from quartetry._memory import format_size
from quartetry._solution import Solution
from quartetry._solve import branching, subsets
from quartetry._solve.ledger import Ledger
from quartetry._solve.problem import Problem
from quartetry._solve.relaxation import Relaxation, room
from quartetry._solve.search import SHORT_MOVES, Incumbent
from quartetry._table import QuartetTable
from quartetry._tree import Tree

_LONG_MOVES = 4
"""The radius of a search that no bound will repair."""
_SHAKES = 20
_CERTIFICATE_SECONDS = 20
"""How long `auto` branches for a certificate of what the subset programme has already proved."""


class _SubsetsAreQuickerError(Exception):
    pass


class _Run:
    """The goal of `branching`: to prove the incumbent optimal."""

    def __init__(self, problem: Problem, constraint: Tree | None, start: Tree | None, keep_proof: bool) -> None:
        self.problem = problem
        self.constraint = constraint
        self.keep_proof = keep_proof
        self.incumbent = Incumbent(problem, start)
        self.ledger: Ledger | None = None
        self.root: Relaxation | None = None
        self.optimum: int | None = None
        """From the subset programme."""
        self.patience: float | None = None
        """The work after which the subset programme is the quicker way."""
        self.notes: list[str] = []

    @property
    def limit(self) -> int:
        return self.incumbent.score

    def tend(self, relaxation: Relaxation) -> None:
        assert self.ledger is not None
        self.ledger.observe(relaxation)
        if self.patience is not None and relaxation.work > self.patience:
            raise _SubsetsAreQuickerError
        relaxation.retarget(self.incumbent.tree)
        if self.problem.budget.progress:
            gap = self.problem.table._in_user_units(self.ledger.upper - self.limit)
            cases = f", {self.ledger.cases:,} cases closed" if self.ledger.cases else ""
            self.problem.budget.report(f"proving: the bound is {gap:,} above the best tree{cases}")

    def round(self, relaxation: Relaxation) -> None:
        if self.optimum is None and (tree := relaxation.rounded()) != self.incumbent.tree:
            self.incumbent.improve(SHORT_MOVES, tree)

    def search(self) -> None:
        self.incumbent.improve(_LONG_MOVES)

    def by_subsets(self) -> None:
        self.problem.budget.report("proving: the subset programme")
        tree, score = subsets.best_tree(self.problem.table, self.problem.budget, self.constraint)
        self.incumbent.offer(tree._parents, self.problem.untimed())
        if score != self.incumbent.score:
            raise AssertionError("the subset programme's optimum is not the recounted score of the best tree")
        self.optimum, self.patience = score, None

    def relax(self) -> Relaxation | None:
        """The bound on all trees, made once. None if it does not fit in memory."""
        if self.root is None and self.ledger is None:
            max_bytes = room(self.problem)
            if _core.solve.Bound.empty_bytes(self.problem.taxa) > max_bytes:
                return None
            self.problem.budget.report("proving: going through the quartets")
            relaxation = Relaxation(self.problem, self.incumbent.tree, max_bytes)
            self.ledger = Ledger(relaxation.upper, self.keep_proof, self.problem.untimed().budget)
            self.root = relaxation if relaxation.bound.usable() else None
        return self.root

    def by_bound(self, may_use_subsets: bool, keep_root: bool) -> None:
        budget, taxa = self.problem.budget, self.problem.taxa
        self.incumbent.improve(SHORT_MOVES)
        may_use_subsets &= taxa <= subsets.MAX_TAXA and subsets.bytes_needed(taxa) <= budget.max_memory
        if (root := self.relax()) is None:
            self.notes.append(f"the proof does not fit in {format_size(budget.max_memory)} of memory")
            (self.by_subsets if may_use_subsets else self.search)()
            return
        if may_use_subsets:
            self.patience = 1000 + 3.0**taxa / 1000
        try:
            if branching.tighten(root, self):
                assert self.ledger is not None
                self.ledger.closed(root)
                return
        except _SubsetsAreQuickerError:
            pass
        self.patience = None
        if may_use_subsets and (taxa <= 20 or subsets.seconds(taxa, budget.threads) < budget.seconds_left()):
            self.by_subsets()
            if self.keep_proof:
                self.certify_briefly(root)
            return
        self.search()
        self.incumbent.shake(_SHAKES)
        branching.close(root.copy() if keep_root else root, self, self.ledger)

    def certify_briefly(self, root: Relaxation) -> None:
        budget = self.problem.budget
        brief = replace(budget, deadline=min(budget.deadline, time.monotonic() + _CERTIFICATE_SECONDS))
        try:
            branching.close(root.copy(replace(self.problem, budget=brief)), self, self.ledger)
        except OutOfTimeError:
            self.notes.append(
                "the bound did not close soon after the subset programme; method 'bound' tries for longer"
            )

    def solution(self, interrupted: bool) -> Solution:
        tree, score = self.incumbent.best
        upper, proof = (self.problem.total, None) if self.ledger is None else self.ledger.settle()
        if upper < score:
            raise AssertionError("the bound is below the score of a tree")
        method = "subsets" if self.optimum is not None else "search" if self.ledger is None else "bound"
        return Solution(
            tree,
            score,
            upper if self.optimum is None else self.optimum,
            method,
            interrupted=interrupted,
            notes=tuple(self.notes),
            proof=proof,
            proof_bound=None if proof is None else upper,
        )


def optimise(
    table: QuartetTable,
    budget: Budget,
    *,
    method: str = "auto",
    seed: int = 0,
    start: Tree | None = None,
    constraint: Tree | None = None,
    keep_proof: bool = False,
    margins: bool = False,
    ties: int = 0,
) -> Solution:
    """The best tree and its bound. At the deadline, or on Ctrl-C, those found so far.

    `method` is "auto", "bound", "subsets" or "search". `start` is a binary tree that displays the constraint.
    """
    run = _Run(Problem.of(table, constraint, seed, budget), constraint, start, keep_proof)
    interrupted = False
    try:
        if method == "search":
            run.search()
        elif method == "subsets":
            run.by_subsets()
            if keep_proof and (root := run.relax()):
                run.certify_briefly(root)
        else:
            run.by_bound(method == "auto", keep_root=margins or ties > 0)
    except (OutOfTimeError, KeyboardInterrupt) as stop:
        interrupted = isinstance(stop, KeyboardInterrupt)
        run.incumbent.salvage()
    solution = run.solution(interrupted)
    if interrupted:
        return solution
    solution = replace(solution, tied_splits=tuple(s for s, loss in run.incumbent.losses(1).items() if loss == 0))
    return _explored(solution, run, margins, ties) if solution.optimal and (margins or ties) else solution


def _explored(solution: Solution, run: _Run, with_margins: bool, wanted_ties: int) -> Solution:
    """Adds what is asked about the other trees, as far as time allows."""
    from quartetry._solve.margins import Margins
    from quartetry._solve.ties import Ties

    margins = Margins(run.problem, run.incumbent, run.constraint) if with_margins else None
    ties = Ties(run.problem, run.incumbent, wanted_ties) if wanted_ties else None
    try:
        if ties:
            ties.add(solution.tree)
        if root := run.relax():
            if ties:
                ties.prove(root)
            if margins:
                for tree in ties.trees if ties else ():
                    margins.meet(tree, solution.score)
                margins.prove(root)
    except (OutOfTimeError, KeyboardInterrupt) as stop:
        solution = replace(solution, interrupted=isinstance(stop, KeyboardInterrupt))
    return replace(
        solution,
        margins=margins.limits() if margins else None,
        ties=tuple(ties.trees)[:wanted_ties] if ties else None,
        ties_complete=ties is not None and ties.complete,
    )
