"""Running many small jobs: here, in other processes, or on a Dask cluster."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeVar

from cpue_core import __version__
from cpue_core.base.errors import InputError

T = TypeVar("T")
Progress = Callable[[int, int], object]
"""Told how many of how many jobs are done."""
IDLE_SECONDS = 120
_WORKER_LOST = "A worker stopped, perhaps for lack of memory. Try again with fewer jobs, or a smaller model."
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""There is a worker for each core already. The last is for Accelerate, which NumPy uses on macOS."""
_pools: list[Any] = []


@dataclass(frozen=True)
class Workers:
    """`jobs` processes: 1 means this one, and None one for each core. With `scheduler`, that Dask cluster's."""

    jobs: int | None = 1
    scheduler: str | None = None


HERE, ALL_CORES = Workers(), Workers(None)


def spread(work: Callable[..., T], tasks: Iterable[tuple[Any, ...]], workers: Workers) -> Iterator[T]:
    """`work(*task)` for each task, in order. Few wait at a time, so that the dashboard's users take turns."""
    if workers == HERE:
        yield from (work(*task) for task in tasks)
        return
    waiting: deque[Future[T]] = deque()
    with _cluster(workers.scheduler) if workers.scheduler else _processes(workers.jobs) as (executor, size):
        try:
            for task in tasks:
                waiting.append(executor.submit(work, *task))
                if len(waiting) > 2 * size:
                    yield waiting.popleft().result()
            while waiting:
                yield waiting.popleft().result()
        except (BrokenExecutor, CancelledError):
            raise InputError(_WORKER_LOST) from None
        finally:
            for future in waiting:
                future.cancel()


@contextmanager
def submitted(work: Callable[..., T], *arguments: Any) -> Iterator[Future[T]]:
    """One task in a worker process. It is withdrawn if it has not started when the block ends."""
    with _processes(None) as (executor, _):
        future = executor.submit(work, *arguments)
        try:
            yield future
        except (BrokenExecutor, CancelledError):
            raise InputError(_WORKER_LOST) from None
        finally:
            future.cancel()


def _give_way() -> None:
    """Pages answer first while the workers are busy."""
    if hasattr(os, "nice"):
        os.nice(10)
    else:
        import psutil

        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)  # type: ignore[attr-defined]


def end_workers() -> None:
    """For a server or command that is stopping: its workers would go on, with the data that they were given."""
    while _pools:
        _pools.pop().shutdown(kill_workers=True)


@contextmanager
def _processes(jobs: int | None) -> Iterator[tuple[Executor, int]]:
    # joblib's own pool, without joblib.Parallel: that kills the shared workers when any one caller gives up.
    from joblib.externals import loky

    size = jobs or loky.cpu_count()
    _pools[:] = [pool := loky.get_reusable_executor(size, timeout=IDLE_SECONDS, initializer=_give_way, env=_ONE_THREAD)]
    yield pool, size


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=5, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {address}. Check the address, and that it runs.") from None
    with client:
        versions = client.run(lambda: __import__("cpue_core").__version__, on_error="return")
        if not versions:
            raise InputError(f"The cluster at {address} has no workers. Start some with: dask worker {address}")
        if any(version != __version__ for version in versions.values()):
            raise InputError(f"Not every worker has release {__version__} of this program. Install it on each.")
        try:
            yield client.get_executor(pure=False), sum(client.nthreads().values())
        except KilledWorker:
            raise InputError("A job ended the workers that tried it. Give them more memory.") from None
