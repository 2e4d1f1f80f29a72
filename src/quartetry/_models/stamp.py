"""Ties a solver's answer to the one file that it answers.

Two inputs with the same quartets and other weights have the same constraints. The optimum of one would pass for a
solution of the other, with the solver's word that it is optimal.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

from quartetry._models.model import Model

_BITS = 64


def stamped(model: Model, digest: bytes) -> Model:
    """The same model, with some of its first gates storing the negation of their value, as the digest's bits say.

    A gate's value follows from the tree, so no assignment solves the model under two stamps. This adds nothing to the
    model's size, except that one with too few gates is given constant ones.
    """
    inner = (v for v in range(1, model.variables + 1) if v not in model.atoms and v not in model.objective)
    gates = list(islice(inner, _BITS))
    padded = replace(model, clauses=list(model.clauses))
    gates += [padded.and_gate() for _ in range(_BITS - len(gates))]
    bits = int.from_bytes(digest)
    negated = {x for k, gate in enumerate(gates) if bits >> k & 1 for x in (gate, -gate)}
    clauses = [c if negated.isdisjoint(c) else tuple(-x if x in negated else x for x in c) for c in padded.clauses]
    return replace(padded, clauses=clauses)
