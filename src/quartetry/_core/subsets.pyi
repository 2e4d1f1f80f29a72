from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from . import Pool

MAX_TAXA: int

def best_tree(
    taxa: int, rows: NDArray[np.int64], splits: Sequence[tuple[int, int]], banned: Sequence[int], pool: Pool
) -> tuple[list[int], int]: ...
