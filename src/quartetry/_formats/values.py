"""What a file holds, under the file's own names and before any option is applied."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Forest(NamedTuple):
    """Trees, laid out as in `Genes`. A tip is a number in `names`."""

    names: Sequence[str]
    starts: NDArray[np.int64]
    parents: NDArray[np.int32]
    tips: NDArray[np.int32]
    supports: NDArray[np.float64]
    """For each node, on the labels' own scale; NaN where there is none. Empty unless asked for, like the lengths."""
    lengths: NDArray[np.float64]
    several_supports: bool
    """Some label was like 95.2/100."""
    labels: Sequence[str]


class Quartets(NamedTuple):
    """Quartets with exact positive weights, `digits * 10 ** exponents`. The digits end in no zero."""

    names: Sequence[str]
    cells: NDArray[np.int32]
    """Four numbers in `names` a quartet, end to end."""
    digits: NDArray[np.int64]
    exponents: NDArray[np.int16]


class Alignment(NamedTuple):
    names: Sequence[str]
    states: NDArray[np.uint8]
    """As in `Sites`."""
    molecular: bool = False
    """These are DNA or protein sequences, which may have changed many times at a site."""


Value = Forest | Quartets | Alignment
