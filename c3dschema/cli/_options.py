"""Arguments that several commands share, and opening an input that may be a table."""

from __future__ import annotations

from collections.abc import Container, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, NamedTuple, TypeVar

import typer

import c3dschema
from c3dschema import C3DError, Trial
from c3dschema._io.atomic import descriptor_named
from c3dschema._io.urls import output_path, path_or_url
from c3dschema._tools.file_search import FoundFile, find_files, wildcard_matches
from c3dschema._tools.tables import TableReader, is_table
from c3dschema._tools.targets import (
    check_not_source,
    check_spares_frames,
    check_suffix,
    is_parameter_file,
)
from c3dschema.cli._output import reports_on_stderr

_Result = TypeVar("_Result")
_STANDARD_OUTPUT = 1


def _one_file(path: Path | None) -> Path | None:
    """The one file that a wildcard matches, if the shell has not expanded it."""
    matches = [] if path is None else wildcard_matches(path)
    if len(matches) > 1:
        raise C3DError(f"{path} matches {len(matches)} files, and this takes one")
    return FoundFile(matches[0], is_named=False).checked() if matches else path


def _make_way(output: Any) -> Any:
    if output is not None and descriptor_named(output) == _STANDARD_OUTPUT:
        reports_on_stderr.set(True)
    return output


def files_argument(metavar: str, help: str) -> Any:
    """An argument that names files to read."""
    return typer.Argument(metavar=metavar, help=help, parser=path_or_url)


def file_argument(metavar: str, help: str) -> Any:
    """An argument that names one file to read."""
    return typer.Argument(metavar=metavar, help=help, parser=path_or_url, callback=_one_file)


def output_option(help: str, *names: str, metavar: str = "PATH") -> Any:
    """An option that names a file to write; by default `--output` and `-o`."""
    names = names or ("--output", "-o")
    return typer.Option(*names, help=help, metavar=metavar, parser=output_path, callback=_make_way)


File = Annotated[Path, file_argument("FILE", "A C3D file.")]
Files = Annotated[list[Path], files_argument("PATH...", "C3D files, or folders or ZIPs of them.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Output = Annotated[Path | None, output_option("The file to write.")]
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


def check_c3d_name(output: Path) -> None:
    """Refuse a name that a C3D file should not be written under."""
    if str(output) == "-":
        raise C3DError("this writes a C3D file, not -: export prints other formats")
    check_suffix(output, ".c3d")


def destination(file: Path, output: Path | None, in_place: bool) -> Path:
    """Where an edited file goes. Only --in-place overwrites the input."""
    if in_place == (output is not None):
        raise C3DError("give either -o OUTPUT or --in-place")
    if output is not None:
        check_c3d_name(output)
        if is_parameter_file(file):
            check_spares_frames(output)
        check_not_source(output, file, hint="use --in-place to overwrite it")
    return output or file


def split_labels(options: list[str] | None, known: Container[str]) -> list[str] | None:
    """The labels in a repeatable option. Commas split them, unless the whole is a label."""
    if options is None:
        return None
    parts = ([option] if option and option in known else option.split(",") for option in options)
    labels = (label if label in known else label.strip() for labels in parts for label in labels)
    return [label for label in labels if label]


def possible_labels(options: list[str] | None) -> list[str]:
    """Each option whole and split at its commas, for a table whose labels are not yet known."""
    return [*(options or ()), *(split_labels(options, ()) or ())]


@contextmanager
def naming(file: Path | str) -> Iterator[None]:
    """Put the name of a file, or of an option, in errors that lack it."""
    try:
        yield
    except C3DError as error:
        if str(file) in str(error):
            raise
        raise C3DError(f"{file}: {error}") from error


def required_files(paths: list[Path], *, in_place: bool = False) -> list[FoundFile]:
    """The files under `paths`. Raises if there are none."""
    if not (files := find_files(paths, in_place=in_place)):
        raise C3DError(f"no .c3d files under {', '.join(map(str, paths))}")
    return files


_PANEL = "For a table: "
Rate = Annotated[
    float | None,
    typer.Option(metavar="HZ", help=f"{_PANEL}its rows a second, if it does not show them."),
]
ChannelsOnly = Annotated[
    bool, typer.Option("--channels-only", help=f"{_PANEL}make no points of x, y and z columns.")
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="MARK", help=f"{_PANEL}'.' or ',', if its numbers leave it open."),
]
TextEncoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help=f"{_PANEL}its code page, such as cp1251."),
]


Dialect = Annotated[
    str | None,
    typer.Option(metavar="NAME", help=f"{_PANEL}who wrote it, such as motive, qtm or csv."),
]
Columns = Annotated[
    str | None,
    typer.Option(metavar="NAMING", help=f"{_PANEL}how points are named, as '{{axis}}_{{name}}'."),
]
Interpolate = Annotated[
    bool, typer.Option("--interpolate", help=f"{_PANEL}interpolate rows of uneven times.")
]
AsPlates = Annotated[
    bool, typer.Option("--plates", help=f"{_PANEL}make force plates of its ground reactions.")
]


class TableOptions(NamedTuple):
    reader: TableReader

    def opened(self, path: Path, *, to_merge: bool = False) -> tuple[Trial, dict[str, Any] | None]:
        """A trial, and how its table was read. A C3D file stays open until its trial is closed."""
        if not is_table(path):
            return c3dschema.open(path), None
        trial, sources = self.reader.read(path, is_one_of_several=to_merge)
        units = trial.points.units if len(trial.points) else None
        return trial, {**sources, "rate": trial.points.rate, "units": units}

    def check_used(self, paths: list[Path]) -> None:
        options = self.reader.options
        if options.rate is not None and not any(map(is_table, paths)):
            raise C3DError(
                "--rate is for a table that lacks one: --point-rate resamples a C3D file"
            )
        if options.plates and not any(map(is_table, paths)):
            raise C3DError("--plates is for a table of ground reactions: a C3D file keeps its own")
