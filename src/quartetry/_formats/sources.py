"""Whatever a user hands over, read: files, folders, streams, Newick strings, trees, and lists of these."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

from quartetry._errors import InputError
from quartetry._formats.compression import stream_chunks
from quartetry._formats.detect import FORMATS, Reading, detect, read_values
from quartetry._formats.encoding import ForeignError
from quartetry._formats.objects import is_tree, newick_of
from quartetry._formats.text import Text, open_text, string_text
from quartetry._formats.values import Forest, Value


class Content(NamedTuple):
    """Of one file, string or object. A file that was passed over has no values, and a warning that says why."""

    name: str
    values: Sequence[Value]
    warnings: Sequence[str] = ()
    notes: Sequence[str] = ()

    @property
    def has_trees(self) -> bool:
        return any(isinstance(value, Forest) for value in self.values)


def contents(source: object, reading: Reading) -> Iterator[Content]:
    """Trees that come from no file are numbered from 1."""
    return _contents(source, reading, (f"input {number}" for number in count(1)))


def _content(text: Text, reading: Reading) -> Content:
    return Content(text.name, read_values(text, reading), text.warnings, text.notes)


def _contents(source: Any, reading: Reading, names: Iterator[str]) -> Iterator[Content]:
    # Unlike Path's methods, os.path's never raise on a string that is too long to be a path.
    if isinstance(source, str) and re.match(r"(?i)[\s\ufeff]*([(\[]|#nexus)", source) and not os.path.exists(source):  # noqa: PTH110
        yield _content(string_text(next(names), source), reading)
    elif isinstance(source, str | os.PathLike) and source != "-" and os.path.isdir(source):  # noqa: PTH112
        yield from _folder(Path(source), reading)
    elif isinstance(source, str | os.PathLike):
        yield _content(open_text(source), reading)
    elif hasattr(source, "readline"):
        yield _content(_stream_text(source, str(getattr(source, "name", "") or next(names))), reading)
    elif is_tree(source):
        name = next(names)
        yield _content(string_text(name, newick_of(source, name)), reading._replace(format="newick"))
    elif hasattr(source, "num_trees"):  # A tskit tree sequence.
        yield from _contents(source.trees(), reading, names)
    elif isinstance(source, Iterable) and not isinstance(source, bytes | bytearray):
        for item in source:
            yield from _contents(item, reading, names)
    else:
        raise InputError(
            f"cannot read an object of type {type(source).__name__}: "
            "give a path, Newick text, or a tree of quartetry, DendroPy, Biopython or tskit"
        )


def _stream_text(stream: Any, name: str) -> Text:
    if isinstance(stream.read(0), bytes):
        return Text(name, stream_chunks(stream, name))
    try:
        return string_text(name, stream.read())
    except UnicodeError as error:
        raise InputError(f"{name}: {error}. Give its path, or open it in binary mode") from None


def _format_of(path: Path) -> str | None:
    try:
        return detect(open_text(path)) if path.is_file() else None
    except ForeignError:
        return None


def _folder(folder: Path, reading: Reading) -> list[Content]:
    """Tree programs leave logs and alignments beside their trees. Where there are trees, only they are read."""
    try:
        paths = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
        formats = {path: _format_of(path) for path in paths}
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None

    def read(wanted: Iterable[str | None]) -> dict[Path, Content]:
        return {path: _content(open_text(path), reading) for path in paths if formats[path] in wanted}

    if reading.format is None:
        found = {path: content for path, content in read({"newick", "nexus"}).items() if content.has_trees}
        found = found or read(set(FORMATS))
    else:
        found = read({reading.format.removesuffix("-data")}) or read(set(FORMATS))
    if not found:
        raise InputError(f"{folder}: the folder holds no gene trees, quartets or alignments")
    passed_over = "passed over in a folder, as not of the kind that was read there"
    results = [found.get(path) or Content(str(path), (), [passed_over]) for path in paths]
    # `a.treefile` and `a.contree` are one gene. `RAxML_bestTree.1` and `RAxML_bestTree.2` are two.
    stems = [path.stem for path in found if path.suffix[1:].isalpha()]
    if len(set(stems)) < len(stems):
        results.append(Content(str(folder), (), ["files that differ only in suffix all count, and may be one gene"]))
    return results
