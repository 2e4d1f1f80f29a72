"""NEXUS files: their trees, or else their matrices."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from quartetry._formats.newick import parse_trees
from quartetry._formats.nexus_blocks import Block, Command, read_blocks
from quartetry._formats.nexus_data import read_matrix
from quartetry._formats.text import Text
from quartetry._formats.values import Forest, Value

_WORD = re.compile(r"'((?:[^']|'')*)'|([^\s,]+)|,")
_TREE_NAME = re.compile(rb"[\s*]*(?:'(?:[^']|'')*')?[^=]*=")


def _words(command: Command) -> list[str | None]:
    """None is a comma."""
    found = _WORD.finditer(command.body.decode())
    return [word[2] if word[1] is None else word[1].replace("''", "'") for word in found]


def _translation(text: Text, command: Command) -> dict[str, str]:
    names: dict[str, str] = {}
    entry: list[str] = []
    for word in [*_words(command), None]:
        if word is not None:
            entry.append(word)
        elif entry:
            if len(entry) != 2 or not entry[1] or names.setdefault(entry[0], entry[1]) != entry[1]:
                cause = f"TRANSLATE needs a new label and one name between commas, not {' '.join(entry)[:80]!r}"
                raise text.error(cause, command.line)
            entry = []
    return names


def _numbered(taxa: Sequence[str]) -> dict[str, str]:
    """With no TRANSLATE, a number stands for that taxon of the TAXA block, unless it is itself a name."""
    return {str(number): name for number, name in enumerate(taxa, 1)} | {name: name for name in taxa}


def _newick(text: Text, trees: Sequence[Command]) -> bytes:
    """The trees alone, each on its own line of the file, counted from the first tree's."""
    pieces, line = [], trees[0].line
    for tree in trees:
        name = _TREE_NAME.match(tree.body)
        if name is None or not tree.body[name.end() :].strip():
            raise text.error("expected TREE, a name, '=' and a tree", tree.line)
        pieces += [b"\n" * (tree.line + name[0].count(b"\n") - line), tree.body[name.end() :], b";"]
        line = tree.line + tree.body.count(b"\n")
    return b"".join(pieces)


def _forests(text: Text, blocks: Sequence[Block], keep_numbers: bool) -> Iterator[Forest]:
    taxa: list[str] = []
    first = 1
    for block in blocks:
        if labels := block.find("taxlabels"):
            taxa = [word for word in _words(labels) if word]
        trees = [command for command in block.commands if command.keyword in ("tree", "utree")]
        if block.name != "trees" or not trees:
            continue
        translate = block.find("translate")
        names = _translation(text, translate) if translate else _numbered(taxa)
        forest = parse_trees(text, _newick(text, trees), keep_numbers, trees[0].line, first, names)
        unknown = sorted(name for name in set(forest.names).difference(names.values(), taxa) if name.isdigit())
        if translate and unknown:
            raise text.error(f"a tree has the leaf {unknown[0]}, which TRANSLATE does not name", translate.line)
        yield forest
        first += len(forest.labels)


def read_nexus(text: Text, keep_numbers: bool, data_only: bool) -> Sequence[Value]:
    """The trees if there are any, else the matrices. The trees of a file with both were probably made from its data."""
    blocks = read_blocks(text)
    matrices = [block for block in blocks if block.name in ("data", "characters")]
    forests = [] if data_only else list(_forests(text, blocks, keep_numbers))
    if forests and matrices:
        text.warnings.append("read the trees and not the matrix; --format nexus-data reads the matrix")
    if not forests and not matrices:
        raise text.error(
            "there is no DATA or CHARACTERS block" + ("" if data_only else ", and no TREES block with a tree")
        )
    return forests or [part for block in matrices for part in read_matrix(text, block)]
