"""One function over many files: here, in local processes, or on a Dask cluster."""

from __future__ import annotations

import os
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

from c3dschema._errors import C3DError
from c3dschema._extras import needs_extra
from c3dschema.arrays._blocks import processor_count

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]
_Result = TypeVar("_Result")

_MAX_FILES_PER_TASK = 32
_TASKS_PER_WORKER = 4
_FEW_FILES = 8
"""Starting processes costs more than this many files take."""
_CONNECT_SECONDS = 10


def find_files(paths: Paths) -> list[Path]:
    """The files given, and every `.c3d` under the folders given, in a stable order.

    A path that cannot be listed stays in, so that it gets an error of its own.
    """
    found: list[Path] = []

    def keep_unlisted(error: OSError) -> None:
        found.append(Path(error.filename))

    for path in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        if not os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises if it may not look
            found.append(path)
            continue
        for folder, folders, names in os.walk(path, onerror=keep_unlisted):
            folders.sort()
            found += [Path(folder, name) for name in sorted(names) if name.lower().endswith(".c3d")]
    return list(dict.fromkeys(found))


def _run_task(work: Callable[[Path], _Result], files: Sequence[Path]) -> list[_Result]:
    return [work(file) for file in files]


def run_batch(
    work: Callable[[Path], _Result],
    files: Sequence[Path],
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Iterator[_Result]:
    """`work(file)` for each file, in order, with a bounded number in flight.

    `work` must pickle, and must return a bad file's error, not raise it. `jobs` of None uses
    every processor. A cluster's workers must see the files at the same paths.
    """
    if jobs is not None and jobs < 1:
        raise C3DError(f"jobs must be 1 or more, not {jobs}")
    if jobs is None:
        jobs = processor_count() if len(files) > _FEW_FILES else 1
    if scheduler is None and min(jobs, len(files)) < 2:
        yield from map(work, files)
        return
    if scheduler:
        # A cluster's workers have a working folder of their own.
        files = [file.absolute() for file in files]
    with _cluster(scheduler) if scheduler else _processes(jobs) as (executor, workers):
        in_flight = workers * _TASKS_PER_WORKER
        size = min(max(len(files) // (4 * in_flight), 1), _MAX_FILES_PER_TASK)
        pending: deque[Future[list[_Result]]] = deque()
        try:
            for start in range(0, len(files), size):
                pending.append(executor.submit(_run_task, work, files[start : start + size]))
                if len(pending) >= in_flight:
                    yield from pending.popleft().result()
            while pending:
                yield from pending.popleft().result()
        finally:
            for future in pending:
                future.cancel()


@contextmanager
def _processes(jobs: int) -> Iterator[tuple[Executor, int]]:
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor

    # Only the parent answers Ctrl-C, so that the workers print no tracebacks.
    ignore_interrupt = signal.SIGINT, signal.SIG_IGN
    try:
        with ProcessPoolExecutor(jobs, None, signal.signal, ignore_interrupt) as pool:
            yield pool, jobs
    except BrokenExecutor as error:
        raise C3DError(
            "a worker process died, perhaps for lack of memory: try fewer jobs"
        ) from error


@contextmanager
def _cluster(address: str) -> Iterator[tuple[Executor, int]]:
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
            yield client.get_executor(pure=False), threads
        except distributed.KilledWorker as error:
            raise C3DError(f"one task killed several workers in turn: {error}") from error
