from __future__ import annotations

from typing import Annotated

import typer

import c3dschema
from c3dschema import C3DError
from c3dschema._system.atomic import is_stream
from c3dschema._tools.export import FORMATS, export
from c3dschema._tools.targets import check_not_source, check_suffix
from c3dschema.cli import _choices as choices
from c3dschema.cli._options import File, Output, naming, split_labels
from c3dschema.cli._output import say
from c3dschema.cli._streams import data_stream


def command(
    file: File,
    output: Output = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            "-f",
            metavar="FORMAT",
            help="csv, parquet, npz, json, trc or mot; by default the output's suffix. "
            "Without -o, text formats are printed.",
        ),
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="For CSV and Parquet: points, analog, plates, rotations or events."
        ),
    ] = None,
    points: choices.Points = None,
    kind: Annotated[
        list[str] | None,
        typer.Option(metavar="KINDS", help="Only points of these kinds, such as marker,angle."),
    ] = None,
    subject: Annotated[
        str | None, typer.Option(metavar="NAME", help="Only this subject's points.")
    ] = None,
    channels: choices.Channels = None,
    plates: choices.Plates = None,
    units: Annotated[
        str | None,
        typer.Option(metavar="UNIT", help="mm, cm, m, ...; by default the file's, but m for MOT."),
    ] = None,
    up_axis: Annotated[
        str | None,
        typer.Option(
            "--up-axis",
            "--up",
            metavar="AXIS",
            help="The lab's vertical, such as z: TRC and MOT turn it onto OpenSim's y.",
        ),
    ] = None,
    threshold: choices.Threshold = None,
    remove_baseline: choices.RemoveBaseline = False,
) -> None:
    """Export as CSV, Parquet, NPZ, JSON, TRC or MOT."""
    if output is not None and str(output) != "-":
        check_not_source(output, file)
        if (name := (format or "").lower().lstrip(".")) in FORMATS:
            check_suffix(output, f".{name}")
    elif format is None:
        raise C3DError("give -o OUTPUT, or a --format to print")
    elif (chosen := FORMATS.get(format.lower())) and not chosen.text:
        raise C3DError(f"{format} is not text: give -o OUTPUT")
    else:
        output = None
    with naming(file), c3dschema.open(file) as trial:
        labels = split_labels(points, trial.points)
        if kind is not None or subject is not None:
            is_trc = (format or (output.suffix[1:] if output else "")).lower() == "trc"
            found = trial.points.find(
                split_labels(kind, ()) or ("marker" if is_trc else None), subject
            )
            wanted = set(map(trial.points.index, found))
            labels = (
                found if labels is None else [p for p in labels if trial.points.index(p) in wanted]
            )
            if not labels:
                raise C3DError("no point is of that kind and subject")
        export(
            trial,
            output or data_stream(),
            format,
            table=table,
            points=labels,
            channels=split_labels(channels, trial.analog),
            plates=choices.plate_indices(plates, trial),
            units=units,
            up_axis=up_axis,
            threshold=threshold,
            remove_baseline=remove_baseline,
        )
    if output is not None and not is_stream(output):
        say(f"Wrote {output}")
