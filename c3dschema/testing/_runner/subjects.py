"""The files that a program is tried on, and where their expected values come from."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from c3dschema._errors import C3DError
from c3dschema._tools.finding import FoundFile, Paths, find_files
from c3dschema.model import document_of, load
from c3dschema.testing._comparing.losses import stated_reading
from c3dschema.testing._comparing.reading import PROTOCOL, Reading, field_of
from c3dschema.testing._suite import suite_cases
from c3dschema.testing._suite.case import Case


@dataclass(frozen=True)
class Subject:
    name: str
    feature: str
    data: Callable[[], bytes]
    expected: Callable[[], Reading]
    """Both raise `C3DError` for a file that cannot serve."""
    file_name: str


def of_case(case: Case) -> Subject:
    file_name = f"{case.name.rpartition('/')[2]}.c3d"
    return Subject(case.name, case.feature, lambda: case.data, lambda: case.expected, file_name)


def _of_file(file: FoundFile) -> Subject:
    path, data, feature = file.path, partial(_bytes_of, file), None
    # Broken values are reported with the other results, when they are needed.
    with suppress(C3DError):
        feature = field_of(_beside(path), "case.feature")

    def expected() -> Reading:
        return _beside(path) or stated_reading(load(file.checked()))

    return Subject(str(path), str(feature or path.parent), data, expected, path.name)


def _bytes_of(file: FoundFile) -> bytes:
    source = document_of(load(file.checked())).source
    return source.peek(0, source.size)


def _beside(path: Path) -> Reading:
    """The expected values beside a file. Sound JSON without a `case` is somebody else's."""
    beside = path.with_suffix(".json")
    try:
        expected = json.loads(beside.read_bytes()) if beside.is_file() else {}
    except (OSError, ValueError, RecursionError) as error:
        raise C3DError(f"cannot read the expected values in {beside}: {error}") from None
    if not isinstance(expected, dict) or not isinstance(expected.get("case"), dict):
        return {}
    if field_of(expected, "case.protocol") != PROTOCOL:
        raise C3DError(f"the expected values in {beside} are not of protocol {PROTOCOL}")
    if "frame_count" not in expected:
        raise C3DError(f"the expected values in {beside} lack frame_count")
    return expected


def subjects_of(paths: Paths | None, only: Collection[str] | str = ()) -> list[Subject]:
    """The suite, or the files under `paths`; with `only`, those whose name or feature matches."""
    found = [*map(of_case, suite_cases())] if paths is None else [*map(_of_file, find_files(paths))]
    if not found:
        raise C3DError("there are no .c3d files in the folders given")
    patterns = [only] if isinstance(only, str) else list(only)
    for pattern in patterns:
        if not any(_matches(subject, pattern) for subject in found):
            raise C3DError(f"no case or feature matches {pattern!r}")
    return [s for s in found if not patterns or any(_matches(s, p) for p in patterns)]


def _matches(subject: Subject, pattern: str) -> bool:
    """Whether the pattern is some whole parts of the name or the feature."""
    names = subject.feature, Path(subject.name).as_posix().removesuffix(".c3d")
    wanted = pattern.removesuffix(".c3d").strip("/")
    return any(fnmatchcase(f"/{name}/", f"*/{wanted}/*") for name in names)
