"""An instance as a logic program: the rules of programs/, and its own facts. `basic` is the paper's baseline."""

from __future__ import annotations

from collections.abc import Iterator
from importlib.resources import files

from quartetry._models.instance import Instance
from quartetry._models.ultrametric import max_height

MAX_WEIGHT = 2**31 - 1
"""clingo's integers have 32 bits, and it wraps a larger one without a word. It adds them up in 64."""


def asp_lines(instance: Instance) -> Iterator[str]:
    for name in (*instance.encoding.programs, "objective.lp"):
        yield from (files("quartetry._models") / "programs" / name).read_text("ascii").splitlines()
    n = len(instance.taxa)
    yield f"taxon(0..{n - 1})."
    yield f"height({max_height(n)})."
    for i, j in instance.siblings:
        yield f"siblings({i},{j})."
    for (a, b, c, d), weight in instance.cells():
        yield f"quartet({a},{b},{c},{d},{weight})."
