from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from c3dschema._tools.diff import diff
from c3dschema.cli._options import AsJson, file_argument, naming
from c3dschema.cli._output import NEGATIVE, counted, print_json, say
from c3dschema.model import Trial, load

_STYLES = {"added": "green", "removed": "red", "changed": "yellow"}


def command(
    first: Annotated[Path, file_argument("A", "A C3D file.")],
    second: Annotated[Path, file_argument("B", "The file to compare it with.")],
    tolerance: Annotated[
        float | None,
        typer.Option(help="The largest difference to let pass, in physical units."),
    ] = None,
    point_tolerance: Annotated[float | None, typer.Option(help="The same for points.")] = None,
    analog_tolerance: Annotated[float | None, typer.Option(help="The same for channels.")] = None,
    relative_tolerance: Annotated[
        float, typer.Option(help="A further allowance, as a share of the value.")
    ] = 0.0,
    ignore: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Leave out a name or a pattern, such as 'SUBJECTS:*'."),
    ] = None,
    by_bytes: Annotated[
        bool, typer.Option("--bytes", help="List the fields whose bytes differ instead.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Compare two files by meaning, or field by field."""
    with _opened(first) as a, _opened(second) as b:
        differences = diff(
            a,
            b,
            tolerance=tolerance,
            point_tolerance=point_tolerance,
            analog_tolerance=analog_tolerance,
            relative_tolerance=relative_tolerance,
            ignore=ignore or (),
            bytes=by_bytes,
        )
    if as_json:
        print_json({"a": first, "b": second, "equal": not differences, "differences": differences})
    elif differences:
        for difference in differences:
            place = "" if difference.offset is None else f"byte {difference.offset}: "
            say(place, (str(difference), _STYLES[difference.kind]))
        say((counted(len(differences), "difference"), "bold"))
    else:
        say((f"The files are equal {'byte for byte' if by_bytes else 'in meaning'}", "green"))
    if differences:
        raise typer.Exit(NEGATIVE)


def _opened(file: Path) -> Trial:
    with naming(file):
        return load(file, lazy=True)
