"""What a run may spend: threads, time and memory."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

from quartetry._memory import available_memory

if TYPE_CHECKING:
    from quartetry._core import Pool


class OutOfTimeError(Exception):
    """The deadline passed. Raised inside a kernel, and caught by whoever holds the best answer so far."""


def usable_cores() -> int:
    """The cores that this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _check(deadline: float) -> None:
    if time.monotonic() >= deadline:
        raise OutOfTimeError


@dataclass(frozen=True)
class Budget:
    """Use one budget from one thread at a time. `dataclasses.replace` makes another with its own threads."""

    threads: int = field(default_factory=usable_cores)
    deadline: float = math.inf
    """On the clock of `time.monotonic`."""
    max_memory: int = field(default_factory=available_memory)
    """Bytes, for the whole process."""
    progress: Callable[[str], None] | None = None

    @cached_property
    def pool(self) -> Pool:
        """A kernel that is given this pool raises `OutOfTimeError` at the deadline, `KeyboardInterrupt` on Ctrl-C."""
        from quartetry._core import Pool

        return Pool(self.threads, partial(_check, self.deadline))

    def check(self) -> None:
        _check(self.deadline)

    def seconds_left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def report(self, message: str) -> None:
        """Say what the run is doing now."""
        if self.progress is not None:
            self.progress(message)
