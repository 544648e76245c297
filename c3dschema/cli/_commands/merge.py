from __future__ import annotations

import re
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

from c3dschema import C3DError, Trial
from c3dschema._io.atomic import atomic_write
from c3dschema._tools.file_search import wildcard_matches
from c3dschema._tools.tables import Options, TableReader
from c3dschema._tools.targets import check_not_source
from c3dschema.cli import _selection as selecting
from c3dschema.cli._commands.convert import facts_of_written, show_written
from c3dschema.cli._many import noting_warnings
from c3dschema.cli._options import (
    AsJson,
    AsPlates,
    ChannelsOnly,
    Columns,
    Decimal,
    Dialect,
    Interpolate,
    Rate,
    TableOptions,
    TextEncoding,
    check_c3d_name,
    files_argument,
    naming,
    output_option,
    possible_labels,
)
from c3dschema.cli._output import complain, print_json


def command(
    paths: Annotated[
        list[Path],
        files_argument("FILE...", "Two or more C3D, TRC, MOT, STO or CSV files."),
    ],
    output: Annotated[Path, output_option("The file to write.")],
    frames: selecting.Frames = None,
    start: selecting.Start = None,
    stop: selecting.Stop = None,
    points: selecting.PointLabels = None,
    missing: selecting.Missing = None,
    channels: selecting.Channels = None,
    kind: selecting.Kind = None,
    subject: selecting.Subject = None,
    units: selecting.Units = None,
    input_units: selecting.InputUnits = None,
    rename: selecting.Rename = None,
    strip_prefixes: selecting.StripPrefixes = False,
    rate: Rate = None,
    plates: AsPlates = False,
    channels_only: ChannelsOnly = False,
    decimal: Decimal = None,
    encoding: TextEncoding = None,
    dialect: Dialect = None,
    columns: Columns = None,
    interpolate: Interpolate = False,
    as_json: AsJson = False,
) -> None:
    """Put the points, channels, plates and events of several files into one.

    It keeps the time that they share, and brings all channels to one rate. The options that cut,
    select and relabel apply to the result, and --input-units to each file that has points.
    """
    selection = selecting.selection_of(
        *(frames, points, channels, kind, subject, units, rename, strip_prefixes),
        start=start,
        stop=stop,
        missing=missing,
        input_units=input_units,
        keeps_plates=plates,
    )
    wanted = possible_labels(channels)
    options = Options(
        rate, selection.table_units, channels_only, columns, interpolate, wanted, plates
    )
    tables = TableOptions(TableReader(options, decimal, encoding, dialect))
    files = [match for path in paths for match in wildcard_matches(path) or [path]]
    if len(files) < 2:
        raise C3DError("merge takes two files or more")
    tables.check_used(files)
    check_c3d_name(output)
    with ExitStack() as trials:
        parts, has_table_plates = [], False
        for file in files:
            check_not_source(output, file)
            with naming(file), noting_warnings() as caught:
                part, table = tables.opened(file, to_merge=True)
                trials.enter_context(part)
                # The unit of the markers says nothing about a table of forces.
                parts.append(
                    trials.enter_context(selection.restated(part)) if part.points else part
                )
            has_table_plates |= bool(table and part.force_plates)
            for warning in caught:
                complain(f"{file}: {warning.message}", label="warning")
        if plates and not has_table_plates:
            raise C3DError("--plates: none of the tables has ground reactions")
        merged = trials.enter_context(_merged(parts, files))
        result = trials.enter_context(selection.applied(merged))
        with atomic_write(output) as stream:
            result.write(stream)
        facts = facts_of_written(output, result, selection)
    (print_json if as_json else show_written)(facts)


def _merged(parts: list[Trial], files: list[Path]) -> Trial:
    """The merged trial. Messages that speak of trial 1 or 2 are followed by the files' names."""
    key = f"(trial {', '.join(f'{number} is {file}' for number, file in enumerate(files, 1))})"
    try:
        with noting_warnings() as caught:
            merged = parts[0].merge(*parts[1:])
    except C3DError as error:
        raise C3DError(f"{error} {key}") from error
    for message in (str(warning.message) for warning in caught):
        complain(
            f"{message} {key}" if re.search(r"trial \d", message) else message, label="warning"
        )
    return merged
