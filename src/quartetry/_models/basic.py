"""The paper's PBO: one variable for each value of an entry, compared by circuits."""

from __future__ import annotations

from quartetry._models.matrix import MatrixEncoding
from quartetry._models.ultrametric import Pair


class Basic(MatrixEncoding):
    programs = ("basic.lp", "matrix.lp")

    def add_entry(self, entry: Pair) -> None:
        self.digits[entry] = [self.model.variable((*entry, k)) for k in range(1, self.height + 1)]
        self.model.exactly_one.append(tuple(self.digits[entry]))
