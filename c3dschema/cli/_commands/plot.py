from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

import c3dschema
from c3dschema._tools.plot import plot
from c3dschema._tools.targets import check_not_source
from c3dschema.cli import _choices as choices
from c3dschema.cli._options import File, naming, output_option, split_labels
from c3dschema.cli._output import say


def command(
    file: File,
    output: Annotated[
        Path | None,
        output_option("A PNG, SVG, PDF or JPEG file; by default a window."),
    ] = None,
    points: choices.Points = None,
    channels: choices.Channels = None,
    plates: choices.Plates = None,
    frame: Annotated[
        int | None, typer.Option(metavar="INDEX", help="Show this frame, from 0, in 3D.")
    ] = None,
    up_axis: Annotated[
        str | None,
        typer.Option("--up-axis", "--up", metavar="AXIS", help="The vertical of the 3D view."),
    ] = None,
    threshold: choices.Threshold = None,
    remove_baseline: choices.RemoveBaseline = False,
) -> None:
    """Plot signals over time, or a frame in 3D."""
    if output is not None:
        check_not_source(output, file)
    with naming(file), c3dschema.open(file) as trial:
        plot(
            trial,
            output,
            points=split_labels(points, trial.points),
            channels=split_labels(channels, trial.analog),
            plates=choices.plate_indices(plates, trial),
            frame=frame,
            up_axis=up_axis,
            threshold=threshold,
            remove_baseline=remove_baseline,
            show=output is None,
        )
    if output is not None:
        say(f"Wrote {output}")
