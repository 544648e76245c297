"""Finding the files that paths, folders, ZIP files, URLs and wildcards stand for."""

from __future__ import annotations

import glob
import os
import re
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from c3dschema._errors import C3DError
from c3dschema._system.archives import archive_of, harmless, members_of
from c3dschema._system.packing import unpacked_name
from c3dschema._system.urls import files_at, is_url, path_or_url
from c3dschema._tools.targets import has_c3d_signature

if TYPE_CHECKING:
    import zipfile

_OnePath: TypeAlias = "str | os.PathLike[str] | zipfile.Path"
Paths: TypeAlias = "_OnePath | Iterable[_OnePath]"


class FoundFile(NamedTuple):
    path: Path
    is_named: bool
    """Whether the user named it. Only then may it be a pipe, which waits until it is written to."""
    below: Path = Path()
    """Its path from the folder that it was found under, or else its name."""

    def absolute(self) -> FoundFile:
        return self._replace(path=self.path.absolute())

    def checked(self) -> Path:
        """The path, unless it was merely come across and reading it could hang."""
        if not self.is_named and _is_special(self.path):
            raise C3DError(f"{self.path} is a pipe, a socket or a device, not a C3D file")
        if str(self.path).lower().endswith(".zip") and archive_of(self.path) == self.path:
            _check_listable(self.path)
        return self.path


def _check_listable(archive: Path) -> None:
    """A ZIP file that stands for itself, and not for its members, is damaged or misnamed."""
    if not has_c3d_signature(archive):
        members_of(archive)


def _is_special(path: Path) -> bool:
    try:
        mode = path.stat().st_mode
    except OSError:
        return False  # Reading it will say why.
    return not (stat.S_ISREG(mode) or stat.S_ISDIR(mode))


def _is_sidecar(path: Path) -> bool:
    """macOS keeps the attributes of `walk.c3d` in `._walk.c3d` on other systems' drives."""
    return path.name.startswith("._") and not has_c3d_signature(path)


def wildcard_matches(pattern: Path) -> list[Path]:
    """What `*` and `?` in a path match, in order; nothing if the path exists as it is written.

    The shells of Windows leave this to the program. Brackets are part of a name, as they are there.
    """
    text = str(pattern)
    if is_url(pattern):
        found = files_at(text) if "*" in text else None
        return [url for url in (found or {}).values() if not _is_sidecar(url)]
    if not ("*" in text or "?" in text) or os.path.lexists(pattern):
        return []
    if archive := archive_of(pattern):
        matches = _matching_members(archive, pattern)
    else:
        matches = map(Path, glob.glob(text.replace("[", "[[]"), recursive=True))  # noqa: PTH207
    return sorted(match for match in matches if not _is_sidecar(match))


def _matching_members(archive: Path, pattern: Path) -> Iterator[Path]:
    meanings = {"**/": "(.*/)?", "**": ".*", "*": "[^/]*", "?": "[^/]"}
    pieces = re.split(r"(\*\*/?|[*?])", pattern.as_posix())
    expression = re.compile("".join(meanings.get(piece, re.escape(piece)) for piece in pieces))
    members = members_of(archive)
    folders = {folder for member in members for folder in member.parents}
    inside = (folder for folder in folders if archive in folder.parents)
    return (path for path in (*members, *inside) if expression.fullmatch(path.as_posix()))


def find_files(paths: Paths, suffixes: tuple[str, ...] = (".c3d",)) -> list[FoundFile]:
    """The files given, and those of the `suffixes` under the folders given, in a stable order.

    A path that cannot be listed, or that matches nothing, stays in and gets an error of its own.
    """
    found: dict[Path, FoundFile] = {}
    for given in _as_paths(paths):
        for file in (_remote_files if is_url(given) else _local_files)(given, suffixes):
            found.setdefault(file.path, file)
    return list(found.values())


def _as_paths(paths: Paths) -> list[Path]:
    is_one = isinstance(paths, str | bytes) or hasattr(paths, "read")
    given = paths if isinstance(paths, Iterable) and not is_one else [paths]
    return [_as_path(each) for each in given]


def _as_path(given: object) -> Path:
    if isinstance(given, str | os.PathLike):
        return path_or_url(given)
    if archive := getattr(getattr(given, "root", None), "filename", None):
        return Path(archive, getattr(given, "at", ""))  # A zipfile.Path.
    raise C3DError(
        f"expected the paths of files, folders or ZIP files, not {type(given).__name__}: "
        "read and open take what is in memory"
    )


def _local_files(given: Path, suffixes: tuple[str, ...]) -> Iterator[FoundFile]:
    for path in wildcard_matches(given) or [given]:
        is_folder = os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises if it may not look
        inside = _files_under(path, suffixes) if is_folder else _members_under(path, suffixes)
        top = _above_wildcards(given) if path != given else path.parent if inside is None else path
        for file in [path] if inside is None else inside:
            below = file.relative_to(top)
            yield FoundFile(file, file == given, below if is_folder else _as_folders(below))


def _as_folders(below: Path) -> Path:
    """The results of `study.zip` go into `study`."""
    return Path(*(re.sub(r"(?i)(?<=.)\.zip$", "", part) for part in below.parent.parts), below.name)


def _members_under(path: Path, suffixes: tuple[str, ...]) -> list[Path] | None:
    """None unless the path is a ZIP file or a folder in one."""
    try:
        archive = archive_of(path)
        members = members_of(archive) if archive else []
    except (C3DError, OSError):
        return None  # Reading it will say why.
    inside = [member for member in members if member != path and member.is_relative_to(path)]
    if not inside and path != archive:
        return None
    return [member for member in inside if _is_wanted(member, suffixes)]


def _remote_files(url: Path, suffixes: tuple[str, ...]) -> list[FoundFile]:
    try:
        is_file = _is_wanted(url, suffixes) and "*" not in str(url)
        inside = None if is_file else files_at(str(url))
    except (C3DError, OSError):
        inside = None  # Reading it will say why.
    if inside is None:
        return [FoundFile(url, True, Path(harmless(url.name)))]
    found = (FoundFile(file, False, Path(harmless(below))) for below, file in inside.items())
    return [file for file in found if _is_wanted(file.path, suffixes)]


def _is_wanted(file: Path, suffixes: tuple[str, ...]) -> bool:
    return unpacked_name(file).name.lower().endswith(suffixes) and not _is_sidecar(file)


def _above_wildcards(pattern: Path) -> Path:
    return next(folder for folder in pattern.parents if not {"*", "?"} & set(str(folder)))


def _files_under(top: Path, suffixes: tuple[str, ...]) -> list[Path]:
    files: list[Path] = []

    def keep_unlisted(error: OSError) -> None:
        files.append(Path(error.filename))

    for folder, folders, names in os.walk(top, onerror=keep_unlisted):
        folders.sort()
        paths = (Path(folder, name) for name in sorted(names))
        files += [path for path in paths if _is_wanted(path, suffixes)]
    return files
