"""Weighted gene trees, by the steps of docs/counting.md, which fix every bit of the table."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from quartetry._parts import Genes
from quartetry._proof.certificate import Integers
from quartetry._proof.loci import Weigh, meeting_depths, separate_genes


def _doubts(supports: NDArray[np.float64]) -> Integers:
    """-log2(1 - support), in units of 2 ** -24."""
    m, e = np.frexp(np.maximum(1 - supports, 2.0**-26))
    z = (m - 1) / (m + 1)
    series = np.zeros_like(z)
    for k in range(21, 0, -2):
        series = series * (z * z) + 1 / k
    return np.array(np.rint(-(e + z * series * 2.8853900817779268) * 2.0**24), np.int64)


def _half(x: NDArray[np.float32]) -> NDArray[np.float32]:
    """2 ** -x."""
    x = np.minimum(x, 40)
    n = np.rint(x)
    f = n - x
    power: NDArray[np.float32] = ((127 - n.astype(np.int32)) << 23).view(np.float32)  # The bits of 2 ** -n.
    p = np.full_like(f, 0.0013264727)
    for coefficient in (0.009671513, 0.055507336, 0.24022242, 0.693147, 1):
        p *= f
        p += coefficient
    return p * power


def _costs(genes: Genes) -> tuple[Integers, Integers, int]:
    """Each node's doubt and length, and the boost."""
    size, leaves, roots = len(genes.parents), genes.tips >= 0, genes.parents < 0
    supports = np.ones(size) if genes.weighting == "length" or genes.supports is None else genes.supports
    distances = np.zeros(size) if genes.weighting == "support" or genes.lengths is None else genes.lengths
    doubts = _doubts(supports)
    lengths = np.rint(np.minimum(np.minimum(distances, 40) * 1.4426950408889634, 40) * 2.0**24).astype(np.int64)
    doubts[leaves | roots] = lengths[roots] = 0
    boost = int((lengths[leaves] >> 24).min(initial=10))
    lengths[leaves] -= boost << 24
    return doubts, lengths, boost


class WeightedLoci:
    def __init__(self, genes: Genes, n: int) -> None:
        doubts, lengths, self._boost = _costs(genes)
        self.starts, each = separate_genes(genes, n)
        shape = self.starts[-1], self.starts[-1], len(genes)
        self.width = 16 * max(1, len(genes))  # A few arrays of float32 at a time.
        self._sums, self._near = np.zeros(shape, np.int32), np.zeros(shape, np.float32)  # An absent tip is near none.
        self._units = np.empty(len(genes), np.float32)
        for gene, (nodes, leaves, own) in enumerate(each):
            shift = max(0, int(doubts[nodes].sum()).bit_length() - 29)
            sums = meeting_depths(genes.parents[nodes], leaves, (doubts[nodes] + (1 << shift >> 1)) >> shift)
            depths = meeting_depths(genes.parents[nodes], leaves, lengths[nodes])
            paths = depths.diagonal()[:, None] + depths.diagonal() - 2 * depths
            self._sums[own[:, None], own, gene] = sums
            self._near[own[:, None], own, gene] = _half(paths.astype(np.float32) * 2.0**-24)
            self._units[gene] = 2.0 ** (shift - 24)

    def seen_from(self, d: int) -> Weigh:
        sums, near = self._sums, self._near

        def weigh(x: slice, y: slice, z: slice) -> Integers:
            gap = np.maximum((sums[x, y] - sums[d, y])[:, :, None] - (sums[x, z] - sums[d, z])[:, None], 0)
            weight = (1 - _half(gap.astype(np.float32) * self._units)) * (near[x, y, None] * near[d, z])
            fixed: Integers = np.floor(weight * 2.0**28).astype(np.int32).sum(axis=-1, dtype=np.int64)
            return fixed

        return weigh

    def rounded(self, fixed: Integers, decimals: int) -> NDArray[np.float64]:
        return np.floor(fixed.astype(np.float64) * (float(10**decimals) * 2.0 ** -(28 + 4 * self._boost)) + 0.5)
