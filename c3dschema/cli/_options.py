"""Arguments that several commands share."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from c3dschema import C3DError
from c3dschema.cli._output import with_progress
from c3dschema.tools._batch import find_files, run_batch
from c3dschema.tools._given import check_not_source

_Result = TypeVar("_Result")
_OTHER_FORMATS = {".csv", ".parquet", ".npz", ".json", ".trc", ".mot"}

File = Annotated[Path, typer.Argument(metavar="FILE", help="A C3D file.")]
Files = Annotated[
    list[Path],
    typer.Argument(metavar="PATH...", help="C3D files, or folders to search for them."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", help="The file to write.")]
InPlace = Annotated[bool, typer.Option("--in-place", help="Overwrite the input.")]
Jobs = Annotated[
    int | None,
    typer.Option(
        "--jobs", "-j", min=1, help="Processes to use; by default up to the number of CPUs."
    ),
]
Scheduler = Annotated[
    str | None,
    typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler."),
]


def destination(file: Path, output: Path | None, in_place: bool) -> Path:
    """Where an edited file goes. Only --in-place overwrites the input."""
    if in_place == (output is not None):
        raise C3DError("give either -o OUTPUT or --in-place")
    if output is not None:
        if str(output) == "-" or output.suffix.lower() in _OTHER_FORMATS:
            raise C3DError(f"this writes a C3D file, not {output}: export writes other formats")
        check_not_source(output, file, hint="use --in-place to overwrite it")
    return output or file


def split_labels(options: list[str] | None, known: Container[str]) -> list[str] | None:
    """The labels in a repeatable option. Commas split them, unless the whole is a label."""
    if options is None:
        return None
    parts = ([option] if option and option in known else option.split(",") for option in options)
    labels = (label if label in known else label.strip() for labels in parts for label in labels)
    return [label for label in labels if label]


@contextmanager
def naming(file: Path) -> Iterator[None]:
    """Put the file's name in errors that lack it."""
    try:
        yield
    except C3DError as error:
        if str(file) in str(error):
            raise
        raise C3DError(f"{file}: {error}") from error


def required_files(paths: list[Path]) -> list[Path]:
    """The files under `paths`, of which there has to be one."""
    if not (files := find_files(paths)):
        raise C3DError(f"no .c3d files under {', '.join(map(str, paths))}")
    return files


def _attempt(work: Callable[[Path], _Result], file: Path) -> _Result | C3DError:
    try:
        return work(file)
    except C3DError as error:
        return C3DError(str(error))


def each_file(
    work: Callable[[Path], _Result],
    paths: list[Path],
    description: str,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
) -> Iterator[tuple[Path, _Result | C3DError]]:
    """Each file under `paths` with its result or its error, in order. `work` must pickle."""
    files = required_files(paths)
    results = run_batch(partial(_attempt, work), files, jobs=jobs, scheduler=scheduler)
    return zip(files, with_progress(results, len(files), description), strict=True)
