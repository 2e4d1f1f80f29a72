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

_Floats = NDArray[np.float64]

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
    if weighting == "none" and collapse is None:
        return Genes(forest.starts, forest.parents, forest.tips, taxa.of_tip, tuple(forest.labels))
    by_support, by_length = weighting in ("support", "hybrid"), weighting in ("length", "hybrid")
    if forest.several_supports and (by_support or collapse is not None):
        remarks.notes.append("Where a label has several values, such as 95.2/100, the last is taken as the support.")
    if by_length and np.isnan(forest.lengths).all():
        remarks.warn("no branch has a length, so lengths do not change the weights")

    is_inner_branch = (forest.tips < 0) & (forest.parents >= 0)
    labels = np.where(is_inner_branch, forest.supports, np.nan)
    supports = _scaled(labels, scale, remarks) if by_support else np.zeros(len(labels))
    lengths = np.where(forest.parents >= 0, np.nan_to_num(forest.lengths).clip(-_LONGEST, _LONGEST), 0)
    gone = _join_root_edges(forest, labels, supports, lengths)
    if collapse is not None:
        gone |= _weak_branches(np.where(is_inner_branch & ~gone, labels, np.nan), collapse, remarks)
    forest = _contracted(forest._replace(supports=supports * is_inner_branch, lengths=lengths.clip(0)), gone)
    if by_support and not forest.supports.any():
        raise WholeInputError(f"--weighting {weighting} makes every weight 0, as no inner branch has any support")
    weights = (forest.supports if by_support else None, forest.lengths if by_length else None)
    return Genes(forest.starts, forest.parents, forest.tips, taxa.of_tip, tuple(forest.labels), weighting, *weights)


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


def _join_root_edges(forest: Forest, labels: _Floats, supports: _Floats, lengths: _Floats) -> NDArray[np.bool_]:
    """The two edges at a binary root are one branch. Moves all their values to one, and marks the other to go."""
    parents = parent_nodes(forest)
    below_root = np.flatnonzero((forest.parents[parents] < 0) & (forest.parents >= 0))
    degrees = np.bincount(parents[below_root], minlength=len(parents))
    pairs = below_root[degrees[parents[below_root]] == 2].reshape(-1, 2)
    pairs = pairs[(forest.tips[pairs] < 0).any(axis=1)]
    stays, goes = np.where(forest.tips[pairs[:, 1:]] < 0, pairs, pairs[:, ::-1]).T
    # One label on both edges is one support. Two labels are two supports on a path, as they are for wASTRAL.
    one, other = supports[stays], supports[goes]
    supports[stays] = np.where((one == other) | (one * other == 0), np.maximum(one, other), 1 - (1 - one) * (1 - other))
    labels[stays] = np.fmax(labels[stays], labels[goes])
    lengths[stays] += lengths[goes]
    gone = np.zeros(len(parents), bool)
    gone[goes] = True
    return gone


def _weak_branches(labels: _Floats, threshold: float, remarks: Remarks) -> NDArray[np.bool_]:
    weak, labelled = labels < threshold, np.count_nonzero(~np.isnan(labels))
    if not labelled:
        remarks.warn("--collapse does nothing, because no branch has a support label")
    elif weak.sum() == labelled:
        largest = np.nanmax(labels)
        remarks.warn(f"--collapse {threshold:g} contracts every labelled branch: the largest label is {largest:g}")
    else:
        remarks.notes.append(
            f"Contracted the {weak.sum():,} of {labelled:,} labelled branches with support below {threshold:g}."
        )
    return weak


def _scaled(labels: _Floats, scale: SupportScale | None, remarks: Remarks) -> _Floats:
    """From 0 to 1, and 0 where there is no label."""
    if np.isnan(labels).all():
        raise WholeInputError("weighting by support needs support labels, but no branch has one")
    least, most = np.nanmin(labels), np.nanmax(labels)
    low, high = SUPPORT_SCALES[scale or ("percent" if most >= 2 else "abayes" if least >= 0.3 else "proportion")]
    remarks.notes.append(
        f"Support is read on a scale of {low:g} to {high:g}"
        + ("." if scale else ", guessed from the labels; --support-scale sets another.")
    )
    if most > high * 1.001:
        remarks.warn(f"support labels above {high:g}, up to {most:g}, count as {high:g}")
    supports: _Floats = (np.nan_to_num(labels, nan=low).clip(low, high) - low) / (high - low)
    return supports
