from __future__ import annotations

import re
from typing import Annotated

import typer

import c3dschema
from c3dschema import C3DError, Processor, Storage, Trial
from c3dschema._system.atomic import atomic_write
from c3dschema.cli._options import AsJson, File, InPlace, Output, destination, naming, split_labels
from c3dschema.cli._output import counted, print_json, say


def command(
    file: File,
    output: Output = None,
    in_place: InPlace = False,
    processor: Annotated[
        Processor | None,
        typer.Option(case_sensitive=False, help="The byte order and float format."),
    ] = None,
    storage: Annotated[
        Storage | None, typer.Option(case_sensitive=False, help="16-bit integers or 32-bit floats.")
    ] = None,
    frames: Annotated[
        str | None,
        typer.Option(metavar="START:STOP", help="Frames to keep, from 0, as in a Python slice."),
    ] = None,
    points: Annotated[
        list[str] | None,
        typer.Option(metavar="LABELS", help="Points to keep, split by commas; '' for none."),
    ] = None,
    channels: Annotated[
        list[str] | None,
        typer.Option(metavar="LABELS", help="Channels to keep, split by commas; '' for none."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Change the encoding, or keep some frames and signals."""
    target = destination(file, output, in_place)
    # The input is let go before it is replaced, which some network drives insist on.
    with atomic_write(target) as stream, naming(file), c3dschema.open(file) as trial:
        with _cropped(trial, frames) as part:
            kept = part.select(
                split_labels(points, part.points), split_labels(channels, part.analog)
            )
        with kept, kept.convert(processor, storage) as converted:
            converted.write(stream)
    errors = converted.conversion
    assert errors is not None
    channel_errors = dict(zip(converted.analog.unique_labels, errors.channel_errors, strict=True))
    if as_json:
        facts = {"path": target, "processor": converted.processor, "storage": converted.storage}
        worst = {"points": errors.point_error, "residuals": errors.residual_error}
        print_json(
            {
                **facts,
                "frames": converted.frame_count,
                "worst_errors": {**worst, "channels": channel_errors},
            }
        )
        return
    say(
        f"Wrote {target}: {converted.processor} {converted.storage}, "
        f"{counted(converted.frame_count, 'frame')}, {counted(len(converted.points), 'point')}, "
        f"{counted(len(converted.analog), 'channel')}"
    )
    if trial.storage != converted.storage == Storage.INT:
        say(f"Worst point error: {errors.point_error:.3g} {converted.points.units}".rstrip())
        if channel_errors:
            label = max(channel_errors, key=channel_errors.__getitem__)
            unit = converted.analog.units[converted.analog.index(label)]
            say(f"Worst analog error: {f'{errors.analog_error:.3g} {unit}'.rstrip()} in {label}")


def _cropped(trial: Trial, frames: str | None) -> Trial:
    if frames is None:
        return trial.copy()
    if not (match := re.fullmatch(r"\s*(-?\d+)?\s*:\s*(-?\d+)?\s*", frames)):
        raise C3DError(f"--frames takes START:STOP, such as 100:400 or :50, not {frames!r}")
    start, stop = (None if end is None else int(end) for end in match.groups())
    if not range(trial.frame_count)[start:stop]:
        raise C3DError(f"--frames {frames} selects none of the frames 0:{trial.frame_count}")
    return trial.crop(start, stop)
