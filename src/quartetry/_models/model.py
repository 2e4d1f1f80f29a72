"""A pseudo-Boolean model, and the gates that it is made of. It knows no solver and no file format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations

Clause = tuple[int, ...]
"""At least one of these literals holds. Variables count from 1, and -v is "not v"."""

Atom = tuple[int, int, int]
"""What a true variable says about the tree. Each encoding gives the three numbers their meaning."""


@dataclass
class Model:
    """Maximise the weight of the objective's true variables.

    The tree is in the variables that have atoms. Every other variable is a function of those, so the objective of any
    solution, optimal or not, is the score of its tree.
    """

    variables: int = 0
    clauses: list[Clause] = field(default_factory=list)
    exactly_one: list[Clause] = field(default_factory=list)
    objective: dict[int, int] = field(default_factory=dict)
    atoms: dict[int, Atom] = field(default_factory=dict)

    @property
    def constraints(self) -> int:
        return len(self.clauses) + len(self.exactly_one)

    def as_clauses(self) -> Iterator[Clause]:
        """Every constraint in conjunctive normal form, with no further variables."""
        for group in self.exactly_one:
            yield group
            yield from ((-x, -y) for x, y in combinations(group, 2))
        yield from self.clauses

    def broken_by(self, true: set[int]) -> int:
        """How many constraints fail when just these variables are true."""
        literals = {v if v in true else -v for v in range(1, self.variables + 1)}
        broken = sum(literals.isdisjoint(clause) for clause in self.clauses)
        return broken + sum(len(literals.intersection(group)) != 1 for group in self.exactly_one)

    def variable(self, atom: Atom | None = None) -> int:
        self.variables += 1
        if atom is not None:
            self.atoms[self.variables] = atom
        return self.variables

    def require(self, *literals: int) -> None:
        self.clauses.append(literals)

    def and_gate(self, *inputs: int) -> int:
        output = self.variable()
        self._define_and(output, inputs)
        return output

    def or_gate(self, *inputs: int) -> int:
        output = self.variable()
        self._define_and(-output, [-x for x in inputs])
        return output

    def same_gate(self, x: int, y: int) -> int:
        output = self.variable()
        self.clauses += [(-output, -x, y), (-output, x, -y), (output, x, y), (output, -x, -y)]
        return output

    def majority_gate(self, *three: int) -> int:
        output = self.variable()
        for x, y in combinations(three, 2):
            self.clauses += [(output, -x, -y), (-output, x, y)]
        return output

    def _define_and(self, output: int, inputs: Sequence[int]) -> None:
        self.clauses += [(-output, x) for x in inputs]
        self.require(output, *(-x for x in inputs))
