"""An index of an archive: one row a file, from its header and parameters or from all of it."""

from __future__ import annotations

import hashlib
import json
import math
import os
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, BinaryIO, TypeAlias

from c3dschema._document.document import Document
from c3dschema._errors import C3DError, C3DWarning, needs_extra
from c3dschema._groups.plate import computable
from c3dschema._groups.point import PointKind
from c3dschema._io.archives import unpacked_name
from c3dschema._io.atomic import atomic_write
from c3dschema._io.opening import with_header_only
from c3dschema._io.paths import is_url
from c3dschema._io.urls import output_path
from c3dschema._standard.findings import Severity
from c3dschema._tools.batch import run_batch
from c3dschema._tools.csv_cells import csv_line, json_cell, text_cell
from c3dschema._tools.file_search import FoundFile, Paths, find_files
from c3dschema._tools.targets import check_spares_c3d, is_within, real_path
from c3dschema.model import Trial, document_of, load

Row: TypeAlias = dict[str, Any]

COLUMNS: dict[str, Any] = {
    "path": str,
    "error": str,
    "size": int,
    "writer": str,
    "processor": str,
    "storage": str,
    "frames": int,
    "first_frame": int,
    "duration": float,
    "point_rate": float,
    "analog_rate": float,
    "point_count": int,
    "channel_count": int,
    "point_units": str,
    "point_labels": [str],
    "analog_labels": [str],
    "events": [{"label": str, "time": float, "context": str, "subject": str}],
    "plate_types": [int],
    "findings": [{"rule": str, "severity": str, "message": str, "offset": int}],
}
FULL_COLUMNS: dict[str, Any] = {
    **COLUMNS,
    "sha256": str,
    "subjects": [str],
    "gap_share": float,
    "longest_gap": int,
    "vertical": str,
    "vertical_is_certain": bool,
    "contacts": [{"plate": int, "start": float, "stop": float, "side": str}],
    "valid": bool,
}
_ROWS_PER_GROUP = 4096


def _json_lines(stream: BinaryIO, rows: Iterable[Row], columns: Row) -> None:
    for row in rows:
        stream.write(json.dumps(row).encode() + b"\n")


def _cell(value: Any) -> str:
    if isinstance(value, list):
        return json_cell(value)
    if isinstance(value, str):
        return text_cell(value)
    return "" if value is None else str(value)


def _csv(stream: BinaryIO, rows: Iterable[Row], columns: Row) -> None:
    stream.write(csv_line(columns, "\r\n").encode())
    for row in rows:
        stream.write(csv_line((_cell(row[column]) for column in columns), "\r\n").encode())


def _arrow_type(arrow: Any, kind: Any) -> Any:
    if isinstance(kind, list):
        return arrow.list_(_arrow_type(arrow, kind[0]))
    if isinstance(kind, dict):
        return arrow.struct({name: _arrow_type(arrow, member) for name, member in kind.items()})
    types = {str: arrow.string, int: arrow.int64, float: arrow.float64, bool: arrow.bool_}
    return types[kind]()


def _parquet(stream: BinaryIO, rows: Iterable[Row], columns: Row) -> None:
    with needs_extra("tables"):
        import pyarrow
        import pyarrow.parquet
    schema, remaining = pyarrow.schema(_arrow_type(pyarrow, columns)), iter(rows)
    with pyarrow.parquet.ParquetWriter(stream, schema) as writer:
        while group := list(islice(remaining, _ROWS_PER_GROUP)):
            writer.write_table(pyarrow.Table.from_pylist(group, schema))


_FORMATS = {".parquet": _parquet, ".csv": _csv, ".jsonl": _json_lines, ".ndjson": _json_lines}


def _paths_in_manifest(files: Sequence[FoundFile], manifest: Path) -> list[str]:
    """Each path from the folder that was searched, since what lies above that may be private."""
    found: dict[str, Path] = {}
    for file in files:
        path = file.below
        if not is_url(file.path) and path.parts:
            folder = file.path.parents[len(path.parts) - 1]
            name = "" if is_within(manifest, folder) else real_path(folder).name
            path = name / file.path.relative_to(folder)
        if (other := found.setdefault(_storable(path.as_posix()), file.path)) != file.path:
            raise C3DError(f"{other} and {file.path} would both be {path}: scan a folder with both")
    return list(found)


def _under_name(row: Row, name: str) -> Row:
    return {**row, "path": name, "error": row["error"] and row["error"].replace(row["path"], name)}


def index_writer(
    path: str | os.PathLike[str], files: Sequence[FoundFile], *, full: bool
) -> Callable[[Iterable[Row]], None]:
    """A function that writes the rows of `files` to `path`, in the format of its suffix."""
    path = output_path(path)
    suffix = unpacked_name(Path(path)).suffix.lower()
    if suffix not in _FORMATS:
        raise C3DError(f"an index is a .parquet, .csv or .jsonl file, not {Path(path).name}")
    check_spares_c3d(path)
    names = _paths_in_manifest(files, Path(path)) if full else []

    def write(rows: Iterable[Row]) -> None:
        if full:
            rows = (_under_name(row, name) for row, name in zip(rows, names, strict=True))
        with atomic_write(path) as stream:
            _FORMATS[suffix](stream, rows, FULL_COLUMNS if full else COLUMNS)

    return write


def _facts(trial: Trial) -> Row:
    points, analog, table = trial.points, trial.analog, document_of(trial).table
    types = table.numbers_in("FORCE_PLATFORM:TYPE")[: table.count("FORCE_PLATFORM:USED")]
    return {
        "size": document_of(trial).source.size,
        "writer": trial.writer,
        "processor": trial.processor.value,
        "storage": trial.storage.value,
        "frames": trial.frame_count,
        "first_frame": trial.first_frame,
        "duration": trial.duration,
        "point_rate": points.rate,
        "analog_rate": analog.rate,
        "point_count": len(points),
        "channel_count": len(analog),
        "point_units": points.units,
        "point_labels": points.labels,
        "analog_labels": analog.labels,
        "events": [
            {
                "label": event.label,
                "time": event.time if math.isfinite(event.time) else None,
                "context": event.context,
                "subject": event.subject,
            }
            for event in trial.events
        ],
        "plate_types": [int(type) if abs(type) < 2**31 else 0 for type in types],
        "findings": [
            {"rule": f.rule, "severity": f.severity.value, "message": f.message, "offset": f.offset}
            for f in trial.findings
        ],
    }


def _storable(text: object) -> str:
    """File names need not be valid Unicode, but the index has to be."""
    return str(text).encode(errors="backslashreplace").decode()


def _facts_of_file(file: Path) -> Row:
    return with_header_only(file, lambda source: _facts(Trial(Document.parse(source))))


def _sha256(file: Path, trial: Trial) -> str:
    """Of the file as it is on the disk, so that other programs agree for a packed one too."""
    if not is_url(file) and os.path.isfile(file):  # noqa: PTH113
        with file.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    digest = hashlib.sha256()
    for chunk in document_of(trial).source.chunks():
        digest.update(chunk.tobytes())
    return digest.hexdigest()


def _gaps(trial: Trial) -> Row:
    """Of the markers. A model's angles and forces are often absent for a reason."""
    markers = [index for index, kind in enumerate(trial.points.kinds) if kind is PointKind.MARKER]
    if not markers or not trial.frame_count:
        return {}
    lengths = [len(gap) for index in markers for gap in trial.points.gaps(index)]
    share = sum(lengths) / (len(markers) * trial.frame_count)
    return {"gap_share": share, "longest_gap": max(lengths, default=0)}


def _contacts(trial: Trial) -> list[Row] | None:
    """None if a plate gives no load, since the list would lack its contacts."""
    plates = trial.force_plates
    # `validate` tells what is wrong with a plate.
    with warnings.catch_warnings(action="ignore", category=C3DWarning):
        if len(computable(list(plates))) < len(plates):
            return None
        return [contact._asdict() for contact in plates.contacts()]


def _full_facts_of_file(file: Path) -> Row:
    from c3dschema._tools.validate import validate
    from c3dschema._tools.vertical import find_vertical, has_directions

    with load(file, lazy=True) as trial:
        table = document_of(trial).table
        row = {**_facts(trial), **_gaps(trial), "sha256": _sha256(file, trial)}
        if has_directions(trial):
            row["vertical"], _, row["vertical_is_certain"] = find_vertical(trial)
        return row | {
            "subjects": trial.subjects or list(filter(None, table.strings("SUBJECT:NAME"))),
            "contacts": _contacts(trial),
            "valid": all(finding.severity != Severity.ERROR for finding in validate(trial)),
        }


def scan_rows(
    files: Sequence[FoundFile], jobs: int | None, scheduler: str | None, *, full: bool
) -> Iterator[Row]:
    work = _full_facts_of_file if full else _facts_of_file
    results = run_batch(work, files, jobs=jobs, scheduler=scheduler)
    empty = dict.fromkeys(FULL_COLUMNS if full else COLUMNS)
    for file, result in zip(files, results, strict=True):
        facts = {"error": _storable(result)} if isinstance(result, C3DError) else result
        yield {**empty, **facts, "path": _storable(file.path)}


def scan(
    paths: Paths,
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = 1,
    scheduler: str | None = None,
    full: bool = False,
) -> list[dict[str, Any]]:
    """An index of an archive: one row for each file, in a stable order.

    Parameters
    ----------
    paths
        Files, and folders to search.
    output
        A `.parquet`, `.csv` or `.jsonl` file to write the rows to.
    jobs
        The number of processes, or None for one a processor.
    scheduler
        The address of a Dask cluster to run on.
    full
        Read the frames too, and add a checksum, gaps, subjects, the vertical, contacts and the
        verdict of `validate`. The paths in `output` then start at the folder that was searched.

    Returns
    -------
    list of dict
        The row of a file that cannot be read has its `error`.

    Raises
    ------
    C3DError
        If the output has another suffix or cannot be written.

    Examples
    --------
    >>> len(c3dschema.scan("walk.c3d"))
    1
    """
    files = find_files(paths)
    write = None if output is None else index_writer(output, files, full=full)
    rows = list(scan_rows(files, jobs, scheduler, full=full))
    if write is not None:
        write(rows)
    return rows
