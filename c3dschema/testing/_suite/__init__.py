"""The conformance suite: small files that each isolate one feature."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path

from c3dschema._errors import C3DError, access_error
from c3dschema._io.urls import output_path
from c3dschema._tools.targets import has_c3d_signature
from c3dschema.testing._suite import _core_data, _core_records, _deviant, _extended, _writing
from c3dschema.testing._suite.case import Case


def suite_cases(*, writer: bool = False) -> Iterator[Case]:
    """Every case of the suite, always the same and in the same order.

    With `writer`, the cases are those for a program that writes files.
    """
    for module in (_writing,) if writer else (_core_data, _core_records, _extended, _deviant):
        for row in module.rows():
            yield from row.cases


def _is_earlier_case(path: Path, case: Case) -> bool:
    """A case of another release may have other bytes, but has its expected values beside it."""
    try:
        if path.read_bytes() == case.data:
            return True
        return "protocol" in json.loads(path.with_suffix(".json").read_bytes())["case"]
    except (OSError, ValueError, LookupError, TypeError):
        return False


def write_case(case: Case, folder: Path) -> Path:
    """Write a case under its name, making the folders that this takes."""
    path = folder / f"{case.name}.c3d"
    if has_c3d_signature(path) and not _is_earlier_case(path, case):
        raise C3DError(f"{path} is a C3D file that is not from the suite: choose another folder")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise access_error("create", path.parent, error) from error
    case.write(path)
    return path


def write_suite(folder: str | os.PathLike[str], *, writer: bool = False) -> list[Path]:
    """Write each case as `NAME.c3d` and `NAME.json`, in `core`, `extended` and `deviant`.

    Parameters
    ----------
    folder
        The folder that those three go into.
    writer
        Whether to write the cases for writers, in place of those for readers.

    Returns
    -------
    list of Path
        The C3D files.

    Raises
    ------
    C3DError
        If one cannot be written.
    """
    return [write_case(case, Path(output_path(folder))) for case in suite_cases(writer=writer)]
