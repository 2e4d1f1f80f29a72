"""The report's tree, and the card that a click on a branch shows."""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import accumulate, pairwise
from xml.etree.ElementTree import Element

from quartetry._annotate.branch import Branch
from quartetry._annotate.groups import group_numbers
from quartetry._report.layout import MEANINGS, Node, caption, lay_out, numbers
from quartetry._report.markup import tag
from quartetry._report.page_tables import COLUMNS, Record, branch_key, branch_records
from quartetry._report.words import some
from quartetry._result import Result

# In pixels.
_ROW = 22
_PIE = 8.5
_MARGIN = 12
_LETTER = 7.5
_WIDTH = 700
_NUMBERED_STEP = 46


def tree_section(title: str, result: Result) -> Element:
    key = (tag("span", meaning, class_=f"key q{number}") for number, meaning in enumerate(MEANINGS, start=1))
    cards = (_card(*pair, result.taxa) for pair in zip(result.branches, branch_records(result), strict=True))
    return tag(
        "section",
        tag("h2", title),
        tag("p", " ".join(caption(result)), class_="note"),
        tag(
            "div",
            tag("input", type="search", placeholder="Find a taxon", aria_label="Find a taxon"),
            tag("output"),
            *key,
            class_="toolbar",
        ),
        tag(
            "div",
            tag("div", _drawing(result), class_="canvas"),
            tag(
                "aside",
                tag("p", "Click a branch for its numbers and its two alternatives.", class_="note"),
                aria_live="polite",
            ),
            class_="explorer",
        ),
        *cards,
        class_="tree",
    )


def _drawing(result: Result) -> Element:
    """The names are in the order of the taxa, which a card's groups rely on."""
    name_room = _LETTER * max(map(len, result.taxa)) + 2 * _MARGIN
    nodes = lay_out(result)
    if nodes[0].level * _NUMBERED_STEP + name_room > _WIDTH:
        nodes = lay_out(result, numbered_levels=2)
    levels = nodes[0].level
    step = min(max(int((_WIDTH - name_room) / levels), _NUMBERED_STEP // 2), 2 * _NUMBERED_STEP)
    width, height = levels * step + name_room + _MARGIN, len(result.taxa) * _ROW + _MARGIN
    return tag(
        "svg",
        *(_node(node, step) for node in nodes),
        width=width,
        height=height,
        viewBox=f"{-_MARGIN} {-_ROW / 2 - _MARGIN / 2} {width} {height}",
    )


def _node(node: Node, step: int) -> Element:
    """Drawn about the node itself."""
    stem = f"M0 0H{(node.parent_level - node.level) * step}"
    first, last = ((row - node.row) * _ROW for row in node.span)
    place = f"translate({node.level * step} {node.row * _ROW:g})"
    if node.name is not None:
        return tag("g", tag("path", d=stem), tag("text", node.name, x=6, class_="name"), transform=place)
    fork = tag("path", d=f"M0 {first:g}V{last:g}")
    if node.branch is None:
        return tag("g", tag("path", d=stem), fork, transform=place)
    labels = zip(numbers(node.branch), (-7, 8), strict=True)
    return tag(
        "g",
        tag("path", d=stem, class_="target"),
        tag("path", d=stem, class_="stem doubtful" if node.doubtful else "stem"),
        fork,
        tag("circle", r=_PIE + 1.5 if node.shares() else 3, class_="rim"),
        *_pie(node.shares()),
        *(tag("text", label, x=-_PIE - 2, y=y, class_="support") for label, y in labels if label),
        transform=place,
        data_branch=branch_key(node.branch.side),
        tabindex=0,
        role="button",
        aria_label=f"The branch to {some(node.branch.side)}",
    )


def _pie(shares: tuple[float, ...]) -> Iterator[Element]:
    for number, (start, stop) in enumerate(pairwise(accumulate(shares, initial=0.0)), start=1):
        # In two arcs, because one arc cannot draw a whole circle.
        rim = [
            f"{_PIE * math.sin(math.tau * turn):.2f} {-_PIE * math.cos(math.tau * turn):.2f}"
            for turn in (start, (start + stop) / 2, stop)
        ]
        yield tag("path", d="M0 0L" + f"A{_PIE} {_PIE} 0 0 1 ".join(rim) + "Z", class_=f"slice q{number}")


def _card(branch: Branch, record: Record, taxa: tuple[str, ...]) -> Element:
    figures = (
        tag("div", tag("dt", COLUMNS[key].title), tag("dd", COLUMNS[key].style(value)))
        for key, value in record.items()
        if isinstance(value, int | float) and key not in ("q1", "q2", "q3")
    )
    card = tag("template", tag("h3", some(branch.side)), data_card=branch_key(branch.side))
    shares = (branch.q1, branch.q2, branch.q3)
    if branch.q1 is None:
        card.append(tag("p", "The input has no resolved quartet around this branch.", class_="note"))
    if branch._groups is not None:
        a, b, c, d = branch._groups
        side_first = (a, b, c, d) if (a | b) >> taxa.index(branch.side[0]) & 1 else (c, d, a, b)
        groups = group_numbers([side_first], len(taxa))[0].tolist()
        card.set("data-groups", "".join("ABCD"[group] for group in groups))
        card.append(tag("div", *(_topology(number, share) for number, share in enumerate(shares)), class_="topologies"))
        members = ([name for name, own in zip(taxa, groups, strict=True) if own == group] for group in range(4))
        items = (
            tag("li", tag("b", letter, data_group=letter), some(names))
            for letter, names in zip("ABCD", members, strict=True)
        )
        card.append(tag("ul", *items, class_="groups"))
    elif branch.q1 is not None:
        pooled = f"q1 is {branch.q1:.3f}. Beside a polytomy, all alternatives are pooled: q2 = q3 = {branch.q2:.3f}."
        card.append(tag("p", pooled))
    card.append(tag("dl", *figures))
    return card


def _topology(number: int, share: float | None) -> Element:
    corners = ((8, 9), (8, 45), (80, 9), (80, 45))
    letters = zip(("ABCD", "ACBD", "ADBC")[number], corners, strict=True)
    return tag(
        "figure",
        tag(
            "svg",
            tag("path", d="M17 12L32 27L17 42M71 12L56 27L71 42"),
            tag("path", d="M32 27H56", class_=f"middle q{number + 1}"),
            *(tag("text", letter, x=x, y=y, data_group=letter) for letter, (x, y) in letters),
            viewBox="0 0 88 54",
        ),
        tag(
            "figcaption",
            None if share is None else tag("b", f"q{number + 1} = {share:.3f}"),
            ("this tree", "alternative", "alternative")[number],
        ),
    )
