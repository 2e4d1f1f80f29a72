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
    client: Any, plan: Plan, numbers: Sequence[int], budget: Budget, record: Callable[[Outcome], None]
) -> None:
    """Records the outcomes in order. Closing the client cancels what is left."""
    with warnings.catch_warnings():
        # As a task, unlike scattered data, the plan stays with the scheduler and outlives the worker that holds it.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(_unpack, __version__, pickle.dumps(plan), pure=False)
        futures = client.map(_solve, numbers, plan=shared, pure=False)
    for future in futures:
        record(_outcome(future, client, plan.settings.time_limit, budget))


def _outcome(future: Any, client: Any, patience: float, budget: Budget) -> Outcome:
    """Waits for as long as the cluster has a worker, and `patience` seconds more."""
    last_worker = time.monotonic()
    while not _has_ended(future):
        if client.nthreads():
            last_worker = time.monotonic()
        elif time.monotonic() - last_worker > patience:
            raise TimeoutError("it had no worker for as long as the time limit")
        else:
            budget.report("bootstrap: waiting for a Dask worker")
    outcome: Outcome = future.result()
    return outcome


def _has_ended(future: Any) -> bool:
    with suppress(TimeoutError):
        future.exception(timeout=_POLL_SECONDS)
    return bool(future.done())


def _unpack(version: str, packed: bytes) -> Plan:
    if version != __version__:
        raise RuntimeError(f"a worker has quartetry {__version__}, not {version}")
    plan: Plan = pickle.loads(packed)
    return plan


def _solve(number: int, plan: Plan) -> Outcome:
    cap = plan.settings.max_memory
    return plan.solve(number, Budget(threads=1) if cap is None else Budget(threads=1, max_memory=cap))
