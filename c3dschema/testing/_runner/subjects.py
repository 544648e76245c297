"""The files that a program is tried on: the suite's, or the user's own."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache, partial
from pathlib import Path

from c3dschema._errors import C3DError
from c3dschema._tools.file_search import FoundFile, Paths, find_files
from c3dschema.model import document_of, load
from c3dschema.testing._runner.program import Program, Role
from c3dschema.testing._runner.readings import (
    PROTOCOL,
    Reading,
    field_of,
    stated_reading,
)
from c3dschema.testing._runner.writing import contents_of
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


def _of_file(file: FoundFile, role: Role) -> Subject:
    path, data, feature = file.path, partial(_bytes_of, file), None
    # Broken values are reported with the other results, when they are needed.
    with suppress(C3DError):
        feature = field_of(_beside(path), "case.feature")

    def expected() -> Reading:
        read = contents_of if role == "writer" else stated_reading
        return _beside(path) or read(load(file.checked()))

    return Subject(str(path), str(feature or path.parent), data, expected, path.name)


def _bytes_of(file: FoundFile) -> bytes:
    source = document_of(load(file.checked())).source
    return source.peek(0, source.size)


def _beside(path: Path) -> Reading:
    """The expected values beside a file. Valid JSON without a `case` belongs to something else."""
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


def runs_of(
    programs: Sequence[Program], paths: Paths | None, only: Collection[str] | str = ()
) -> list[tuple[Program, Subject]]:
    """Each program with each of its subjects; with `only`, those whose name or feature matches."""
    files = None if paths is None else list(find_files(paths))
    if files == []:
        raise C3DError("there are no .c3d files in the folders given")

    @cache
    def subjects(role: Role) -> list[Subject]:
        if files is None:
            return [of_case(case) for case in suite_cases(writer=role == "writer")]
        return [_of_file(file, role) for file in files]

    runs = [(program, subject) for program in programs for subject in subjects(program.role)]
    patterns = [only] if isinstance(only, str) else list(only)
    for pattern in patterns:
        if not any(_matches(subject, pattern) for _, subject in runs):
            raise C3DError(f"no case or feature matches {pattern!r}")
    return [run for run in runs if not patterns or any(_matches(run[1], p) for p in patterns)]


def _matches(subject: Subject, pattern: str) -> bool:
    """Whether the pattern is some whole parts of the name or the feature."""
    names = subject.feature, Path(subject.name).as_posix().removesuffix(".c3d")
    wanted = pattern.removesuffix(".c3d").strip("/")
    return any(fnmatchcase(f"/{name}/", f"*/{wanted}/*") for name in names)
