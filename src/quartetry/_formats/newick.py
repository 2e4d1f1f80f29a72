"""Newick trees."""

from __future__ import annotations

from collections.abc import Mapping

from quartetry import _parse
from quartetry._formats.text import Text
from quartetry._formats.values import Forest


def parse_trees(
    text: Text, trees: bytes, keep_numbers: bool, line: int, first: int, names: Mapping[str, str]
) -> Forest:
    """Trees that start at this line of the text, with this number. `names` translates their leaves' labels."""
    with text.parsing():
        arrays = _parse.newick(trees, keep_numbers, line, first, names)
    return Forest(*arrays, [f"{text.name}:{first + tree}" for tree in range(len(arrays[1]) - 1)])


def read_newick(text: Text, keep_numbers: bool) -> Forest:
    forest = parse_trees(text, text.whole(), keep_numbers, 1, 1, {})
    if not forest.labels:
        raise text.error("there is no tree in it")
    return forest._replace(labels=[text.name]) if len(forest.labels) == 1 else forest
