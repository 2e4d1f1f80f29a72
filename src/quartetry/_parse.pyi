"""The parsers in cpp/parse. Text is UTF-8, with lines that end in LF."""

from collections.abc import Mapping, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Quartets: TypeAlias = tuple[list[str], NDArray[np.int32], NDArray[np.int64], NDArray[np.int16]]

class ParseError(ValueError): ...

def newick(
    text: bytes, keep_numbers: bool, first_line: int, first_tree: int, translation: Mapping[str, str]
) -> tuple[
    list[str], NDArray[np.int64], NDArray[np.int32], NDArray[np.int32], NDArray[np.float64], NDArray[np.float64], bool
]: ...
def quartet_list(text: bytes, first_line: int) -> _Quartets: ...
def quartet_rows(
    text: bytes,
    first_line: int,
    delimiter: str,
    taxa: Sequence[int],
    marked: Sequence[str],
    weights: Sequence[int],
    factor: int | None,
    columns: int,
    unfilled: int | None,
) -> _Quartets: ...
def nexus_commands(text: bytes) -> tuple[bytes, list[int]]: ...
def vcf_rows(text: bytes, first_line: int, samples: int) -> tuple[NDArray[np.uint8], int, int]: ...
