"""Which quartets the genes and sites show, as seen from one individual d.

Individuals are numbered in the order of their taxa. The loci lie along an array's last axis.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from quartetry._parts import UNKNOWN, Genes, Sites
from quartetry._proof.certificate import Integers

Weigh = Callable[[slice, slice, slice], Integers]
"""The weight of xy|zd at [x, y, z], for three ranges of individuals before d."""


class Loci(Protocol):
    starts: list[int]
    """Taxon t has the individuals from `starts[t]` up to `starts[t + 1]`: at least one, if only an absent one."""
    width: int
    """The bytes that one quartet's loci take."""

    def seen_from(self, d: int) -> Weigh: ...


def meeting_depths(parents: NDArray[Any], leaves: Integers, costs: Integers | None = None) -> NDArray[Any]:
    """For each two of these leaves, the branches on both their paths to the root: how many, or their summed cost."""
    # Floats let a matrix product do the work. They hold whole numbers exactly up to 2 ** 24, or 2 ** 53.
    on_path = np.zeros((len(leaves), len(parents)), np.float32 if costs is None else np.float64)
    nodes, each = leaves, np.arange(len(leaves))
    while (nodes >= 0).any():
        on_path[each, nodes] = 1
        nodes = parents[nodes]  # Past the root comes -1, which is the root again.
    on_path = on_path[:, :-1]
    return (on_path if costs is None else on_path * costs[:-1]) @ on_path.T


def _number_individuals(groups: list[NDArray[np.int32]], n: int) -> tuple[list[int], list[Integers]]:
    """`Loci.starts`, and the individual that each tip of each group is, given the tips' taxa."""
    most = np.ones(n, np.int64)
    for taxa in groups:
        np.maximum(most, np.bincount(taxa, minlength=n), out=most)
    starts, numbers = np.append(0, most.cumsum()), []
    for taxa in groups:
        place = np.argsort(np.argsort(taxa))
        numbers.append(starts[taxa] + place - np.searchsorted(np.sort(taxa), taxa))
    return starts.tolist(), numbers


def separate_genes(genes: Genes, n: int) -> tuple[list[int], list[tuple[slice, Integers, Integers]]]:
    """`Loci.starts`, and each gene's nodes, which of them are leaves, and the individuals that these are."""
    nodes = [slice(genes.starts[gene], genes.starts[gene + 1]) for gene in range(len(genes))]
    leaves = [np.flatnonzero(genes.tips[own] >= 0) for own in nodes]
    taxa = [genes.tip_taxa[genes.tips[own][tips]] for own, tips in zip(nodes, leaves, strict=True)]
    starts, individuals = _number_individuals(taxa, n)
    return starts, list(zip(nodes, leaves, individuals, strict=True))


def _packed(flags: NDArray[np.bool_]) -> NDArray[np.uint64]:
    return np.packbits(flags, bitorder="little").view(np.uint64).reshape(*flags.shape[:-1], flags.shape[-1] // 64)


def _ones(bits: NDArray[np.uint64]) -> Integers:
    ones: Integers = np.bitwise_count(bits).sum(axis=-1, dtype=np.int64)
    return ones


class SiteLoci:
    """A site shows xy|zd when x and y share one state, and z and d another."""

    def __init__(self, sites: Sites, n: int) -> None:
        self.starts, (individuals,) = _number_individuals([sites.tip_taxa], n)
        count = sites.states.shape[1]
        states = np.full((self.starts[-1], count + 64 - count % 64), UNKNOWN, np.uint8)
        states[individuals, :count] = sites.states
        self.width = states.shape[1] // 8
        self._same = np.empty((len(states), len(states), self.width // 8), np.uint64)
        for x, own in enumerate(states):
            self._same[x, : x + 1] = self._same[: x + 1, x] = _packed(states[: x + 1] == own) & _packed(own != UNKNOWN)

    def seen_from(self, d: int) -> Weigh:
        same, like_d = self._same, self._same[d]
        return lambda x, y, z: _ones(same[x, y, None] & (~like_d[x, None, None] & like_d[z]))


class GeneLoci:
    """A gene shows xy|zd when the paths from d to x and to y part later than those to x and to z."""

    def __init__(self, genes: Genes, n: int) -> None:
        self.starts, each = separate_genes(genes, n)
        size, count = self.starts[-1], len(genes) + 64 - len(genes) % 64
        # No path has more branches than the gene has tips, and the type's largest value is kept free.
        depths = np.zeros((count, size, size), np.min_scalar_type(size + 1))
        self._present = np.zeros((size, count), bool)
        for gene, (nodes, leaves, own) in enumerate(each):
            depths[gene, own[:, None], own] = meeting_depths(genes.parents[nodes], leaves)
            self._present[own, gene] = True
        self._depths, self.width = np.ascontiguousarray(depths.transpose(1, 2, 0)), count * depths.itemsize

    def seen_from(self, d: int) -> Weigh:
        depths, present = self._depths, self._present[:d] & self._present[d]
        # The branches that the two paths from d share. Where a gene lacks one of the three, `later > sooner` fails.
        later = depths[:d, :d] - depths[d, :d, None] + (depths[d, d] - depths[d, :d])
        absent = (~present * np.iinfo(later.dtype).max).astype(later.dtype)
        lacking = absent[:, None] | absent
        later, sooner = later & ~lacking, later | lacking
        return lambda x, y, z: _ones(_packed(later[x, y, None] > sooner[x, None, z]))
