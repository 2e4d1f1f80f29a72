"""The quartet table."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from quartetry._budget import Budget
from quartetry._parts import Part
from quartetry._tree import Tree

if TYPE_CHECKING:
    from quartetry._core.count import Source


@dataclass(frozen=True, eq=False)
class QuartetTable:
    """The weight of each topology of each four taxa. Make one with `read`, `from_trees` or `from_quartets`."""

    taxa: tuple[str, ...]
    """The names, sorted."""
    _parts: tuple[Part, ...]
    _decimals: int = 0
    """Weights are whole multiples of 10 ** -_decimals, so one unweighted gene or site adds 10 ** _decimals."""
    warnings: tuple[str, ...] = ()
    """What was odd about the input."""
    notes: tuple[str, ...] = ()
    """How the input was read, where there was a choice."""

    @property
    def unit(self) -> float:
        """What decimal weights were rounded to; 1 for integers."""
        return self._in_user_units(1)

    def _in_user_units(self, weight: int) -> float:
        """An `int` where the input's weights are integers."""
        return weight / 10**self._decimals if self._decimals else weight

    def _source(self, budget: Budget | None = None) -> Source:
        """The table as the kernels see it, made once."""
        raise NotImplementedError

    def _weights(self, budget: Budget | None = None) -> NDArray[np.int64]:
        """Every row: a<b<c<d is row a + C(b,2) + C(c,3) + C(d,4), and holds ab|cd, ac|bd and ad|bc."""
        raise NotImplementedError

    def _total(self, budget: Budget | None = None) -> int:
        raise NotImplementedError

    def _score(self, tree: Tree, budget: Budget | None = None) -> int:
        """The weight that a tree over exactly these taxa, in any order, displays."""
        raise NotImplementedError
