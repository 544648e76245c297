from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from c3dschema import C3DError
from c3dschema._io.archives import archive_of
from c3dschema._io.paths import is_url
from c3dschema._tools.file_search import wildcard_matches
from c3dschema._tools.scan import Row, index_writer, scan_rows
from c3dschema.cli._options import Files, Jobs, Scheduler, output_option, required_files
from c3dschema.cli._output import counted, has_reader, print_json, say, with_progress


def _may_exist(path: Path) -> bool:
    return bool(os.path.lexists(path) or is_url(path) or archive_of(path) or wildcard_matches(path))


def command(
    paths: Files,
    output: Annotated[
        Path | None,
        output_option("A .parquet, .csv or .jsonl file; by default JSON Lines are printed."),
    ] = None,
    full: Annotated[
        bool,
        typer.Option("--full", help="Read the frames too, for a manifest with checksums and gaps."),
    ] = False,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON array; with -o, a summary.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Index an archive, one row a file."""
    if absent := [path for path in paths if not _may_exist(path)]:
        raise C3DError(f"{absent[0]} does not exist")
    files, unreadable = required_files(paths), []
    write = None if output is None else index_writer(output, files, full=full)

    def rows() -> Iterator[Row]:
        for row in with_progress(
            scan_rows(files, jobs, scheduler, full=full), len(files), "Scanning"
        ):
            if row["error"]:
                unreadable.append(row["path"])
            yield row

    if write is not None:
        write(rows())
        if as_json:
            print_json({"path": output, "files": len(files), "unreadable": unreadable})
        else:
            say(f"Wrote {output}: {counted(len(files), 'file')}, {len(unreadable):,} unreadable")
    elif as_json:
        print_json(list(rows()))
    else:
        for row in rows():
            print(json.dumps(row))
            if not has_reader():
                break
