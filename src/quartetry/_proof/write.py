"""Writes a solution's proof as a certificate."""

from __future__ import annotations

import gzip
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from math import comb

import numpy as np

from quartetry._budget import Budget
from quartetry._output import Destination, whole_file
from quartetry._proof.certificate import BLOCK, VERSION, Block, Claim, Digest, End, Record, Split, Topology, binomials
from quartetry._proof.check import Displayed, heaviest
from quartetry._proof.recount import spans
from quartetry._solution import Fork, Proof, Solution
from quartetry._table import QuartetTable
from quartetry._tree import Tree

_MAX_ROWS_WITHOUT_PROOF = 2**28
"""With no inequalities to show, a larger table (284 taxa) is not worth counting for its digest."""


def write_certificate(
    path: Destination, table: QuartetTable, solution: Solution, constraint: Tree | None, budget: Budget
) -> int:
    """Returns the bound that the certificate proves. The deadline does not apply: an open run has used it up."""
    budget = replace(budget, deadline=math.inf)
    n = len(table.taxa)
    required = None if constraint is None else _topology(constraint, table.taxa)
    if solution.proof is None and comb(n, 4) > _MAX_ROWS_WITHOUT_PROOF:
        digest, bound = None, table._total(budget)
    else:
        digest, bound = _digest_and_bound(table, solution, required, budget)
    tree = _topology(solution.tree, table.taxa)
    claim = Claim(list(table.taxa), table._decimals, digest, tree, required, solution.score, bound)
    write_records(path, claim, [End(0)] if solution.proof is None else _records(solution.proof, n))
    return bound


def write_records(path: Destination, claim: Claim, records: Iterable[Record]) -> None:
    fields = {key: value._asdict() if isinstance(value, Topology) else value for key, value in vars(claim).items()}
    with whole_file(path) as file, gzip.GzipFile("", "wb", compresslevel=1, fileobj=file, mtime=0) as stream:
        stream.write(f"quartetry certificate {VERSION}\n{json.dumps(fields)}\n".encode())
        for record in records:
            stream.write(_encoded(record))


def _topology(tree: Tree, taxa: tuple[str, ...]) -> Topology:
    number = {name: taxon for taxon, name in enumerate(taxa)}
    return Topology([number[name] for name in tree.taxa], list(tree._canonical()._parents))


def _digest_and_bound(
    table: QuartetTable, solution: Solution, constraint: Topology | None, budget: Budget
) -> tuple[str, int]:
    """With no proof, the bound is the one that needs no inequalities: each row's heaviest allowed weight."""
    digest, required, bound = Digest(table.taxa, table._decimals), Displayed(constraint, len(table.taxa)), 0
    for c, d, start, stop in spans(len(table.taxa)):
        rows = table._rows(start, stop, budget)
        digest.add(rows)
        if solution.proof is None:
            bound += int(heaviest(rows, required.topologies(c, d)).sum())
    if solution.proof is not None:
        assert solution.proof_bound is not None
        bound = solution.proof_bound
    return digest.hex(), bound


def _records(proof: Proof, n: int) -> Iterator[Record]:
    numbers = binomials(n)
    for step in proof:
        if isinstance(step, Fork):
            yield Split(sum(comb(taxon, k + 1) for k, taxon in enumerate(step.quartet)))
            continue
        sets = np.zeros(len(step.taxa), np.int64)
        for k in range(5):
            sets += numbers[k][step.taxa[:, k]]
        order = np.argsort(sets, kind="stable")  # In order, the steps between sets are small and pack well.
        for start in range(0, len(order), BLOCK):
            some = order[start : start + BLOCK]
            yield Block(sets[some], step.facets[some], step.multipliers[some])
        yield End(step.shift)


def _encoded(record: Record) -> bytes:
    if not isinstance(record, Block):
        return (b"S" if isinstance(record, Split) else b"E") + record[0].to_bytes(8, "little")
    steps, multipliers = (
        numbers.astype("<i8").view(np.uint8).reshape(-1, 8).T.tobytes()
        for numbers in (np.diff(record.sets, prepend=0), record.multipliers)
    )
    return b"I" + len(record.sets).to_bytes(8, "little") + steps + record.facets.tobytes() + multipliers
