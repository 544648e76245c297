"""ZIP files as folders: `study.zip/day1/walk.c3d` names a member."""

from __future__ import annotations

import errno
import io
import os
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from c3dschema._errors import C3DError
from c3dschema._system.packing import check_within_limit, foreign_errors_named, read_within_limit

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_ENCRYPTED = 0x1


def archive_of(path: str | os.PathLike[str]) -> Path | None:
    """The ZIP file that a path names or leads into."""
    path = Path(path)
    named = (each for each in (path, *path.parents) if each.suffix.lower() == ".zip")
    return next(filter(os.path.isfile, named), None)


def members_of(archive: Path) -> list[Path]:
    """The paths of all its files, in order."""
    return [archive / name for name in sorted(_contents(archive).members)]


def read_member(archive: Path, path: Path) -> bytes:
    contents = _contents(archive)
    entries = contents.members.get(path.relative_to(archive).as_posix(), [])
    if not entries:
        if any(member.is_relative_to(path) for member in members_of(archive)):
            raise C3DError(f"{path} is a folder in a ZIP file, not a C3D file")
        raise FileNotFoundError(errno.ENOENT, f"{archive.name} has no such member")
    if len(entries) > 1:
        raise C3DError(f"{path} is the name of {len(entries)} members: unpack the one you mean")
    if entries[0].flag_bits & _ENCRYPTED:
        raise C3DError(f"{path} is encrypted: unpack it first")
    check_within_limit(entries[0].file_size, path)
    with foreign_errors_named(path), contents.zip_file.open(entries[0]) as stream:
        return read_within_limit(stream, path)


class _Contents(NamedTuple):
    zip_file: ZipFile
    members: dict[str, list[ZipInfo]]


def _contents(archive: Path) -> _Contents:
    status = archive.stat()
    version = status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    with foreign_errors_named(archive):
        return _listed(archive.absolute(), version)


@lru_cache(maxsize=1)
def _listed(archive: Path, version: object) -> _Contents:
    """Listing anew for each member would take quadratic time. A checksum guards what is read."""
    from zipfile import ZipFile

    contents = _Contents(ZipFile(_Unheld(archive)), {})
    for entry in contents.zip_file.infolist():
        if not entry.filename.endswith(("/", "\\")) and (name := harmless(entry.filename)):
            contents.members.setdefault(name, []).append(entry)
    return contents


def harmless(name: str) -> str:
    """Results are written under their members' names, so none may lead out of a folder."""
    parts = name.replace("\\", "/").replace(":", "_").split("/")
    return "/".join(part for part in parts if part.strip(". "))


class _Unheld(io.RawIOBase):
    """A file that is opened for each read: it stays unlocked, and forked workers can share it."""

    def __init__(self, path: Path) -> None:
        self._path, self._position = path, 0

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        if whence != io.SEEK_SET:
            offset += self._position if whence == io.SEEK_CUR else self._path.stat().st_size
        if offset < 0:
            raise OSError(errno.EINVAL, "an offset lies before the start of the file")
        self._position = offset
        return offset

    def readinto(self, buffer: Any) -> int:
        with self._path.open("rb") as stream:
            stream.seek(self._position)
            count = stream.readinto(buffer)
        self._position += count
        return count
