"""Whatever a user hands over, as texts: files, folders, streams, Newick strings, trees, and lists of these."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path
from typing import Any

from quartetry._errors import InputError
from quartetry._formats.objects import is_tree, newick_of
from quartetry._formats.text import Text, open_text, stream_chunks, string_text

_STARTS_AS_TREES = re.compile(r"(?i)[\s\ufeff]*(\[|\(|#nexus)")


def texts(source: object) -> Iterator[Text]:
    """Each is opened only when its turn comes. Trees that come from no file are numbered from 1."""
    return _texts(source, (f"tree {number}" for number in count(1)))


def _texts(source: Any, names: Iterator[str]) -> Iterator[Text]:
    if isinstance(source, str) and _is_trees(source):
        yield string_text(next(names), source)
    elif isinstance(source, str | os.PathLike):
        yield from _folder(Path(source)) if source not in ("", "-") and os.path.isdir(source) else [open_text(source)]  # noqa: PTH112
    elif isinstance(source, io.TextIOBase):
        yield string_text(str(getattr(source, "name", "the stream")), source.read())
    elif isinstance(source, io.IOBase):
        name = str(getattr(source, "name", "the stream"))
        yield Text(name, stream_chunks(source, name))  # type: ignore[arg-type]
    elif is_tree(source):
        name = next(names)
        yield string_text(name, newick_of(source, name))
    elif hasattr(source, "num_trees"):  # A tskit tree sequence.
        yield from _texts(source.trees(), names)
    elif isinstance(source, Iterable) and not isinstance(source, bytes | bytearray):
        for item in source:
            yield from _texts(item, names)
    else:
        raise InputError(
            f"cannot read an object of type {type(source).__name__}: "
            "give a path, Newick text, or a tree of quartetry, DendroPy, Biopython or tskit"
        )


def _is_trees(string: str) -> bool:
    return bool(_STARTS_AS_TREES.match(string)) and not os.path.exists(string)  # noqa: PTH110


def _folder(folder: Path) -> Iterator[Text]:
    try:
        files = sorted(path for path in folder.iterdir() if not path.name.startswith(".") and not path.is_dir())
    except OSError as error:
        raise InputError(f"{folder}: cannot read it: {error.strerror}") from None
    if not files:
        raise InputError(f"{folder}: the folder holds no file")
    return map(open_text, files)
