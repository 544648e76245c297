"""One function over many files: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, Self, TypeVar

from c3dschema._errors import C3DError, needs_extra
from c3dschema._io.blocks import processor_count
from c3dschema._io.signals import serve_parent

_Result = TypeVar("_Result")
_Argument = TypeVar("_Argument", covariant=True)

_MAX_FILES_PER_TASK = 32
_TASKS_PER_WORKER = 4
_FEW_FILES = 8
"""Up to this many files, starting processes takes longer than the work."""
_MAX_WINDOWS_WORKERS = 61
"""Python refuses a larger pool there."""
_CONNECT_SECONDS = 10


class Item(Protocol[_Argument]):
    """A file to work on."""

    def checked(self) -> _Argument:
        """The argument for the work."""

    def absolute(self) -> Self: ...


class _Task(Protocol):
    def result(self) -> Any: ...
    def cancel(self) -> object: ...


def _attempt(work: Callable[[_Argument], _Result], file: Item[_Argument]) -> _Result | C3DError:
    try:
        return work(file.checked())
    except C3DError as error:
        # A plain C3DError pickles, and keeps nothing of the failed work alive.
        return C3DError(str(error))


def _run_task(
    work: Callable[[_Argument], _Result], files: Sequence[Item[_Argument]]
) -> list[_Result | C3DError]:
    return [_attempt(work, file) for file in files]


def run_batch(
    work: Callable[[_Argument], _Result],
    files: Sequence[Item[_Argument]],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Iterator[_Result | C3DError]:
    """`work(path)` or its error for each file, in order, with a bounded number in flight.

    `work` must pickle. `jobs` of None uses every processor, and the work is done in this process
    where no other can be started. A cluster's workers must see the files at the same paths.
    """
    if jobs is not None and jobs < 1:
        raise C3DError(f"jobs must be 1 or more, not {jobs}")
    if jobs is None:
        jobs = processor_count() if len(files) > _FEW_FILES else 1
    jobs = min(jobs, len(files))
    if sys.platform == "win32":
        jobs = min(jobs, _MAX_WINDOWS_WORKERS)
    if scheduler is None and (jobs < 2 or not _can_start_processes()):
        yield from (_attempt(work, file) for file in files)
        return
    if scheduler:
        # A cluster's workers have a working folder of their own.
        files = [file.absolute() for file in files]
    with _cluster(scheduler) if scheduler else _processes(jobs) as (submit, workers):
        in_flight = workers * _TASKS_PER_WORKER
        size = min(max(len(files) // (4 * in_flight), 1), _MAX_FILES_PER_TASK)
        pending: deque[_Task] = deque()
        try:
            for start in range(0, len(files), size):
                pending.append(submit(_run_task, work, files[start : start + size]))
                if len(pending) >= in_flight:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


def _can_start_processes() -> bool:
    """Not in a browser, in a sandbox without semaphores, or in the worker of another pool."""
    if sys.platform in ("emscripten", "wasi"):
        return False
    try:
        import multiprocessing

        multiprocessing.Lock()
    except (ImportError, OSError):
        return False
    return not multiprocessing.current_process().daemon


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Callable[..., _Task], int]]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    try:
        with ProcessPoolExecutor(jobs, initializer=serve_parent) as pool:
            yield pool.submit, jobs
    except BrokenExecutor as error:
        raise C3DError(
            "a worker process died, perhaps for lack of memory: try fewer jobs"
        ) from error


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Callable[..., _Task], int]]:
    with needs_extra("cluster"):
        import distributed
    client_class: type = distributed.Client
    try:
        client = client_class(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise C3DError(f"cannot reach a Dask scheduler at {address}: {error}") from error
    with client:
        if not (threads := sum(client.nthreads().values())):
            raise C3DError(f"the Dask scheduler at {address} has no workers: start 'dask worker'")
        try:
            # Dask's Executor fails when a worker dies with a finished result. Its own futures wait
            # for the result to be computed again.
            yield partial(client.submit, pure=False), threads
        except distributed.KilledWorker as error:
            raise C3DError(f"one task killed several workers in turn: {error}") from error
