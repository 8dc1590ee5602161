"""Where the cases go: this machine's cores, or a Dask cluster."""

import logging
import os
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any, NamedTuple

from fsw import __version__
from fsw.base.errors import InputError
from hil.campaign.case import Outcome, Task
from hil.campaign.worker import Workers

MOST_JOBS = 1024
CONNECT_TIMEOUT_S = 10

# On a Dask worker: the processes of each campaign that it serves.
_WORKERS: dict[str, Workers] = {}


class Pool(NamedTuple):
    submit: Callable[[Task], Future[Outcome]]
    capacity: int  # The most cases that may be submitted and not yet finished.


def local_cores() -> int:
    usable = getattr(os, "sched_getaffinity", None)
    return len(usable(0)) if usable else os.cpu_count() or 1


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    workers, threads = Workers(ready=jobs), ThreadPoolExecutor(jobs)
    try:
        yield Pool(lambda task: threads.submit(workers.fly, task), 2 * jobs)
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        workers.stop()
        threads.shutdown()


@contextmanager
def dask_pool(address: str, jobs: int | None) -> Iterator[Pool]:
    """Dask gives a lost worker's cases to the others."""
    client, campaign = _connect(address), uuid.uuid4().hex
    with client:
        executor = client.get_executor(pure=False)
        try:
            yield Pool(partial(executor.submit, fly_for, campaign, __version__), jobs or MOST_JOBS)
        finally:
            with suppress(Exception):  # The cluster may be gone.
                if client.status == "running":
                    executor.shutdown(wait=False)
                    client.run(stop_workers, campaign, on_error="ignore")


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask; install gyrostat[dask]") from None
    # Its tracebacks would only repeat what the campaign says when the cluster is lost.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    connect: Any = distributed.Client
    try:
        return connect(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers ({error}); "
            "give the address that `dask scheduler` prints, as in tcp://127.0.0.1:8786"
        ) from None


def fly_for(campaign: str, version: str, task: Task) -> Outcome:
    if version != __version__:
        raise RuntimeError(f"a worker has gyrostat {__version__}; install {version} on every one")
    return _WORKERS.setdefault(campaign, Workers()).fly(task)


def stop_workers(campaign: str) -> None:
    # It stays in the table, so that a case still on its way starts no process.
    _WORKERS.setdefault(campaign, Workers()).stop()
