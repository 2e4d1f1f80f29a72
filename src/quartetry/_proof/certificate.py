"""The certificate format, which docs/certificates.md specifies, and its reader. Nothing in the file is trusted."""

from __future__ import annotations

import gzip
import hashlib
import io
import json
import re
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import comb
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]

VERSION = 1
BLOCK = 2**16
"""The most inequalities in one record."""
MAX_SHIFT = 62
_MAX_CLAIM_BYTES = 2**26


class CertificateError(Exception):
    """The certificate does not prove its claim about this input. The message says why."""


class Topology(NamedTuple):
    """A tree. Node i is the leaf of taxon `leaves[i]`; inner nodes follow, each after its children."""

    leaves: list[int]
    parents: list[int]


@dataclass(frozen=True)
class Claim:
    """`tree` displays `constraint` and scores `score`, and no tree that displays it scores more than `bound`."""

    taxa: list[str]
    decimals: int
    digest: str | None
    tree: Topology
    constraint: Topology | None
    score: int
    bound: int


class Split(NamedTuple):
    """Three cases follow, one for each topology of this row's quartet."""

    row: int


class Block(NamedTuple):
    """Inequalities of the case at hand. `sets` numbers their five taxa as rows number four."""

    sets: Integers
    facets: NDArray[np.uint8]
    multipliers: Integers


class End(NamedTuple):
    """Ends a case, whose multipliers are in 2 ** -shift of the table's unit."""

    shift: int


Record = Split | Block | End


def binomials(n: int) -> Integers:
    """C(taxon, k + 1) at [k, taxon]. Sorted taxa t0 < t1 < ... are set number C(t0, 1) + C(t1, 2) + ..."""
    return np.array([[comb(taxon, k + 1) for taxon in range(n)] for k in range(5)], np.int64)


class Digest:
    """SHA-256 of a table: its names, its unit, then its rows in order."""

    def __init__(self, taxa: tuple[str, ...], decimals: int) -> None:
        self._hash = hashlib.sha256(struct.pack("<qq", len(taxa), decimals))
        for name in taxa:
            text = name.encode(errors="surrogatepass")
            self._hash.update(struct.pack("<q", len(text)) + text)

    def add(self, rows: Integers) -> None:
        self._hash.update(np.ascontiguousarray(rows, "<i8").data)

    def hex(self) -> str:
        return self._hash.hexdigest()


def require(condition: object, reason: str) -> None:
    if not condition:
        raise CertificateError(reason)


def read_claim(data: bytes) -> Claim:
    with _unpacked(data) as stream:
        return _claim(stream.readline(_MAX_CLAIM_BYTES))


def read_records(data: bytes, n: int) -> Iterator[Record]:
    """The proof, a record at a time, for a table of n taxa."""
    with _unpacked(data) as stream:

        def take(size: int) -> bytes:
            taken = stream.read(size)
            require(len(taken) == size, "it is cut short")
            return taken

        stream.readline(_MAX_CLAIM_BYTES)
        while kind := stream.read(1):
            require(kind in b"SIE", "it is damaged: a record is of no known kind")
            number = int.from_bytes(take(8), "little")
            if kind == b"S":
                require(number < comb(n, 4), "it splits on a quartet that is not in the table")
                yield Split(number)
            elif kind == b"E":
                require(number <= MAX_SHIFT, f"a case has a shift above {MAX_SHIFT}")
                yield End(number)
            else:
                require(0 < number <= BLOCK, "it is damaged: a block of inequalities is empty or too long")
                yield _block(np.frombuffer(take(17 * number), np.uint8).reshape(17, number), n)


@contextmanager
def _unpacked(data: bytes) -> Iterator[gzip.GzipFile]:
    """The stream after its first line."""
    require(data.startswith(b"\x1f\x8b"), "it is not a quartetry certificate")
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as stream:
            heading = re.fullmatch(rb"quartetry certificate (\d+)\n", stream.readline(40))
            if heading is None:
                raise CertificateError("it is not a quartetry certificate")
            version = int(heading[1])
            require(version == VERSION, f"it has format {version}, and this release reads {VERSION}: upgrade quartetry")
            yield stream
    except (OSError, EOFError, zlib.error) as error:
        raise CertificateError(f"it is damaged or cut short: {error}") from error


def _claim(line: bytes) -> Claim:
    try:
        fields = json.loads(line)
        taxa, digest, constraint = fields["taxa"], fields["digest"], fields["constraint"]
        require(type(taxa) is list and all(type(name) is str for name in taxa), "its taxa are not a list of names")
        require(digest is None or type(digest) is str, "its digest is not text")
        for key in ("decimals", "score", "bound"):
            require(type(fields[key]) is int and 0 <= fields[key] < 2**256, f"its {key} is not a natural number")
        tree = _topology(fields["tree"], len(taxa), "tree")
        require(len(tree.leaves) == len(taxa), "its tree lacks some of the taxa")
        if constraint is not None:
            constraint = _topology(constraint, len(taxa), "constraint")
        return Claim(taxa, fields["decimals"], digest, tree, constraint, fields["score"], fields["bound"])
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise CertificateError("it is damaged: its claim cannot be read") from error


def _topology(fields: Any, n: int, role: str) -> Topology:
    leaves, parents = list(fields["leaves"]), list(fields["parents"])
    require(all(type(number) is int for number in leaves + parents), f"its {role} is not made of whole numbers")
    require(len(set(leaves) & set(range(n))) == len(leaves), f"its {role} has an unknown taxon, or one twice")
    require(
        len(leaves) < len(parents) <= 2 * len(leaves)
        and parents[-1] == -1
        and set(parents[:-1]) == set(range(len(leaves), len(parents)))
        and all(parent > node for node, parent in enumerate(parents[:-1])),
        f"its {role} is not a tree",
    )
    return Topology(leaves, parents)


def _block(planes: NDArray[np.uint8], n: int) -> Block:
    """From 17 planes: byte 0 of every step from one set to the next, ... byte 7; the facets; the multipliers' bytes."""
    steps, multipliers = (np.ascontiguousarray(eight.T).view("<i8").ravel() for eight in (planes[:8], planes[9:]))
    sets = np.cumsum(steps)
    require(sets.min() >= 0 and int(sets.max()) < comb(n, 5), "an inequality is on taxa that are not in the table")
    require(planes[8].max() < 3**5, "an inequality is none of the 243 facets")
    require(multipliers.min() >= 0, "a multiplier is negative, or has overflowed")
    return Block(sets, planes[8], multipliers)
