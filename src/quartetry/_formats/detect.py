"""Recognises a format by its content, and hands the text to its reader."""

from __future__ import annotations

import re
from collections.abc import Sequence

from quartetry._formats.lists import read_list
from quartetry._formats.newick import read_newick
from quartetry._formats.text import Text
from quartetry._formats.values import Value

FORMATS = ("newick", "quartets")


def detect(text: Text) -> str:
    head = text.head[:65536].lstrip()
    if not head:
        raise text.error("the file is empty")
    if re.match(rb"\[?[^\s,()\[\]]+,[^\s,()]+\|", head) or re.match(rb"\(\([^;]*;[ \t]*[-+.\d]", head):
        return "quartets"
    return "newick"


def read_values(text: Text, format: str | None, keep_numbers: bool) -> Sequence[Value]:
    if (format or detect(text)) == "newick":
        return [read_newick(text, keep_numbers)]
    return read_list(text)
