"""The blocks and commands of a NEXUS file."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from quartetry import _parse
from quartetry._formats.text import Text

_KEYWORD = re.compile(rb"(?i)\s*(?:#nexus\s*)?([a-z]*)")


class Command(NamedTuple):
    keyword: str
    """In lower case."""
    body: bytes
    line: int
    """Where the body starts."""


class Block(NamedTuple):
    name: str
    commands: list[Command]

    def find(self, keyword: str) -> Command | None:
        return next((command for command in self.commands if command.keyword == keyword), None)


def _commands(text: Text) -> Iterator[Command]:
    with text.parsing():
        data, ends = _parse.nexus_commands(text.whole())
    start, line = 0, 1
    for end in ends:
        keyword = _KEYWORD.match(data, start, end)
        assert keyword is not None
        yield Command(keyword[1].decode().lower(), data[keyword.end() : end], line + keyword[0].count(b"\n"))
        line += data.count(b"\n", start, end)
        start = end + 1


def read_blocks(text: Text) -> list[Block]:
    """The last may lack its END, as the file of a run that is still going does."""
    blocks: list[Block] = []
    inside = False
    for command in _commands(text):
        if command.keyword == "begin":
            blocks.append(Block(command.body.decode().strip().lower(), []))
            inside = True
        elif command.keyword in ("end", "endblock"):
            inside = False
        elif inside:
            blocks[-1].commands.append(command)
        elif command.keyword in ("tree", "matrix") or re.search(rb"(?i)\bbegin\s+\w+\s*$", command.body):
            raise text.error("expected BEGIN and the name of a block", command.line)
    return blocks
