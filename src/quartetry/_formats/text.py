"""The one place where input is opened, decompressed and decoded."""

from __future__ import annotations

import codecs
import os
import sys
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

from quartetry._errors import InputError
from quartetry._parse import ParseError

BLOCK = 1 << 22
MAX_HELD = 1 << 32
"""The most text that is held at once: one line, or all of a file that is not read line by line."""
MAX_EXPANSION = 200
FREE_EXPANSION = 1 << 27
"""Past this many bytes, a compressed file may not expand more than `MAX_EXPANSION` times."""

_WIDE_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a spreadsheet: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document: save it as CSV or as plain text",
    b"\x28\xb5\x2f\xfd": "compressed with zstd: unpack it first",
    b"BCF\x02": "BCF: turn it into VCF with `bcftools view`",
    b"{\\rtf": "rich text: save it as plain text",
}


class Text:
    """An input as UTF-8 with LF line ends, whatever it was. It can be gone through once."""

    def __init__(self, name: str, chunks: Iterable[bytes]) -> None:
        self.name = name
        self.warnings: list[str] = []
        self._blocks = map(self._as_utf8, self._whole_lines(_narrowed(iter(chunks), name)))
        self.head = next(self._blocks, b"")
        """The first block, which shows the format."""

    def blocks(self) -> Iterator[tuple[bytes, int]]:
        """A few megabytes of whole lines at a time, each with the number of its first line."""
        line = 1
        previous = b""
        for block in chain([self.head], self._blocks):
            line += previous.count(b"\n")
            yield block, line
            previous = block

    def whole(self) -> bytes:
        held = [self.head]
        for block in self._blocks:
            held.append(block)
            self._check_size(held)
        return b"".join(held)

    def error(self, cause: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}: {cause}" if line is None else f"{self.name}, line {line}: {cause}")

    @contextmanager
    def parsing(self) -> Iterator[None]:
        """Names this input in what a C++ parser says of it."""
        try:
            yield
        except ParseError as error:
            raise InputError(f"{self.name}, {error}") from None

    def _check_size(self, held: list[bytes]) -> None:
        if sum(map(len, held)) > MAX_HELD:
            raise self.error(f"past the limit of {MAX_HELD >> 30} GiB of text at once. Split it into several files")

    def _whole_lines(self, chunks: Iterator[bytes]) -> Iterator[bytes]:
        held: list[bytes] = []
        for chunk in chunks:
            if b"\0" in chunk:
                raise self.error(f"this is {_binary_kind(chunk)}")
            # A CR at the very end may be half of a CRLF.
            end = chunk.rfind(b"\n") + 1 or chunk.rfind(b"\r", 0, -1) + 1
            if end and len(chunk) + sum(map(len, held)) >= BLOCK:
                yield b"".join([*held, chunk[:end]])
                held = [chunk[end:]]
            else:
                held.append(chunk)
                self._check_size(held)
        yield b"".join(held)

    def _as_utf8(self, block: bytes) -> bytes:
        if not block.isascii():
            block = block.replace(codecs.BOM_UTF8, b"")  # Files joined by `cat` have one at each seam.
            try:
                block.decode()
            except UnicodeDecodeError:
                block = b"".join(map(self._legacy_line, block.splitlines(keepends=True)))
        return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in block else block

    def _legacy_line(self, line: bytes) -> bytes:
        """Line by line, so that a name is the same wherever it stands in a file of mixed origin."""
        try:
            line.decode()
        except UnicodeDecodeError:
            self.warnings[:] = ["not UTF-8, so read as Windows-1252"]
            return codecs.charmap_decode(line, "strict", _WINDOWS_1252)[0].encode()
        return line


# Windows reads the five bytes that the code page leaves out as Latin-1.
_WINDOWS_1252: Any = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def _binary_kind(start: bytes) -> str:
    if start[257:262] == b"ustar":
        return "a tar archive: unpack it, and give its folder"
    return next((kind for mark, kind in _NOT_TEXT.items() if start.startswith(mark)), "not text: it holds zero bytes")


def _wide_encoding(start: bytes) -> str | None:
    marked = next((encoding for mark, encoding in _WIDE_MARKS.items() if start.startswith(mark)), None)
    even, odd = start[0:8:2], start[1:8:2]
    if not marked and odd and all(even) and not any(odd):
        return "utf-16-le"
    if not marked and odd and all(odd) and not any(even):
        return "utf-16-be"
    return marked


def _narrowed(chunks: Iterator[bytes], name: str) -> Iterator[bytes]:
    """UTF-16 and UTF-32 as UTF-8, and other text as it is."""
    start = next(chunks, b"")
    if start.startswith(tuple(_NOT_TEXT)):
        raise InputError(f"{name}: this is {_binary_kind(start)}")
    encoding = _wide_encoding(start)
    chunks = chain([start], chunks)
    try:
        yield from (text.encode() for text in codecs.iterdecode(chunks, encoding)) if encoding else chunks
    except UnicodeError:
        raise InputError(f"{name}: the file starts as {str(encoding).upper()}, but is damaged or cut short") from None


class _Metered:
    """A stream whose start has been looked at, and which counts what is read from it."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.start = stream.read(10)
        self.consumed = 0

    def read(self, size: int) -> bytes:
        data = self.start[self.consumed : self.consumed + size]
        data += self._stream.read(size - len(data))
        self.consumed += len(data)
        return data


def _decompressor(start: bytes) -> tuple[Callable[[Any], Any], type[Exception]] | None:
    """What opens a compressed stream, and its own error."""
    if start.startswith(b"\x1f\x8b"):
        import gzip

        return gzip.open, zlib.error
    if start.startswith(b"BZh") and start[4:10] == b"1AY&SY":
        import bz2

        return bz2.open, OSError
    if start.startswith(b"\xfd7zXZ\0"):
        import lzma

        return lzma.open, lzma.LZMAError
    return None


def stream_chunks(stream: BinaryIO, name: str) -> Iterator[bytes]:
    """The bytes of a stream, decompressed if they are compressed."""
    source = _Metered(stream)
    decompressor = _decompressor(source.start)
    if decompressor is None:
        yield from iter(lambda: source.read(BLOCK), b"")
        return
    open_compressed, own_error = decompressor
    expanded = 0
    try:
        with open_compressed(source) as plain:
            while chunk := plain.read(BLOCK):
                expanded += len(chunk)
                if expanded > max(FREE_EXPANSION, MAX_EXPANSION * source.consumed):
                    raise InputError(
                        f"{name}: expands past the limit of {MAX_EXPANSION} times its size. "
                        "If it is really meant to, unpack it first"
                    )
                yield chunk
    except (EOFError, OSError, own_error) as error:
        raise InputError(f"{name}: the compressed file is damaged or cut short ({error})") from None


def _file_chunks(path: str, name: str) -> Iterator[bytes]:
    if path == "-" and sys.stdin is None:
        raise InputError("standard input is closed")
    if "\0" in path:
        raise InputError(f"{path!r} is not a file's name")
    try:
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as stream:
            yield from stream_chunks(stream, name)
    except OSError as error:
        raise InputError(f"{name}: cannot read it: {error.strerror}") from None


def open_text(path: str | os.PathLike[str]) -> Text:
    """A file, or standard input for "-"."""
    path = os.fspath(path)
    name = "standard input" if path == "-" else path.encode(errors="replace").decode()
    return Text(name, _file_chunks(path, name))


def string_text(name: str, string: str) -> Text:
    return Text(name, [string.encode(errors="replace")])


def read_text(path: str | os.PathLike[str]) -> str:
    """All of a file, in any usual encoding and compression, with LF line ends."""
    return open_text(path).whole().decode()
