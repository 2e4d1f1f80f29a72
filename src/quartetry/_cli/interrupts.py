"""Ctrl-C must not cut short the writing of the tree that it asked for."""

from __future__ import annotations

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_GRACE_SECONDS = 3


class _Handler:
    """An impatient user presses twice, and `timeout` signals both the process and its group: that is one interrupt."""

    deaf_until = -math.inf

    def __call__(self, *_: object) -> None:
        if time.monotonic() > self.deaf_until:
            self.look_away()
            raise KeyboardInterrupt

    def look_away(self) -> None:
        self.deaf_until = time.monotonic() + _GRACE_SECONDS


@contextmanager
def one_interrupt() -> Iterator[None]:
    """A process that was told to ignore Ctrl-C, as a script's background job is, goes on ignoring it."""
    usual = signal.getsignal(signal.SIGINT)
    if usual is not signal.default_int_handler or threading.current_thread() is not threading.main_thread():
        yield
        return
    handler = _Handler()
    signal.signal(signal.SIGINT, handler)
    try:
        yield
    finally:
        if time.monotonic() > handler.deaf_until:
            signal.signal(signal.SIGINT, usual)


@contextmanager
def deferred_interrupt() -> Iterator[None]:
    """Take Ctrl-C after the block. A compiled module that is interrupted as it loads says that it is broken."""
    handler = signal.getsignal(signal.SIGINT)
    if not isinstance(handler, _Handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    pressed: list[int] = []
    signal.signal(signal.SIGINT, lambda number, _: pressed.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
    if pressed:
        handler()


def hold_interrupts() -> None:
    """Ignore Ctrl-C for the moment that it takes to write a result."""
    if isinstance(handler := signal.getsignal(signal.SIGINT), _Handler):
        handler.look_away()
