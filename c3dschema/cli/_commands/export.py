from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

import c3dschema
from c3dschema import C3DError
from c3dschema._io.atomic import is_stream
from c3dschema._lab.vertical import described
from c3dschema._tools.export import (
    FORMATS,
    OPENSIM,
    check_options,
    export,
    format_name,
    opensim_parts,
    opensim_paths,
)
from c3dschema._tools.targets import check_not_source, check_suffix
from c3dschema.cli import _selection as selecting
from c3dschema.cli._many import (
    Facts,
    Job,
    Outputs,
    Runner,
    names_folder,
    plan_to_read,
    plan_to_write,
)
from c3dschema.cli._options import Files, Jobs, Scheduler
from c3dschema.cli._output import complain, data_stream, say


def command(
    paths: Files,
    output: Outputs = None,
    format: Annotated[
        str | None,
        typer.Option(
            "--format",
            "-f",
            metavar="FORMAT",
            help="csv, parquet, npz, json, trc, mot, sto, or opensim for a TRC, a MOT and the "
            "external loads. By default the output's suffix. Without -o, text formats are printed.",
        ),
    ] = None,
    table: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="points, analog or plates; for CSV and Parquet also rotations or events.",
        ),
    ] = None,
    frames: selecting.Frames = None,
    start: selecting.Start = None,
    stop: selecting.Stop = None,
    points: selecting.PointLabels = None,
    missing: selecting.Missing = None,
    channels: selecting.Channels = None,
    plates: selecting.Plates = None,
    kind: selecting.Kind = None,
    subject: selecting.Subject = None,
    units: selecting.Units = None,
    input_units: selecting.InputUnits = None,
    rename: selecting.Rename = None,
    strip_prefixes: selecting.StripPrefixes = False,
    up_axis: Annotated[
        str | None,
        typer.Option(
            "--up-axis",
            "--up",
            metavar="AXIS",
            help="The lab's vertical, such as z, or auto: TRC and MOT turn it onto OpenSim's y.",
        ),
    ] = None,
    threshold: selecting.Threshold = None,
    remove_baseline: selecting.RemoveBaseline = False,
    left_body: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For opensim: the left foot's body, if not calcn_l."),
    ] = None,
    right_body: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="For opensim: the right foot's body, if not calcn_r."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Export as CSV, Parquet, NPZ, JSON, TRC, MOT or STO."""
    selection = selecting.selection_of(
        *(frames, points, channels, kind, subject, None, rename, strip_prefixes),
        start=start,
        stop=stop,
        missing=missing,
        input_units=input_units,
    )
    plan, output = plan_to_read(paths), None if output == "-" else output
    if output is None and plan.is_many:
        raise C3DError("several files cannot be printed: give -o FOLDER")
    if format is None and output is None:
        raise C3DError("give -o OUTPUT, or a --format to print")
    if format is None and (plan.is_many or names_folder(str(output))):
        raise C3DError(f"to write into a folder, give a --format: {', '.join(FORMATS)}")
    name = format_name(output, format)
    if output is not None:
        plan = plan_to_write(plan, output, ".trc" if name == OPENSIM else f".{name}")
    elif not FORMATS[name].text:
        raise C3DError(f"{format} is not text: give -o OUTPUT")

    options = {"table": table, "units": units, "up_axis": up_axis, "threshold": threshold}
    options |= {"left_body": left_body, "right_body": right_body}
    given = {**options, "points": points, "channels": channels, "plates": plates}
    given["remove_baseline"] = remove_baseline or None
    check_options(name, [keyword for keyword, value in given.items() if value is not None])
    if selection.chooses_points and "points" not in FORMATS[name].options:
        raise C3DError(f"{name.upper()} takes no option {'--kind' if kind else '--subject'}")
    work = partial(_export, name, selection, plates, options | {"remove_baseline": remove_baseline})
    if output is None:
        jobs, scheduler = 1, None  # Only this process can print.
    Runner(False, jobs, scheduler).run(work, plan, _show, "Exporting")


def _export(
    name: str,
    selection: selecting.Selection,
    plates: list[str] | None,
    options: dict[str, Any],
    job: Job,
) -> Facts:
    if job.target is not None:
        check_not_source(job.target, job.path)
        # MOT and STO are one format.
        if name not in (OPENSIM, "mot", "sto") or job.target.suffix.lower() not in (".mot", ".sto"):
            check_suffix(job.target, ".trc" if name == OPENSIM else f".{name}")
    with c3dschema.open(job.path) as whole:
        trial, points, channels = selection.for_tool(whole)
    with trial:
        if points is not None and name in ("trc", OPENSIM) and selection.takes_any_kind:
            markers = set(map(trial.points.index, trial.points.find("marker")))
            points = [index for index in points if index in markers]
        target: Any = data_stream() if job.target is None else job.prepared_target()
        plate_indices = selecting.plate_indices(plates, trial)
        vertical = export(
            trial, target, name, points=points, channels=channels, plates=plate_indices, **options
        )
        written = [target] if isinstance(target, Path) and not is_stream(target) else []
        if name == OPENSIM:
            written = [opensim_paths(target)[part] for part in opensim_parts(trial)]
    return {"written": written, "vertical": vertical}


def _show(facts: Facts) -> None:
    if facts["written"]:
        *others, last = map(str, facts["written"])
        say(f"Wrote {', '.join(others)}{' and ' if others else ''}{last}")
    if vertical := facts["vertical"]:
        if facts["written"]:
            say(f"Took {described(vertical)}, and turned it onto +y")
        # Standard output holds the data, and a doubt has already been given as a warning.
        elif vertical.is_certain:
            complain(f"took {described(vertical)}, and turned it onto +y", label="note")
