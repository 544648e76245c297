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
_LOCAL = re.compile(r"(?:\w*cache::)*(?:file|local)://(?:localhost(?=/))?((?:(?!::).)*)")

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
    """A file:// URL becomes its path, so that all that guards a local file guards it too."""
    text = os.fspath(given)
    if not is_url(text):
        return Path(given)
    if not (local := _LOCAL.fullmatch(text)):
        return Url.of(text)
    from urllib.parse import unquote

    # fsspec takes the text as it is, and `Path.as_uri` escapes it.
    path = re.sub(r"^/(?=[A-Za-z]:)", "", local[1]) if os.name == "nt" else local[1]
    return Path(path if os.path.lexists(path) else unquote(path))


def _located(url: str) -> tuple[Any, str]:
    with needs_extra("remote"):
        import fsspec
    file_system, path = fsspec.core.url_to_fs(url)
    return file_system, path


def _into_zip(url: str) -> str:
    """`s3://lab/study.zip/walk.c3d` as fsspec spells it: `zip://walk.c3d::s3://lab/study.zip`."""
    found = None if "::" in url else re.fullmatch(r"(?i)([^*]+?\.zip)(?:/(.*))?", url)
    return f"zip://{found[2] or ''}::{found[1]}" if found else url


def fetch(url: str) -> bytes:
    try:
        with foreign_errors_named(url):
            file_system, path = _located(_into_zip(url))
            with file_system.open(path, "rb") as stream:
                return read_within_limit(stream, url)
    except FileNotFoundError as error:
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT)) from error


def files_at(url: str) -> dict[str, Url] | None:
    """Those under a folder or ZIP file, or that `*` matches, by their paths below it; else None."""
    url = _into_zip(url)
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
