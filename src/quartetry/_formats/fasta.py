"""FASTA alignments."""

from __future__ import annotations

import re
from collections import Counter

from quartetry._formats.states import LayoutError, Row, alignment, check_shape, guess_alphabet, sites_of
from quartetry._formats.text import Text
from quartetry._formats.values import Alignment

_TITLE = re.compile(rb"([>;].*)")


def _rows(text: Text) -> list[Row]:
    rows: list[Row] = []
    for block, line in text.blocks():
        for piece in _TITLE.split(block):
            if piece.startswith(b">"):
                words = piece[1:].split(maxsplit=1)
                if not words:
                    raise text.error("a sequence has no name", line)
                rows.append(Row(words[0].decode(), bytearray(), line))
            elif piece.strip() and not piece.startswith(b";"):
                if not rows:
                    raise text.error("expected '>' and a sequence's name", line)
                rows[-1].sites.extend(sites_of(piece))
            line += piece.count(b"\n")
    return rows


def read_fasta(text: Text) -> Alignment:
    rows = _rows(text)
    if not any(row.sites for row in rows):
        raise text.error("there is no sequence in it")
    [(usual_length, _)] = Counter(len(row.sites) for row in rows).most_common(1)
    try:
        check_shape(rows, None, usual_length, 1)
    except LayoutError as error:
        raise text.error(error.cause, error.line) from None
    return alignment(text, rows, guess_alphabet(rows))
