from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import c3dschema
from c3dschema import C3DError
from c3dschema._tools.plot import plot
from c3dschema._tools.targets import check_not_source
from c3dschema.cli import _selection as selecting
from c3dschema.cli._options import File, naming, output_option
from c3dschema.cli._output import say


def command(
    file: File,
    output: Annotated[
        Path | None,
        output_option("A PNG, SVG, PDF or JPEG file; by default a window."),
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
    frame: Annotated[
        int | None, typer.Option(metavar="INDEX", help="Show this frame, from 0, in 3D.")
    ] = None,
    up_axis: Annotated[
        str | None,
        typer.Option("--up-axis", "--up", metavar="AXIS", help="The vertical of the 3D view."),
    ] = None,
    threshold: selecting.Threshold = None,
    remove_baseline: selecting.RemoveBaseline = False,
) -> None:
    """Plot signals over time, or a frame in 3D."""
    if output is not None:
        check_not_source(output, file)
    if (frames, start, stop) != (None, None, None) and frame is not None:
        raise C3DError("--frame shows one frame in 3D, so it takes no --frames, --start or --stop")
    selection = selecting.selection_of(
        *(frames, points, channels, kind, subject, units, rename, strip_prefixes),
        start=start,
        stop=stop,
        missing=missing,
        input_units=input_units,
    )
    with naming(file), c3dschema.open(file) as whole:
        trial, point_indices, channel_indices = selection.for_tool(whole)
    with naming(file), trial:
        plot(
            trial,
            output,
            points=point_indices,
            channels=channel_indices,
            plates=selecting.plate_indices(plates, trial),
            frame=frame,
            up_axis=up_axis,
            threshold=threshold,
            remove_baseline=remove_baseline,
            show=output is None,
        )
    if output is not None:
        say(f"Wrote {output}")
