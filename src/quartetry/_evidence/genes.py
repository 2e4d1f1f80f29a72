"""Gene trees as evidence: joined, collapsed and weighted."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from quartetry._evidence.postorder import chain_ends, parent_nodes
from quartetry._evidence.remarks import Remarks, WholeInputError
from quartetry._evidence.taxa import Taxa
from quartetry._formats.values import Forest
from quartetry._parts import Genes, Weighting

SupportScale = Literal["percent", "proportion", "abayes"]
SUPPORT_SCALES: dict[SupportScale, tuple[float, float]] = {
    "percent": (0, 100),
    "proportion": (0, 1),
    "abayes": (0.333, 1),
}

_LONGEST = 1000.0
"""exp(-length) is already 0 here, and sums of such lengths stay finite."""


def gene_part(
    forests: Sequence[Forest],
    taxa: Taxa,
    weighting: Weighting,
    collapse: float | None,
    scale: SupportScale | None,
    remarks: Remarks,
) -> Genes:
    forest = _joined(forests, taxa)
    supports = lengths = None
    by_support = weighting in ("support", "hybrid")
    if weighting != "none" or collapse is not None:
        forest = _unrooted(forest)
    if forest.several_supports and (by_support or collapse is not None):
        remarks.notes.append("Where a label has several values, such as 95.2/100, the last is taken as the support.")
    labels = forest.supports[~np.isnan(forest.supports)]
    if collapse is not None:
        forest = _collapsed(forest, collapse, labels, remarks)
    if by_support:
        supports = _scaled_supports(forest, labels, scale, weighting, remarks)
    if weighting in ("length", "hybrid"):
        if np.isnan(forest.lengths).all():
            remarks.warn("no branch has a length, so lengths do not change the weights")
        lengths = np.nan_to_num(forest.lengths).clip(0, _LONGEST)
    labelled = tuple(forest.labels)
    return Genes(forest.starts, forest.parents, forest.tips, taxa.of_tip, labelled, weighting, supports, lengths)


def _joined(forests: Sequence[Forest], taxa: Taxa) -> Forest:
    """One forest, whose tips are those of `taxa`."""
    sizes = np.concatenate([[0], *(np.diff(forest.starts) for forest in forests)])
    return Forest(
        (),
        np.cumsum(sizes),
        np.concatenate([forest.parents for forest in forests]),
        np.concatenate([np.append(taxa.tips(forest.names), np.int32(-1))[forest.tips] for forest in forests]),
        np.concatenate([forest.supports for forest in forests]),
        np.concatenate([forest.lengths for forest in forests]),
        any(forest.several_supports for forest in forests),
        [label for forest in forests for label in forest.labels],
    )


def _contracted(forest: Forest, gone: NDArray[np.bool_]) -> Forest:
    """Without some inner nodes, none of them a root. Their children pass to the nearest ancestor that stays."""
    parents = parent_nodes(forest)
    heirs = chain_ends(np.where(gone, parents, np.arange(len(gone))))
    kept = ~gone
    place = np.concatenate([[0], np.cumsum(kept)])
    starts = place[forest.starts]
    relative = place[heirs[parents[kept]]] - np.repeat(starts[:-1], np.diff(starts))
    relative[starts[1:] - 1] = -1
    return forest._replace(
        starts=starts,
        parents=relative.astype(np.int32),
        tips=forest.tips[kept],
        supports=forest.supports[kept],
        lengths=forest.lengths[kept],
    )


def _unrooted(forest: Forest) -> Forest:
    """The two edges at a binary root become one branch, with the summed length and the larger support."""
    parents, roots = parent_nodes(forest), forest.starts[1:] - 1
    below_root = np.flatnonzero((forest.parents[parents] < 0) & (forest.parents >= 0))
    degrees = np.bincount(parents[below_root], minlength=len(parents))
    pairs = below_root[degrees[parents[below_root]] == 2].reshape(-1, 2)
    pairs = pairs[(forest.tips[pairs] < 0).any(axis=1)]
    stays, goes = np.where(forest.tips[pairs[:, 1:]] < 0, pairs, pairs[:, ::-1]).T
    supports, lengths = forest.supports.copy(), forest.lengths.clip(-_LONGEST, _LONGEST)
    supports[stays] = np.fmax(supports[stays], supports[goes])
    lengths[stays] = np.where(np.isnan(lengths[goes]), lengths[stays], np.nan_to_num(lengths[stays]) + lengths[goes])
    supports[roots] = lengths[roots] = supports[forest.tips >= 0] = np.nan
    gone = np.zeros(len(parents), bool)
    gone[goes] = True
    return _contracted(forest._replace(supports=supports, lengths=lengths), gone)


def _collapsed(forest: Forest, threshold: float, labels: NDArray[np.float64], remarks: Remarks) -> Forest:
    weak = forest.supports < threshold
    if not len(labels):
        remarks.warn("--collapse does nothing, because no branch has a support label")
    elif weak.sum() == len(labels):
        remarks.warn(f"--collapse {threshold:g} contracts every labelled branch: the largest label is {labels.max():g}")
    else:
        remarks.notes.append(
            f"Contracted the {weak.sum():,} of {len(labels):,} labelled branches with support below {threshold:g}."
        )
    return _contracted(forest, weak)


def _scaled_supports(
    forest: Forest, labels: NDArray[np.float64], scale: SupportScale | None, weighting: Weighting, remarks: Remarks
) -> NDArray[np.float64]:
    if not len(labels):
        raise WholeInputError(f"--weighting {weighting} needs support labels, but no branch has one")
    guess: SupportScale = "percent" if labels.max() >= 2 else "abayes" if labels.min() >= 0.3 else "proportion"
    low, high = SUPPORT_SCALES[scale or guess]
    remarks.notes.append(
        f"Support is read on a scale of {low:g} to {high:g}"
        + ("." if scale else ", guessed from the labels; --support-scale sets another.")
    )
    if labels.max() > high * 1.001:
        remarks.warn(f"support labels above {high:g}, up to {labels.max():g}, count as {high:g}")
    supports: NDArray[np.float64] = (np.nan_to_num(forest.supports, nan=low).clip(low, high) - low) / (high - low)
    if not supports.any():
        raise WholeInputError(f"--weighting {weighting} makes every weight 0: no branch has support above {low:g}")
    return supports
