"""Files that fsspec reaches by a URL, which are only read.

The query and the password of a URL give access to the file. So a `Url` prints without them, and
no error of another library is passed on as it is.
"""

from __future__ import annotations

import errno
import io
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar

from c3dschema._errors import C3DError, FileAccessError, MissingFileError, needs_extra
from c3dschema._io.archives import BoundedBuffer, read_within_limit
from c3dschema._io.paths import PROTOCOL, is_url, with_home

_Result = TypeVar("_Result")

_BETWEEN_LINKS = re.compile(rf"::(?={PROTOCOL}(?:://|::))")
_CACHE = re.compile(r"\w*cached?(://)?")
_LOCAL = re.compile(r"(?:\w*cache::)*(?:file|local)://(?:localhost(?=/))?((?:(?!::).)*)")
_LOGIN = re.compile(r"(?<=://)[^/]*:[^/]*@")
_HTTP_LOGIN = re.compile(r"(?<=://)([^/?#]*|[^/?#:\[]*:(?!\d+([/?#]|$)).*)@")
"""A token may have no user name. After a colon, all but a port is a password, even with a `/`."""
_QUERY = re.compile(r"\?[^/]*=.*", re.DOTALL)
"""Outside HTTP, a `?` with no `=` after it belongs to a name or a pattern."""
_HTTP_QUERY = re.compile(r"[?#].*", re.DOTALL)
_CONNECT_SECONDS, _SILENT_SECONDS = 30, 300

if TYPE_CHECKING:
    _LocalPath = Path
else:
    _LocalPath = type(Path())


class Url(_LocalPath):
    """A URL among paths. It has a name and a suffix as they do, and keeps its double slashes."""

    address = ""
    """The whole URL, which is for fetching only."""

    @classmethod
    def of(cls, address: str) -> Self:
        links = _links(_public(address))
        url = cls(_unescaped(links[_naming_link(links)]))
        url.address = address
        return url

    def __str__(self) -> str:
        return _public(self.address) or super().__str__()

    def __eq__(self, other: object) -> bool:
        return super().__eq__(other) is True and self.address == getattr(other, "address", "")

    def __hash__(self) -> int:
        return super().__hash__()

    def __reduce__(self) -> tuple[Any, ...]:
        return Url.of, (self.address or str(self),)

    def absolute(self) -> Self:
        return self


def path_or_url(given: str | os.PathLike[str]) -> Path:
    """A path or a `Url`.

    A file:// URL becomes a path, so that it gets the checks of a local file.
    """
    if isinstance(given, Url):
        return given
    text = os.fspath(given)
    if not is_url(text):
        return Path(with_home(given))
    if not (local := _LOCAL.fullmatch(text)):
        return Url.of(text)
    from urllib.parse import unquote

    # fsspec takes the text as it is, and `Path.as_uri` escapes it.
    path = re.sub(r"^/(?=[A-Za-z]:)", "", local[1]) if os.name == "nt" else local[1]
    return Path(with_home(path if os.path.lexists(path) else unquote(path)))


def output_path(given: str | os.PathLike[str]) -> str:
    """The local path that a name to write to stands for."""
    if is_url(given):
        shown = _public(os.fspath(given))
        raise C3DError(f"cannot write {shown}: a URL is only read, so name a local file")
    if "\0" in (name := os.fsdecode(given)):
        raise C3DError(f"cannot write {name!r}: a file's name cannot hold a zero byte")
    return os.fsdecode(with_home(given))


def without_secrets(message: str) -> str:
    """A message whose URLs have no query and no password."""
    return re.sub(rf"{PROTOCOL}://[^\s'\"]*[^\s'\":,)>]", lambda url: _public(url[0]), message)


def _links(address: str) -> list[str]:
    return _BETWEEN_LINKS.split(address)


def _naming_link(links: list[str]) -> int:
    """The first link that is not a cache names the file."""
    return next((at for at, link in enumerate(links) if not _CACHE.fullmatch(link)), 0)


def _is_http(link: str) -> bool:
    return link.lower().startswith(("http://", "https://"))


def _unescaped(name: str, link: str | None = None) -> str:
    from urllib.parse import unquote

    return unquote(name).replace("\0", "%00") if _is_http(link or name) else name


def _query_of(link: str) -> str:
    query = (_HTTP_QUERY if _is_http(link) else _QUERY).search(_without_login(link))
    return query[0] if query else ""


def _without_login(link: str) -> str:
    return (_HTTP_LOGIN if _is_http(link) else _LOGIN).sub("", link, count=1)


def _public(address: str) -> str:
    links = (_without_login(link).removesuffix(_query_of(link)) for link in _links(address))
    return "::".join(links)


def reading_remote(name: object, work: Callable[[], _Result], address: str = "") -> _Result:
    """What `work` returns. Any failure becomes a `C3DError` that holds no secret of a URL."""
    try:
        return work()
    except (MemoryError, Warning):
        raise
    except C3DError as error:
        failure = type(error)(str(error))
    except Exception as error:
        kind, reason = _reason_for(error, address)
        failure = kind(f"cannot read {name}: {reason}")
    # Raised outside the `except`, the error has no context for a traceback to print.
    raise failure


def _reason_for(error: BaseException, address: str) -> tuple[type[C3DError], str]:
    """fsspec reports a refusal as a missing file, and keeps the real error as its cause."""
    cause = error
    while isinstance(cause, FileNotFoundError) and cause.__cause__:
        cause = cause.__cause__
    if answer := re.match(r"[45]\d\d\b", str(cause)):
        status = int(answer[0])
        return MissingFileError if status in (404, 410) else FileAccessError, _answer(status)
    is_from_system = isinstance(cause, OSError) and not isinstance(cause, FileNotFoundError)
    if isinstance(error, FileNotFoundError) and not is_from_system:
        return MissingFileError, os.strerror(errno.ENOENT)
    if isinstance(getattr(cause, "os_error", cause), ConnectionRefusedError):
        return FileAccessError, "the connection was refused"
    text = str(cause).replace(address, _public(address)) or type(cause).__name__
    # Libraries also print a URL in their own spelling, or only its path.
    text = re.sub(r"(?<=\S)\?[^\s'\"]+", "", without_secrets(text))
    return FileAccessError if is_from_system else C3DError, text


def _answer(status: int) -> str:
    from http.client import responses

    return f"the server answered HTTP {status} {responses.get(status, '')}".rstrip()


def _fsspec(links: list[str]) -> Any:
    with needs_extra("remote"):
        import fsspec

        if _is_http(links[-1]):
            import aiohttp  # noqa: F401
    return fsspec


def _download(link: str) -> bytes:
    """One plain GET, which every server answers, and the only request that a signed URL allows."""
    fsspec = _fsspec([link])
    from aiohttp import ClientTimeout

    # By default a download has five minutes in all, however well it goes.
    timeout = ClientTimeout(sock_connect=_CONNECT_SECONDS, sock_read=_SILENT_SECONDS)
    options = {"timeout": timeout, **fsspec.filesystem("http").client_kwargs}
    whole = BoundedBuffer(_public(link))
    try:
        fsspec.filesystem("http", client_kwargs=options).get_file(link, whole)
    except FileNotFoundError as error:
        raise MissingFileError(f"cannot read {_public(link)}: {_answer(404)}") from error
    return whole.getvalue()


@lru_cache(maxsize=1)
def _downloaded_version(link: str, version: object) -> bytes:
    return _download(link)


def _download_archive(link: str) -> io.BytesIO:
    """Download an archive. It is cached for its other members if the server lets us see changes."""
    facts = {}
    with suppress(FileNotFoundError):  # The download will say why.
        facts = _fsspec([link]).filesystem("http").info(link)
    stamps = facts.get("ETag"), facts.get("Last-Modified")
    data = _downloaded_version(link, (*stamps, facts["size"])) if any(stamps) else _download(link)
    archive = io.BytesIO(data)
    archive.name = _public(link)  # This tells fsspec how a tar file is compressed.
    return archive


def _archives_in(links: list[str]) -> list[str]:
    return [link for link in links[:-1] if not _CACHE.fullmatch(link)]


def _using(links: list[str], work: Callable[[Any, str], _Result]) -> _Result:
    """Call `work` with the file system of a chain, and with the path in that file system."""
    url_to_fs, archives = _fsspec(links).core.url_to_fs, _archives_in(links)
    try:
        return work(*url_to_fs("::".join(links)))
    except Exception as error:
        is_about_member = isinstance(error.__cause__ or error, KeyError | C3DError)
        if is_about_member or not (archives and _is_http(links[-1])):
            raise
    # Without range requests, an archive can only be read whole.
    options = {archives[-1].partition(":")[0]: {"fo": _download_archive(links[-1])}}
    return work(*url_to_fs("::".join(archives), **options))


def _chain_of(url: Url) -> list[str]:
    """`s3://lab/study.zip/walk.c3d` as fsspec spells it: `zip://walk.c3d::s3://lab/study.zip`."""
    *outer, last = links = _links(url.address)
    query, host = _query_of(last), "[^/]+/" if _is_http(last) else ""
    found = re.fullmatch(rf"(?i)(.+?://{host}[^*]+?\.zip)(?:/(.*))?", last.removesuffix(query))
    if not found or _archives_in(links) or "::" in found[1]:
        return links
    return [f"zip://{_unescaped(found[2] or '', last)}", *outer, found[1] + query]


def fetch(url: Url) -> bytes:
    return reading_remote(url, partial(_fetch, url), url.address)


def _fetch(url: Url) -> bytes:
    links = _chain_of(url)
    if not _is_http(links[-1]) or _archives_in(links):
        return _using(links, partial(_read, url))
    if len(links) > 1:
        # A cache hides the server's answer, and some need range requests.
        with suppress(Exception):
            return _using(links, partial(_read, url))
    return _download(links[-1])


def _read(url: Url, file_system: Any, path: str) -> bytes:
    with file_system.open(path, "rb") as stream:
        return read_within_limit(stream, url)


def files_at(url: Url) -> dict[str, Url] | None:
    """The files in a folder or ZIP file, or matching `*`, by relative path; None for one file."""
    links = _chain_of(url)
    at = _naming_link(links)
    if _query_of(links[at]):
        return None
    return reading_remote(url, partial(_using, links[at:], partial(_listed, links)), url.address)


def _listed(links: list[str], file_system: Any, path: str) -> dict[str, Url] | None:
    link = links[at := _naming_link(links)]
    if "*" in path:
        top, details = path[: path.index("*")].rpartition("/")[0], file_system.glob(path)
        found = [each for match in details for each in file_system.find(match)]
    elif not path.strip("/") or file_system.isdir(path):
        top, found = path, file_system.find(path)
    else:
        return None

    # What stands before the path may be a host and a login, which the names lack.
    start = link.rstrip("/").removesuffix(path.strip("/"))
    if not path.strip("/"):
        start = link if link.endswith("/") else f"{link}/"

    def url_of(name: str) -> Url:
        is_known = not start or start.endswith("/")
        whole = start + name.lstrip("/") if is_known else file_system.unstrip_protocol(name)
        return Url.of("::".join([*links[:at], whole, *links[at + 1 :]]))

    return {
        _unescaped(name.removeprefix(top).lstrip("/"), link): url_of(name)
        for name in sorted(set(found))
    }
