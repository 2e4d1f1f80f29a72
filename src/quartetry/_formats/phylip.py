"""PHYLIP alignments: relaxed or strict names, sequential or interleaved, one data set or several."""

from __future__ import annotations

import re
from itertools import islice, pairwise

from quartetry._formats.states import (
    LayoutError,
    NameReader,
    Row,
    alignment,
    check_shape,
    fill_matches,
    filled_lines,
    guess_alphabet,
    sequential_rows,
    sites_of,
    word_name,
)
from quartetry._formats.text import Text
from quartetry._formats.values import Alignment

_HEADER = re.compile(rb"\s*([1-9]\d{0,8})[ \t]+([1-9]\d{0,11})(?:[ \t]+[ISis])?[ \t]*\n")
_LATER_HEADER = re.compile(rb"\n(?=[ \t]*\d+[ \t]+\d+[ \t]*\n)")


def _strict_name(data: bytes, start: int) -> tuple[str, int]:
    """Ten characters, which may hold spaces and may touch the sequence."""
    field = data[start : start + 40].partition(b"\n")[0].decode(errors="ignore")[:10]
    return field.strip(), start + len(field.encode())


def _interleaved_rows(data: bytes, line: int, count: int, read_name: NameReader) -> list[Row]:
    lines = filled_lines(data, line)
    rows = []
    for number, content in islice(lines, count):
        name, end = read_name(content, 0)
        rows.append(Row(name, bytearray(sites_of(content[end:])), number))
    repeats_names = False
    for index, (_, content) in enumerate(lines):
        if index == 0:
            repeats_names = read_name(content, 0)[0] == rows[0].name
        rows[index % count].sites.extend(sites_of(content[read_name(content, 0)[1] :] if repeats_names else content))
    return rows


def _data_set(data: bytes, line: int) -> list[Row]:
    """The file does not say how it is laid out, so each way is tried against the sizes that it states."""
    header = _HEADER.match(data)
    if header is None:
        raise LayoutError("expected the numbers of sequences and of sites", line)
    count, length = int(header[1]), int(header[2])
    body, first = data[header.end() :], line + header[0].count(b"\n")
    errors: list[LayoutError] = []
    for read_name in (word_name, _strict_name):
        readings = []
        for interleaved in (True, False):
            try:
                if interleaved:
                    rows = _interleaved_rows(body, first, count, read_name)
                else:
                    rows = list(sequential_rows(body, first, length, read_name))
                check_shape(rows, count, length, line)
            except LayoutError as error:
                errors.append(LayoutError(error.cause, error.line))  # Without the traceback, which holds the rows.
                continue
            if all(row.name for row in rows):
                readings.append(rows)
        if len(readings) == 2 and readings[0] != readings[1]:
            raise LayoutError("this fits both sequential and interleaved PHYLIP: put each sequence on one line", line)
        if readings:
            return readings[0]
    raise max(errors[:2], key=lambda error: error.line, default=LayoutError("a sequence has no name", line))


def _data_sets(data: bytes) -> list[list[Row]]:
    try:
        return [_data_set(data, 1)]
    except LayoutError:
        first = _HEADER.match(data)
        starts = [found.end() for found in _LATER_HEADER.finditer(data, first.end())] if first else []
        if not starts:
            raise
    sets, line = [], 1
    for start, end in pairwise([0, *starts, len(data)]):
        sets.append(_data_set(data[start:end], line))
        line += data.count(b"\n", start, end)
    return sets


def read_phylip(text: Text) -> list[Alignment]:
    try:
        sets = _data_sets(text.whole())
    except LayoutError as error:
        raise text.error(error.cause, error.line) from None
    for rows in sets:
        if b"." not in rows[0].sites:
            fill_matches(rows, ord("."))
    return [alignment(text, rows, guess_alphabet(rows)) for rows in sets]
