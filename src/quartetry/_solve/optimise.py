"""The whole method: search for a tree, prove it or a better one optimal, then look at the trees around it."""

from __future__ import annotations

from dataclasses import replace

from quartetry._budget import Budget, OutOfTimeError
from quartetry._memory import format_size
from quartetry._solution import Solution
from quartetry._solve import subsets
from quartetry._solve.problem import Problem
from quartetry._solve.prover import Prover
from quartetry._solve.relaxation import OutOfRoomError
from quartetry._table import QuartetTable
from quartetry._tree import Tree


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
    """The best tree and its bound. At the deadline, at the memory limit or on Ctrl-C, those found so far.

    `method` is "auto", "bound", "subsets" or "search". `start` is a binary tree that displays the constraint.
    """
    prover = Prover(Problem.of(table, constraint, seed, budget), start, keep_proof)
    explore = margins or ties > 0
    try:
        _prove(prover, method, keep_root=explore)
    except OutOfTimeError:
        prover.incumbent.salvage()
    except KeyboardInterrupt:
        prover.incumbent.salvage()
        return replace(prover.solution(), interrupted=True)
    solution = Solution(*prover.incumbent.best, prover.problem.total, "search")
    try:
        solution = prover.solution()
        tied = tuple(split for split, loss in prover.incumbent.losses(1).items() if loss == 0)
        solution = replace(solution, tied_splits=tied)
        return _explored(solution, prover, method, margins, ties) if explore and solution.optimal else solution
    except KeyboardInterrupt:
        return replace(solution, interrupted=True)


def _prove(prover: Prover, method: str, keep_root: bool) -> None:
    try:
        if method == "search":
            prover.by_search()
        elif method == "subsets":
            prover.by_subsets()
        elif method == "bound":
            prover.by_bound(keep_root)
        else:
            prover.by_either(keep_root)
    except (OutOfRoomError, MemoryError):
        prover.notes.append(_lack_of_memory("the proof", prover))
        prover.by_search()


def _lack_of_memory(what: str, prover: Prover) -> str:
    return f"{what} would need more than the {format_size(prover.problem.budget.max_memory)} of memory allowed"


def _explored(solution: Solution, prover: Prover, method: str, with_margins: bool, wanted_ties: int) -> Solution:
    """Adds what is asked about the other trees, as far as time allows."""
    from quartetry._solve.margins import Margins
    from quartetry._solve.ties import Ties

    problem = prover.problem
    by_subsets = prover.subsets_agree or (method == "auto" and problem.taxa <= subsets.QUICK_TAXA)
    ties = Ties(problem, prover.incumbent, wanted_ties) if wanted_ties else None
    margins = Margins(problem, prover.incumbent) if with_margins else None
    try:
        if ties:
            ties.add(solution.tree)
        for question in (ties, margins):
            if question and by_subsets:
                question.by_subsets()
            elif question:
                question.by_bound(prover.root())
    except (OutOfTimeError, KeyboardInterrupt) as stop:
        solution = replace(solution, interrupted=isinstance(stop, KeyboardInterrupt))
    except (OutOfRoomError, MemoryError):
        solution = replace(solution, notes=(*solution.notes, _lack_of_memory("exact margins or all ties", prover)))
    return replace(
        solution,
        margins=margins.limits() if margins else None,
        ties=tuple(ties.trees)[:wanted_ties] if ties else None,
        ties_complete=ties is not None and ties.complete,
    )
