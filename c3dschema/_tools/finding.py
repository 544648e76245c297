"""Finding the files that paths, folders and wildcards stand for."""

from __future__ import annotations

import glob
import os
import stat
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, TypeAlias

from c3dschema._errors import C3DError
from c3dschema._tools.targets import has_c3d_signature

Paths: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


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
        return self.path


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
    if not ("*" in text or "?" in text) or os.path.lexists(pattern):
        return []
    matches = map(Path, glob.glob(text.replace("[", "[[]"), recursive=True))  # noqa: PTH207
    return sorted(match for match in matches if not _is_sidecar(match))


def find_files(paths: Paths, suffixes: tuple[str, ...] = (".c3d",)) -> list[FoundFile]:
    """The files given, and those of the `suffixes` under the folders given, in a stable order.

    A path that cannot be listed, or that matches nothing, stays in and gets an error of its own.
    """
    found: dict[Path, FoundFile] = {}
    for given in map(Path, [paths] if isinstance(paths, str | os.PathLike) else paths):
        for path in wildcard_matches(given) or [given]:
            is_folder = os.path.isdir(path)  # noqa: PTH112 - Path.is_dir raises if it may not look
            top = _above_wildcards(given) if path != given else path if is_folder else path.parent
            for file in _files_under(path, suffixes) if is_folder else [path]:
                found.setdefault(file, FoundFile(file, file == given, file.relative_to(top)))
    return list(found.values())


def _above_wildcards(pattern: Path) -> Path:
    return next(folder for folder in pattern.parents if not {"*", "?"} & set(str(folder)))


def _files_under(top: Path, suffixes: tuple[str, ...]) -> list[Path]:
    files: list[Path] = []

    def keep_unlisted(error: OSError) -> None:
        files.append(Path(error.filename))

    for folder, folders, names in os.walk(top, onerror=keep_unlisted):
        folders.sort()
        trials = (Path(folder, name) for name in sorted(names) if name.lower().endswith(suffixes))
        files += [file for file in trials if not _is_sidecar(file)]
    return files
