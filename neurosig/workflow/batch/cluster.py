"""Connecting to a Dask cluster, or starting one on this machine."""

import logging
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

import neurosig
from neurosig.data import InputError
from neurosig.data.checks import whole
from neurosig.data.notes import warn
from neurosig.data.optional import require
from neurosig.data.progress import announce
from neurosig.signature.threads import thread_count

CONNECT_SECONDS = 5.0


def require_cluster_options(scheduler: Any, workers: int | None) -> ModuleType:
    """Check how a cluster is asked for, and return the `distributed` module."""
    if workers is not None:
        whole(workers, "workers")
        if scheduler is not None:
            raise InputError(
                "workers sets the size of a local cluster, and a scheduler brings its own. "
                "Give one or the other."
            )
    return require("distributed", extra="distributed", purpose="Working on several processes")


@contextmanager
def connected(scheduler: Any, workers: int | None, n_tasks: int) -> Iterator[Any]:
    """Yield a client of `scheduler`, or of a new local cluster. Only what is started here is closed."""
    distributed = require_cluster_options(scheduler, workers)
    with ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
        elif scheduler is None:
            announce("Starting workers")
            cluster = stack.enter_context(local_cluster(min(workers or thread_count(), n_tasks)))
            client = stack.enter_context(distributed.Client(cluster, set_as_default=False))
        else:
            client = stack.enter_context(_reach(distributed, scheduler))
        if not client.nthreads():
            warn("no_workers", "The scheduler has no workers yet. Waiting for them.")
        yield client


@contextmanager
def local_cluster(n_workers: int) -> Iterator[Any]:
    """Yield a cluster of single-threaded processes that listens on the loopback address only."""
    import dask
    from distributed import LocalCluster

    settings = {
        # On a busy machine, Dask would give up on a dead worker before its replacement has started.
        "distributed.deploy.lost-worker-timeout": "1h",
        "distributed.worker.profile.enabled": False,
    }
    with dask.config.set(settings), _without_rerunning_main(), _keeping_environment():
        with _keeping_environment():
            cluster = LocalCluster(
                n_workers=n_workers,
                threads_per_worker=1,
                host="127.0.0.1",
                # Without an address, the scheduler's health pages would take port 8787.
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                # An equal share of memory would stop one large recording among small ones.
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
        with cluster:
            yield cluster


def require_version(version: str) -> None:
    """On a worker, refuse work from another version of neurosig."""
    if version != neurosig.__version__:
        raise InputError(
            f"A worker has neurosig {neurosig.__version__}, and this is {version}. "
            "Install the same version on every machine."
        )


def unfinished(cause: BaseException) -> InputError:
    """Return the error for work that the cluster keeps losing."""
    return InputError(
        f"The cluster did not finish a block ({cause}). Check that its scheduler is running and that its "
        "workers have enough memory."
    )


def _reach(distributed: ModuleType, scheduler: Any) -> Any:
    advice = "Check the address, such as tcp://HOST:8786, or leave it out to work on this machine."
    address = getattr(scheduler, "scheduler_address", scheduler)
    # Given nothing, Dask would silently start a cluster of its own.
    if not isinstance(address, str) or not address.strip():
        raise InputError(f"scheduler must be an address, a cluster or a client; got {scheduler!r}. {advice}")
    announce("Connecting")
    try:
        return distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"Cannot reach a Dask scheduler at {address} ({error}). {advice}") from error


@contextmanager
def _without_rerunning_main() -> Iterator[None]:
    """Spare scripts an `if __name__ == "__main__"` guard: workers need nothing from them.

    A spawned process runs its parent's main module again, unless that module is named `__main__`.
    """
    main = sys.modules["__main__"]
    original, main.__spec__ = getattr(main, "__spec__", None), ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = original


@contextmanager
def _keeping_environment() -> Iterator[None]:
    """Dask limits its workers' threads by changing this process's environment whenever it starts one."""
    import dask

    names = [*dask.config.get("distributed.nanny.pre-spawn-environ"), "PYTHONHASHSEED", "__DASK_PARENT_PID"]
    before = {name: os.environ.get(name) for name in names}
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
