"""Replicates on a Dask cluster."""

from __future__ import annotations

import pickle
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from quartetry import __version__
from quartetry._bootstrap.replicate import Outcome, Plan
from quartetry._budget import Budget
from quartetry._errors import InputError

_CONNECT_SECONDS = 3
_POLL_SECONDS = 1


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at this address."""
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("--scheduler needs Dask: pip install 'quartetry[dask]'") from error
    if not address.rpartition(":")[2].isdecimal():
        raise InputError(f"--scheduler: {address!r} has no port; an address looks like tcp://host:8786")
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Dask has no one error for a bad address, a silent port and a foreign server.
        raise InputError(f"--scheduler: cannot reach a Dask scheduler at {address}: {error}") from error
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=_POLL_SECONDS)


def run_on_cluster(
    client: Any, plan: Plan, numbers: Sequence[int], budget: Budget, record: Callable[[int, Outcome], None]
) -> None:
    """Closing the client cancels what is left."""
    from distributed import wait

    with warnings.catch_warnings():
        # As a task, unlike scattered data, the plan stays with the scheduler and outlives the worker that holds it.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_unpack, __version__, pickle.dumps(plan), pure=False)
        futures = client.map(_solve, numbers, plan=shared, pure=False)
    pending = set(futures)
    last_seen = time.monotonic()
    while pending:
        with suppress(TimeoutError):
            done, pending = wait(pending, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
            for future in done:
                record(*future.result())
            last_seen = time.monotonic()
        if time.monotonic() - last_seen < _POLL_SECONDS or client.nthreads():
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > plan.settings.time_limit:
            raise TimeoutError("it had no worker for as long as the time limit")
        else:
            budget.report("bootstrap: waiting for a Dask worker")


def _unpack(version: str, packed: bytes) -> Plan:
    if version != __version__:
        raise RuntimeError(f"a worker has quartetry {__version__}, not {version}")
    plan: Plan = pickle.loads(packed)
    return plan


def _solve(number: int, plan: Plan) -> tuple[int, Outcome]:
    cap = plan.settings.max_memory
    return number, plan.solve(number, Budget(threads=1) if cap is None else Budget(threads=1, max_memory=cap))
