"""Replicates on this machine. The kernels release the GIL, so threads suffice."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cached_property, partial
from threading import Event

from quartetry._bootstrap.replicate import Outcome, Plan
from quartetry._budget import Budget, OutOfTimeError
from quartetry._core import Pool


@dataclass(frozen=True)
class _Cancellable(Budget):
    """Ctrl-C reaches only the main thread. It stops the others by ending their time."""

    cancelled: Event = field(default_factory=Event)

    @cached_property
    def pool(self) -> Pool:
        return Pool(self.threads, partial(_check, self.cancelled, self.deadline))

    def check(self) -> None:
        _check(self.cancelled, self.deadline)


def _check(cancelled: Event, deadline: float) -> None:
    if cancelled.is_set() or time.monotonic() >= deadline:
        raise OutOfTimeError


def run_on_threads(
    plan: Plan, numbers: Sequence[int], workers: int, max_memory: int, record: Callable[[Outcome], None]
) -> None:
    cancelled = Event()

    def solve(number: int) -> Outcome:
        return plan.solve(number, _Cancellable(threads=1, max_memory=max_memory, cancelled=cancelled))

    executor = ThreadPoolExecutor(workers)
    try:
        for outcome in executor.map(solve, numbers):
            record(outcome)
    finally:
        cancelled.set()
        executor.shutdown(cancel_futures=True)
