"""Newick trees."""

from __future__ import annotations

from quartetry import _parse
from quartetry._formats.text import Text
from quartetry._formats.values import Forest


def read_newick(text: Text, keep_numbers: bool) -> Forest:
    with text.parsing():
        arrays = _parse.newick(text.whole(), keep_numbers, 1, 1, {})
    count = len(arrays[1]) - 1
    if not count:
        raise text.error("there is no tree in it")
    return Forest(*arrays, [text.name] if count == 1 else [f"{text.name}:{tree + 1}" for tree in range(count)])
