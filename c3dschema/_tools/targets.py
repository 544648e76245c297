"""Checks on where output goes, so that no trial is lost and no file is named for what it is not."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path
from typing import IO, cast

from c3dschema._errors import C3DError
from c3dschema._io.archives import archive_of, foreign_errors_named, unpacked_name
from c3dschema._io.opening import GZIP_SIGNATURE
from c3dschema._io.urls import output_path, path_or_url
from c3dschema.structs._parsing.offsets import locate, starts_as_c3d

FORMATS_BY_SUFFIX = {
    ".c3d": "C3D",
    ".zip": "ZIP",
    ".csv": "CSV",
    ".parquet": "Parquet",
    ".npz": "NPZ",
    ".json": "JSON",
    ".jsonl": "JSON Lines",
    ".ndjson": "JSON Lines",
    ".trc": "TRC",
    ".mot": "MOT",
    ".sto": "STO",
    ".html": "HTML",
    ".htm": "HTML",
    ".xml": "XML",
    ".png": "PNG",
    ".svg": "SVG",
    ".pdf": "PDF",
    ".jpg": "JPEG",
    ".jpeg": "JPEG",
}
"""Every format that some command writes, and ZIP, which they read."""


def _opened_unpacked(path: Path) -> IO[bytes]:
    with path.open("rb") as stream:
        is_packed = stream.read(len(GZIP_SIGNATURE)) == GZIP_SIGNATURE
    if not is_packed:
        return path.open("rb")
    import gzip

    return cast("IO[bytes]", gzip.open(path))


def has_c3d_signature(path: str | os.PathLike[str]) -> bool:
    """Whether a path is a regular file that starts as a C3D file does, whatever its name."""
    try:
        if not Path(path).is_file():
            return False
        with foreign_errors_named(path), _opened_unpacked(Path(path)) as stream:
            return starts_as_c3d(stream)
    except (C3DError, OSError, ValueError):
        return False


def check_spares_c3d(target: object) -> None:
    """Refuse to put another format in the place of a C3D file, or of a damaged one."""
    if not isinstance(target, str | os.PathLike):
        return
    if not os.path.isfile(named := output_path(target)):  # noqa: PTH113
        return
    path = Path(named).resolve()
    if has_c3d_signature(path) or (
        unpacked_name(path).suffix.lower() == ".c3d" and path.stat().st_size
    ):
        raise C3DError(f"{target} is a C3D file, which this would destroy: choose another name")


def is_parameter_file(path: Path) -> bool | None:
    """Whether a C3D file has parameters only; None for anything that cannot be read as C3D."""
    try:
        if path.is_file():
            with foreign_errors_named(path), _opened_unpacked(path) as stream:
                return locate(stream).header is None
    except (C3DError, OSError, ValueError):
        pass
    return None


def check_spares_frames(target: Path) -> None:
    """Refuse to put a parameter-only file in the place of a trial."""
    if is_parameter_file(target) is False:
        raise C3DError(f"{target} is a trial, and this writes parameters only: choose another name")


def check_suffix(target: Path, suffix: str) -> None:
    """Refuse to write the format of `suffix` under the suffix of another."""
    # Windows drops the dots and spaces at the end of a name.
    given = unpacked_name(Path(target.name.rstrip(". "))).suffix.lower()
    written, named = FORMATS_BY_SUFFIX[suffix], FORMATS_BY_SUFFIX.get(given)
    if named not in (None, written):
        hint = "export writes other formats" if written == "C3D" else f"end the name in {suffix}"
        raise C3DError(f"this writes {written}, but {target} is named as {named}: {hint}")


def real_path(path: Path) -> Path:
    """With every link followed. A name that no file can have stays, and fails when it is used."""
    try:
        return Path(os.path.realpath(path))
    except ValueError:
        return path


def identity_of(path: Path) -> object:
    """What all names of a file or folder have in common, through links and in any case."""
    with suppress(OSError, ValueError):
        status = path.stat()
        # Some network drives give their files no numbers.
        if status.st_ino:
            return status.st_dev, status.st_ino
    return real_path(path)


def is_within(path: Path, folder: Path) -> bool:
    """Whether a path is the folder or leads to something in it. Neither has to exist."""
    real, wanted = real_path(path), identity_of(folder)
    return any(identity_of(each) == wanted for each in (real, *real.parents))


def check_not_source(target: object, source: object, hint: str = "choose another name") -> None:
    if isinstance(target, str | os.PathLike) and isinstance(source, str | os.PathLike):
        paths = Path(output_path(target)), archive_of(path_or_url(source)) or path_or_url(source)
        if all(map(os.path.isfile, paths)) and paths[0].samefile(paths[1]):
            raise C3DError(f"{target} is the input: {hint}")
