"""The paper's PBO+scd: each entry is held as bits."""

from __future__ import annotations

from quartetry._models.matrix import MatrixEncoding
from quartetry._models.ultrametric import Pair


class Binary(MatrixEncoding):
    programs = ("binary.lp", "matrix.lp")

    def add_entry(self, entry: Pair) -> None:
        bits = self.digits[entry] = [self.model.variable((*entry, 1 << k)) for k in range(self.height.bit_length())]
        self.model.require(*bits)
        self.model.require(self._within_height(bits))

    def _within_height(self, bits: list[int]) -> int:
        """The paper's ltb. An entry is too large if it has a bit that the height lacks, and all its higher ones."""
        ones: list[int] = []
        too_large = []
        for k, bit in reversed(list(enumerate(bits))):
            if self.height >> k & 1:
                ones.append(bit)
            else:
                too_large.append(self.model.and_gate(bit, *ones))
        return self.model.and_gate(*(-case for case in too_large))
