"""The checker: recount the table, move the weight, add the maxima, compare."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import comb
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from quartetry._budget import usable_cores
from quartetry._errors import InputError
from quartetry._proof import facets
from quartetry._proof.certificate import (
    Block,
    CertificateError,
    Claim,
    Digest,
    End,
    Integers,
    Record,
    Split,
    Topology,
    binomials,
    read_claim,
    read_records,
    require,
)
from quartetry._proof.loci import meeting_depths
from quartetry._proof.recount import exact_sum, pairs_below, recount
from quartetry._table import QuartetTable
from quartetry._tree import Tree

_OTHER_DATA = "it is for other data, or for other reading options"
_FREE = -1
"""In place of a topology: the quartet may have any."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What a certificate proves: `tree` scores `score`, and no tree scores more than `upper_bound`.

    With a `constraint`, the tree displays it, and the bound holds only for the trees that do.
    """

    status: Literal["optimal", "open"]
    score: float
    upper_bound: float
    tree: Tree
    constraint: Tree | None

    def to_dict(self) -> dict[str, object]:
        """What `quartetry verify --json` writes: trees as Newick, and no `constraint` where there is none."""
        fields = {key: value for key, value in vars(self).items() if value is not None}
        return {key: value.newick() if isinstance(value, Tree) else value for key, value in fields.items()}


def verify(table: QuartetTable, certificate: str | os.PathLike[str], *, threads: int | None = None) -> Verdict:
    """Check a certificate against a table, with no search, in exact integers.

    Raises `CertificateError`, with the reason, unless it proves its claim. A certificate may claim no more than a
    bound, so look at the verdict's `status`.
    """
    if not isinstance(table, QuartetTable):
        raise TypeError(f"expected a QuartetTable, such as quartetry.read gives, not {type(table).__name__}")
    if threads is not None and threads < 1:
        raise InputError(f"threads must be at least 1, not {threads}")
    try:
        data = Path(certificate).read_bytes()
    except OSError as error:
        raise InputError(f"{certificate}: cannot read the certificate: {error.strerror}") from error
    try:
        claim = read_claim(data)
        _check(table, claim, data, threads or usable_cores())
    except CertificateError as error:
        raise CertificateError(f"{certificate}: {error}") from None
    return Verdict(
        status="optimal" if claim.score == claim.bound else "open",
        score=table._in_user_units(claim.score),
        upper_bound=table._in_user_units(claim.bound),
        tree=_named(claim.tree, table.taxa),
        constraint=None if claim.constraint is None else _named(claim.constraint, table.taxa),
    )


def _named(tree: Topology, taxa: tuple[str, ...]) -> Tree:
    return Tree(tuple(taxa[leaf] for leaf in tree.leaves), tuple(tree.parents))


def _check(table: QuartetTable, claim: Claim, data: bytes, threads: int) -> None:
    n, shown = len(table.taxa), table._in_user_units
    require(tuple(claim.taxa) == table.taxa, f"{_OTHER_DATA}: the taxa differ")
    require(claim.decimals == table._decimals, f"{_OTHER_DATA}: the unit of weight differs")
    numbers = binomials(n)
    touched, largest_sum = _survey(read_records(data, n), numbers)
    kept = _read_table(table, claim, touched, threads)
    bounds = _case_bounds(read_records(data, n), numbers, kept, largest_sum)
    for case, bound in enumerate(bounds, start=1):
        if bound > claim.bound:
            overflow = "its multipliers overflow 64 bits, and in exact arithmetic " if largest_sum >= 2**62 else ""
            raise CertificateError(
                f"it claims that no tree scores more than {shown(claim.bound)}, but {overflow}"
                f"case {case} of its proof leaves room for {shown(bound)}"
            )


def _rows_of(block: Block, numbers: Integers) -> Integers:
    """At [k, inequality]: the row of its five taxa without the k-th."""
    taxa, rest = np.empty((5, len(block.sets)), np.int64), block.sets.copy()
    for k in reversed(range(5)):
        taxa[k] = np.searchsorted(numbers[k], rest, side="right") - 1
        rest -= numbers[k][taxa[k]]
    return np.array([sum(numbers[i - (i > k)][taxa[i]] for i in range(5) if i != k) for k in range(5)])


def _survey(records: Iterable[Record], numbers: Integers) -> tuple[Integers, int]:
    """The rows that the proof touches, in order, and the largest sum of one case's multipliers."""
    touched = np.zeros(comb(numbers.shape[1], 4) // 8 + 1, np.uint8)  # A bit a row.
    largest = running = 0
    for record in records:
        if isinstance(record, End):
            running = 0
            continue
        rows = np.array([record.row]) if isinstance(record, Split) else _rows_of(record, numbers).ravel()
        np.bitwise_or.at(touched, rows >> 3, (1 << (rows & 7)).astype(np.uint8))
        if isinstance(record, Block):
            running += exact_sum(record.multipliers)
            largest = max(largest, running)
    octets = np.flatnonzero(touched)
    octet, bit = np.nonzero(np.unpackbits(touched[octets, None], axis=1, bitorder="little"))
    return 8 * octets[octet] + bit, largest


class Displayed:
    """The topology that a tree over some of the taxa gives each quartet."""

    def __init__(self, tree: Topology | None, n: int) -> None:
        self._present, self._depths = np.zeros(n, bool), np.zeros((n, n), np.int32)
        if tree is not None:
            self._present[tree.leaves] = True
            depths = meeting_depths(np.array(tree.parents), np.arange(len(tree.leaves)))
            self._depths[np.ix_(tree.leaves, tree.leaves)] = depths

    def topologies(self, c: int, d: int) -> NDArray[np.int8]:
        """For all a < b < c, by the four-point condition; `_FREE` where the tree lacks a taxon or has a polytomy."""
        found = np.full(comb(c, 2), _FREE, np.int8)
        if self._present[c] and self._present[d]:
            (a, b), depth = pairs_below(c), self._depths
            sums = depth[a, b] + depth[c, d], depth[c][a] + depth[d][b], depth[d][a] + depth[c][b]
            present = self._present[a] & self._present[b]
            for topology in range(3):
                found[present & (sums[topology] > np.maximum(sums[topology - 1], sums[topology - 2]))] = topology
        return found


def heaviest(weights: NDArray[Any], settled: NDArray[np.int8]) -> NDArray[Any]:
    """Each row's largest weight, or that of its topology where this is settled."""
    most: NDArray[Any] = np.maximum(np.maximum(weights[:, 0], weights[:, 1]), weights[:, 2])
    rows = np.flatnonzero(settled != _FREE)
    most[rows] = weights[rows, settled[rows]]
    return most


@dataclass(frozen=True)
class _Kept:
    """All that the cases need of the table."""

    rows: Integers
    """The numbers of the touched rows."""
    weights: Integers
    settled: NDArray[np.int8]
    """Their topologies in the constraint."""
    rest: int
    """The most that a tree can earn in all the other rows."""


def _read_table(table: QuartetTable, claim: Claim, touched: Integers, threads: int) -> _Kept:
    """Counts the table once, a span at a time, and checks the digest and the claim's tree on the way."""
    n = len(table.taxa)
    digest = Digest(table.taxa, table._decimals)
    tree, constraint = Displayed(claim.tree, n), Displayed(claim.constraint, n)
    weights, settled = np.empty((len(touched), 3), np.int64), np.empty(len(touched), np.int8)
    score = most = 0
    for (c, d, start, stop), rows in recount(table, threads):
        digest.add(rows)
        shown, required = tree.topologies(c, d), constraint.topologies(c, d)
        require(np.all((required == _FREE) | (required == shown)), "its tree does not display its constraint")
        score += int(heaviest(rows, shown)[shown != _FREE].sum())
        most += int(heaviest(rows, required).sum())
        here = slice(*np.searchsorted(touched, [start, stop]))
        weights[here], settled[here] = rows[touched[here] - start], required[touched[here] - start]
    require(claim.digest in (None, digest.hex()), f"{_OTHER_DATA}: the quartet table's digest differs")
    actual, claimed = table._in_user_units(score), table._in_user_units(claim.score)
    require(score == claim.score, f"its tree scores {actual}, not {claimed} as it claims")
    return _Kept(touched, weights, settled, most - int(heaviest(weights, settled).sum()))


def _case_bounds(records: Iterable[Record], numbers: Integers, kept: _Kept, largest_sum: int) -> Iterator[int]:
    """The bound of each case. The cases must cover all trees."""
    g = facets.coefficients()
    largest_move, largest_weight = int(abs(g).max()) * largest_sum, int(kept.weights.max(initial=0))
    # Where 64 bits might overflow, NumPy works on Python's own integers.
    moved = np.zeros((3, len(kept.rows)), np.int64 if largest_move < 2**63 else object)
    settled, forks, paid, covered = kept.settled.copy(), list[int](), 0, False
    for record in records:
        require(not covered, "it goes on after its last case")
        if isinstance(record, Split):
            forks.append(int(np.searchsorted(kept.rows, record.row)))
            require(settled[forks[-1]] == _FREE, "it splits on a quartet that is already settled")
            settled[forks[-1]] = 0
        elif isinstance(record, Block):
            multipliers = record.multipliers.astype(moved.dtype)
            paid += exact_sum(record.multipliers)
            for k, rows in enumerate(np.searchsorted(kept.rows, _rows_of(record, numbers))):
                for topology in range(3):
                    np.add.at(moved[topology], rows, multipliers * g[:, k, topology][record.facets])
        else:
            exact = np.int64 if (largest_weight << record.shift) + largest_move < 2**63 else object
            adjusted = (kept.weights.astype(exact) << record.shift) + moved.T
            yield kept.rest + ((exact_sum(heaviest(adjusted, settled)) + paid) >> record.shift)
            moved[:], paid = 0, 0
            while forks and settled[forks[-1]] == 2:
                settled[forks.pop()] = _FREE
            if forks:
                settled[forks[-1]] += 1
            covered = not forks
    require(covered, "a case is missing: its proof does not cover all trees")
