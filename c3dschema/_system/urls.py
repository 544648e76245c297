"""Files that fsspec reaches, such as `s3://lab/walk.c3d`. They are only read."""

from __future__ import annotations

import errno
import os
import re
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from c3dschema._extras import needs_extra
from c3dschema._system.packing import foreign_errors_named, read_within_limit

_SCHEME = re.compile(r"([a-z][\w+.-]+::)*[a-z][\w+.-]+://", re.IGNORECASE)
"""One letter would be a drive. `simplecache::s3://` is a chain of file systems."""

if TYPE_CHECKING:
    _LocalPath = Path
else:
    _LocalPath = type(Path())


class Url(_LocalPath):
    """A URL among paths. It has a name and a suffix as they do, and keeps its double slashes."""

    _text: str | None = None

    @classmethod
    def of(cls, text: str) -> Self:
        url = cls(text.partition("::")[0] if "://" in text.partition("::")[0] else text)
        url._text = text
        return url

    def __str__(self) -> str:
        return self._text or super().__str__()

    def __reduce__(self) -> tuple[Any, ...]:
        return Url.of, (str(self),)

    def absolute(self) -> Self:
        return self


def is_url(path: str | os.PathLike[str]) -> bool:
    text = os.fspath(path)
    return isinstance(text, str) and "://" in text and _SCHEME.match(text) is not None


def path_or_url(given: str | os.PathLike[str]) -> Path:
    return Url.of(os.fspath(given)) if is_url(given) else Path(given)


def _located(url: str) -> tuple[Any, str]:
    with needs_extra("remote"):
        import fsspec
    file_system, path = fsspec.core.url_to_fs(url)
    return file_system, path


def fetch(url: str) -> bytes:
    try:
        with foreign_errors_named(url):
            file_system, path = _located(url)
            with file_system.open(path, "rb") as stream:
                return read_within_limit(stream, url)
    except FileNotFoundError as error:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from error


def files_at(url: str) -> dict[str, Url] | None:
    """Those under a folder or ZIP file, or that `*` matches, by their paths below it; else None."""
    if url.lower().endswith(".zip") and "*" not in url and not url.startswith("zip://"):
        url = f"zip://::{url}"
    first, chained, others = url.partition("::")
    with foreign_errors_named(url):
        file_system, path = _located(url)
        if "*" in path:
            top, details = path[: path.index("*")].rpartition("/")[0], file_system.glob(path)
            found = [each for match in details for each in file_system.find(match)]
        elif not path.strip("/") or file_system.isdir(path):
            top, found = path, file_system.find(path)
        else:
            return None
    # In a chain the first link that has a path is the one that names the file.
    scheme, rest = (first.partition("://")[0], chained + others) if "://" in first else ("", "")
    return {
        name.removeprefix(top).lstrip("/"): Url.of(
            f"{scheme}://{name}{rest}" if rest else file_system.unstrip_protocol(name)
        )
        for name in sorted(set(found))
    }
