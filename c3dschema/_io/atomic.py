"""Writing a file so that a failure leaves the old one whole."""

from __future__ import annotations

import errno
import os
import re
import stat
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from c3dschema._errors import C3DError, access_error, warn
from c3dschema._io._replace import inherit, replace
from c3dschema._io.archives import archive_of, gzipping, has_gzip_name
from c3dschema._io.signals import before_termination
from c3dschema._io.streams import forward_only
from c3dschema._io.urls import output_path

_MOST_LINKS = 40
_refusal: ContextVar[Callable[[Path], C3DError] | None] = ContextVar("refusal", default=None)


@contextmanager
def atomic_write(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """A stream whose bytes replace `path` once the block ends without an error.

    A device, a pipe or a name such as /dev/stdout is written to as the bytes come. Under a name
    that ends in .gz, they are compressed.
    """
    with _errors_named(path := output_path(path)):
        if (descriptor := descriptor_named(path)) is not None:
            writing = _writing_to(descriptor)
        elif is_stream(path):
            writing = _writing_in_place(Path(path))
        else:
            writing = _replacing(Path(os.path.realpath(path)))
        with writing as stream:
            if has_gzip_name(Path(path)):
                with gzipping(stream) as compressing:
                    yield forward_only(compressing)
            else:
                yield stream


@contextmanager
def sparing_existing_files(refusal: Callable[[Path], C3DError]) -> Iterator[None]:
    """In this block, `atomic_write` replaces a file only by the same bytes, or raises `refusal`."""
    token = _refusal.set(refusal)
    try:
        yield
    finally:
        _refusal.reset(token)


def checked_target(path: str | os.PathLike[str]) -> Path:
    """The absolute form of `path`. Raises if it cannot be written."""
    with _errors_named(path := output_path(path)):
        if is_stream(path):
            # Windows knows NUL by that name, in any folder.
            return Path(path) if sys.platform == "win32" else Path(path).absolute()
        target = Path(os.path.realpath(path))
        _check_replaceable(target)
        # Only the file system knows which names it takes, and who may add one.
        probe = _temporary_beside(target) if target.exists() else target
        probe.touch(exist_ok=False)
        probe.unlink()
    return target


def is_stream(path: str | os.PathLike[str]) -> bool:
    """Whether a path names a device, a pipe or an open descriptor: nothing to replace."""
    if descriptor_named(path) is not None:
        return True
    try:
        mode = Path(path).stat().st_mode
    except OSError:
        return False
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def descriptor_named(path: str | os.PathLike[str]) -> int | None:
    """The descriptor of this process that a path such as /dev/stdout or /dev/fd/3 leads to."""
    if sys.platform == "win32":
        return None
    link = Path(path)
    for _ in range(_MOST_LINKS):
        # The last link would lead on to the file that the shell has opened, so it is not followed.
        link = Path(os.path.realpath(link.parent), link.name)
        if match := re.fullmatch(rf"/(?:dev|proc/{os.getpid()}(?:/task/\d+)?)/fd/(\d+)", str(link)):
            return int(match[1])
        try:
            link = link.parent / link.readlink()
        except OSError:
            break
    return None


@contextmanager
def _errors_named(path: str | os.PathLike[str]) -> Iterator[None]:
    if "\0" in os.fsdecode(path):
        raise C3DError(f"cannot write {path!r}: the name holds a zero byte")
    if archive_of(Path(path).parent):
        raise C3DError(f"cannot write {path}: a ZIP file is only read, so name a file outside it")
    try:
        yield
    except C3DError:
        raise
    except OSError as error:
        raise access_error("write", path, error) from error


@contextmanager
def _writing_to(descriptor: int) -> Iterator[BinaryIO]:
    """Write where the descriptor stands. Opening its name anew would empty a file under `>>`."""
    if _is_standard_output(descriptor):
        # This keeps the order with what the program prints.
        sys.stdout.flush()
        yield forward_only(sys.stdout.buffer)
        sys.stdout.flush()
    else:
        with open(descriptor, "wb", closefd=False) as stream:
            yield forward_only(stream)


def _is_standard_output(descriptor: int) -> bool:
    try:
        return hasattr(sys.stdout, "buffer") and sys.stdout.fileno() == descriptor
    except (OSError, ValueError):
        return False


@contextmanager
def _writing_in_place(device: Path) -> Iterator[BinaryIO]:
    with device.open("wb") as stream:
        yield stream


def _check_replaceable(target: Path) -> None:
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")


def _would_lose(old: Path, new: Path) -> bool:
    import filecmp

    return old.exists() and old.stat().st_size > 0 and not filecmp.cmp(old, new, shallow=False)


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{os.urandom(6).hex()}.tmp")


def remove_unfinished(targets: Iterable[Path]) -> None:
    """Remove the temporary files that a process left when it was killed while writing `targets`."""
    starts = {(target.parent, target.name[:40]) for target in targets}
    for folder in {folder for folder, _ in starts}:
        with suppress(OSError):
            for file in folder.glob(".*.tmp"):
                match = re.fullmatch(r"\.(.+)\.[0-9a-f]{12}\.tmp", file.name)
                if match and (folder, match[1]) in starts:
                    file.unlink()


@contextmanager
def _replacing(target: Path) -> Iterator[BinaryIO]:
    _check_replaceable(target)
    temporary, losses = _temporary_beside(target), []

    def remove_temporary() -> None:
        with suppress(OSError):
            temporary.unlink()

    with before_termination(remove_temporary):
        try:
            with temporary.open("xb") as stream:
                if target.exists():
                    # Set permissions before writing, so that the data are never readable by more
                    # people.
                    losses = inherit(target, temporary)
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            if (refusal := _refusal.get()) and _would_lose(target, temporary):
                raise refusal(target)
            replace(temporary, target)
        finally:
            remove_temporary()
    for loss in losses:
        warn(f"{target} is written, but {loss}")
