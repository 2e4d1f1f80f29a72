"""Files that are written whole or not at all."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from quartetry._errors import InputError

Destination = str | os.PathLike[str]
"""A path, or "-" for standard output."""


def check_writable(path: Destination) -> None:
    """Refuse, before any work, a path that cannot be written."""
    target = Path(path).resolve()
    if path == "-":
        return
    if target.is_dir():
        raise InputError(f"{path}: cannot write there: it is a folder")
    if not Path(path).exists() and not target.parent.is_dir():
        raise InputError(f"{path}: cannot write there: the folder does not exist")
    if not os.access(path if Path(path).exists() else target.parent, os.W_OK):
        raise InputError(f"{path}: cannot write there: permission denied")


@contextmanager
def whole_file(path: Destination) -> Iterator[BinaryIO]:
    """A stream whose bytes take the path's place only when the block ends without an error."""
    if path == "-":
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
        return
    target = Path(path).resolve()
    draft = target.with_name(f".quartetry-{os.urandom(6).hex()}.part")
    try:
        if Path(path).exists() and not Path(path).is_file():  # A device or a pipe cannot be replaced.
            with Path(path).open("wb") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            yield stream
        draft.replace(target)
    except OSError as error:
        raise InputError(f"{path}: cannot write there: {error.strerror}") from error
    finally:
        if draft.exists():
            draft.unlink()


def write_text(path: Destination, text: str) -> None:
    with whole_file(path) as stream:
        stream.write(text.encode())
