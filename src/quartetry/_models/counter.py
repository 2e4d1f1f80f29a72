"""The paper's PBO+fst: a sequential counter keeps each entry to one value, and the comparators share its variables."""

from __future__ import annotations

from itertools import pairwise

from quartetry._models.matrix import MatrixEncoding
from quartetry._models.ultrametric import Pair


class SequentialCounter(MatrixEncoding):
    programs = ("counter.lp", "matrix.lp")

    def __init__(self, n: int) -> None:
        super().__init__(n)
        self._at_most: dict[Pair, list[int]] = {}
        """The paper's s_k, which says M(i,j) <= k. The usual counter stops before the last; the comparators need it."""

    def add_entry(self, entry: Pair) -> None:
        values = self.digits[entry] = [self.model.variable((*entry, k)) for k in range(1, self.height + 1)]
        at_most = self._at_most[entry] = [self.model.variable() for _ in values]
        self.model.require(*values)
        for value, s in zip(values, at_most, strict=True):
            self.model.require(-value, s)
        for value, (s_before, s) in zip(values[1:], pairwise(at_most), strict=True):
            self.model.require(-s_before, s)
            self.model.require(-s_before, -value)

    def less_gate(self, x: Pair, y: Pair) -> int:
        steps = zip(self._at_most[x], self._at_most[y], strict=True)
        return self.model.or_gate(*(self.model.and_gate(s_x, -s_y) for s_x, s_y in steps))

    def equal_literals(self, x: Pair, y: Pair) -> list[int]:
        return [-self.less[x, y], -self.less[y, x]]
