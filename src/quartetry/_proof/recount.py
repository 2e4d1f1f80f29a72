"""The quartet table, counted again from the evidence in NumPy, a span of rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from quartetry._errors import InputError
from quartetry._parts import MAX_TOTAL, Listed, Part, Sites
from quartetry._proof.certificate import Integers, binomials
from quartetry._proof.loci import GeneLoci, Loci, SiteLoci, Weigh
from quartetry._proof.weighted import WeightedLoci
from quartetry._table import QuartetTable

_CHUNK = 2**19
"""Bytes to compare in one go: few enough to stay in the cache."""


class Span(NamedTuple):
    """The rows of all a < b < c with these c < d, which are adjacent."""

    c: int
    d: int
    start: int
    stop: int


def spans(n: int) -> Iterator[Span]:
    for d in range(3, n):
        for c in range(2, d):
            yield Span(c, d, comb(d, 4) + comb(c, 3), comb(d, 4) + comb(c + 1, 3))


def pairs_below(c: int) -> tuple[Integers, Integers]:
    """All a < b < c, in the order of their rows."""
    b, a = _pairs(1 << c.bit_length())
    return a[: comb(c, 2)], b[: comb(c, 2)]


@cache
def _pairs(n: int) -> tuple[Integers, Integers]:
    return np.tril_indices(n, -1)


def exact_sum(numbers: NDArray[Any]) -> int:
    """Of fewer than 2 ** 31 numbers. Their halves are added apart, so nothing overflows."""
    return (int((numbers >> 32).sum()) << 32) + int((numbers & 0xFFFFFFFF).sum())


def recount(table: QuartetTable, threads: int) -> Iterator[tuple[Span, Integers]]:
    """Each span with its rows. All their weight is below `MAX_TOTAL`, so no sum of weights overflows."""
    n, total = len(table.taxa), 0
    counters = [_part_rows(part, n, table._decimals, threads) for part in table._parts]
    for span in spans(n):
        rows = np.zeros((span.stop - span.start, 3), np.int64)
        for counter in counters:
            added = next(counter)
            total += exact_sum(added)
            _check_total(total)
            rows += added
        yield span, rows


def _check_total(total: float) -> None:
    if total >= MAX_TOTAL:
        raise InputError("the weights of the input add up to 2^62 units or more: choose a larger --unit")


def _part_rows(part: Part, n: int, decimals: int, threads: int) -> Iterator[Integers]:
    if isinstance(part, Listed):
        yield from _listed(part, n)
    elif isinstance(part, Sites) or part.weighting == "none":
        for counts in _counted(SiteLoci(part, n) if isinstance(part, Sites) else GeneLoci(part, n), n, threads):
            _check_total(int(counts.max()) * 10**decimals)
            yield counts * min(10**decimals, MAX_TOTAL)
    else:
        loci = WeightedLoci(part, n)
        for fixed in _counted(loci, n, threads):
            weights = loci.rounded(fixed, decimals)
            _check_total(weights.max())
            yield weights.astype(np.int64)


def _listed(part: Listed, n: int) -> Iterator[Integers]:
    _check_total(exact_sum(part.weights))
    four = np.sort(part.cells, axis=1)
    partner = np.take_along_axis(part.cells, part.cells.argmin(axis=1, keepdims=True) ^ 1, axis=1)
    numbers = binomials(n)
    cells = 3 * sum(numbers[k][four[:, k]] for k in range(4)) + (four[:, 1:] == partner).argmax(axis=1)
    order = np.argsort(cells)
    cells, weights = cells[order], part.weights[order]
    for _, _, start, stop in spans(n):
        here = slice(*np.searchsorted(cells, [3 * start, 3 * stop]))
        rows = np.zeros(3 * (stop - start), np.int64)
        np.add.at(rows, cells[here] - 3 * start, weights[here])
        yield rows.reshape(-1, 3)


def _counted(loci: Loci, n: int, threads: int) -> Iterator[Integers]:
    """A row adds up every choice of one individual from each of its four taxa."""
    for d in range(3, n):
        sums = [np.zeros((comb(c, 2), 3), np.int64) for c in range(2, d)]
        with ThreadPoolExecutor(threads) as pool:
            for individual in range(loci.starts[d], loci.starts[d + 1]):
                each_span = pool.map(partial(_span_rows, loci, loci.seen_from(individual)), range(2, d))
                for rows, added in zip(sums, each_span, strict=True):
                    rows += added
        yield from sums


def _span_rows(loci: Loci, weigh: Weigh, c: int) -> Integers:
    size, of_c = loci.starts[c], slice(loci.starts[c], loci.starts[c + 1])
    both = np.zeros((2, size, size), np.int64)  # xy|cd for y < x, and cx|yd.
    step = max(1, _CHUNK // (size * loci.width))
    for start in range(0, size, step):
        some = slice(start, min(start + step, size))
        both[0, some, : some.stop] = weigh(some, slice(some.stop), of_c).sum(axis=2)
        both[1, some] = weigh(of_c, some, slice(size)).sum(axis=0)
    if size > c:
        both = np.add.reduceat(np.add.reduceat(both, loci.starts[:c], axis=1), loci.starts[:c], axis=2)
    a, b = pairs_below(c)
    return np.stack([both[0, b, a], both[1, a, b], both[1, b, a]], axis=1)
