"""Which trees a picture shows, and where their nodes go. The figure and the report draw the same layout."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from quartetry._annotate.branch import Branch
from quartetry._result import Result

Results = Result | Sequence[Result]

MOST_TREES = 12

# From Okabe and Ito's palette, which colour-blind readers can tell apart. They also differ in grey.
COLOURS = ("#0072b2", "#e69f00", "#d4d7dc")
MEANINGS = ("q1: this branch", "q2: commoner alternative", "q3: rarer alternative")
INK = "#22262b"
DOUBT = "#c8401a"


@dataclass(frozen=True)
class Node:
    level: int
    """0 at the root; all leaves have the last level."""
    row: float
    """Leaves take the rows from 0."""
    parent_level: int
    span: tuple[float, float]
    """The rows of the first and the last child."""
    name: str | None
    """Of a leaf."""
    branch: Branch | None
    """The internal branch above."""
    doubtful: bool
    """Whether that branch is arbitrary, or absent from the best tree of an audit."""

    def shares(self) -> tuple[float, ...]:
        """The slices of the pie, if there is one."""
        branch = self.branch
        return () if branch is None else tuple(q for q in (branch.q1, branch.q2, branch.q3) if q is not None)


def numbers(branch: Branch | None) -> list[str]:
    """The posterior and the bootstrap frequency as drawn: empty where unknown, or where they round to full support."""
    values = ((branch.posterior, ".2f"), (branch.bootstrap, ".0%")) if branch else ()
    return ["" if value is None or value >= 0.995 else format(value, style) for value, style in values]


def shown(results: Results) -> dict[str, Result]:
    """The trees to draw, by title: of many, those that score most; after an audit, the best tree too."""
    if isinstance(results, Result):
        return {"Tree": results}
    chosen = sorted(sorted(range(len(results)), key=lambda index: -results[index]._score)[:MOST_TREES])
    titled = {f"Tree {index + 1}": results[index] for index in chosen}
    if (best := results[0].best) is not None:
        titled["Optimal tree" if best.status == "optimal" else "Best tree found"] = best
    return titled


def left_out(results: Results) -> str:
    if isinstance(results, Result) or len(results) <= MOST_TREES:
        return ""
    return f"Only the {MOST_TREES} best of the {len(results):,} scored trees are drawn."


def lay_out(result: Result, *, numbered_levels: int = 1) -> list[Node]:
    """A ladderised cladogram, in the tree's order of nodes. A branch with a number spans `numbered_levels` at least."""
    tree = result.tree
    clades, children = tree._clades(), tree._children()
    for siblings in children:
        siblings.sort(key=lambda node: (clades[node].bit_count(), clades[node] & -clades[node]))
    rows = _leaf_rows(children)
    by_clade = _branches_by_clade(result)
    branches = [by_clade.get(clade) for clade in clades]
    least = [numbered_levels if any(numbers(branch)) else 1 for branch in branches]
    heights = [0] * len(clades)
    for node in range(len(tree.taxa), len(clades)):
        heights[node] = max(heights[child] + least[child] for child in children[node])
        rows[node] = (rows[children[node][0]] + rows[children[node][-1]]) / 2
    doubtful = {*result.tied_branches, *(result._audit.only_in_tree if result._audit else ())}
    return [
        Node(
            level=heights[-1] - heights[node],
            row=rows[node],
            parent_level=heights[-1] - heights[parent],
            span=(rows[below[0]], rows[below[-1]]) if below else (rows[node], rows[node]),
            name=None if below else tree.taxa[node],
            branch=branch,
            doubtful=branch is not None and branch.side in doubtful,
        )
        for node, (parent, below, branch) in enumerate(zip(tree._parents, children, branches, strict=True))
    ]


def caption(result: Result) -> list[str]:
    """Sentences that say how to read the picture."""
    sentences = []
    if any(branch.posterior is not None for branch in result.branches):
        sentences.append("Decimals are local posterior probabilities, where below 1.00.")
    if any(branch.bootstrap is not None for branch in result.branches):
        sentences.append("Percentages are bootstrap frequencies, where below 100%.")
    if result.tied_branches:
        sentences.append("A dashed branch is arbitrary: a tree without it scores the same.")
    if result._audit and result._audit.only_in_tree:
        sentences.append("A dashed branch is not in the best tree.")
    if "outgroup" not in result._options or len(result.tree._children()[-1]) != 2:
        sentences.append("The root was not inferred.")
    return [*sentences, "Branch lengths are not to scale."]


def _leaf_rows(children: list[list[int]]) -> dict[int, float]:
    rows: dict[int, float] = {}
    todo = [len(children) - 1]
    while todo:
        node = todo.pop()
        todo += reversed(children[node])
        if not children[node]:
            rows[node] = len(rows)
    return rows


def _branches_by_clade(result: Result) -> dict[int, Branch]:
    bits = {name: 1 << taxon for taxon, name in enumerate(result.tree.taxa)}
    everyone = sum(bits.values())
    sides = {sum(bits[name] for name in branch.side): branch for branch in result.branches}
    return sides | {everyone ^ side: branch for side, branch in sides.items()}
