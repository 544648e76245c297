from __future__ import annotations

from typing import Annotated

import typer

import c3dschema
from c3dschema._system.atomic import atomic_write
from c3dschema._tools.anonymize import anonymize
from c3dschema.cli._options import AsJson, File, InPlace, Output, destination, naming
from c3dschema.cli._output import counted, print_json, say


def command(
    file: File,
    output: Output = None,
    in_place: InPlace = False,
    names: Annotated[
        list[str] | None,
        typer.Option(
            "--name", metavar="NAME[=ALIAS]", help="Another name to replace, or the alias for one."
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP[:NAME]", help="Parameters to leave alone; * is a wildcard."),
    ] = None,
    drop: Annotated[
        list[str] | None,
        typer.Option(metavar="GROUP[:NAME]", help="Parameters to delete; * is a wildcard."),
    ] = None,
    keep_dates: Annotated[
        bool, typer.Option("--keep-dates", help="Keep dates, other than of birth.")
    ] = False,
    drop_text: Annotated[
        bool, typer.Option("--drop-text", help="Clear all free text and descriptions.")
    ] = False,
    drop_sections: Annotated[
        bool, typer.Option("--drop-sections", help="Remove sections of unknown content.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Take names, dates and other personal details out.

    It lists what it changed, and what it left for you to judge. The frames are not touched.
    """
    target = destination(file, output, in_place)
    pairs = (word.partition("=") for word in names or ())
    aliases = {name.strip(): alias.strip() or None for name, _, alias in pairs}
    # The input is let go before it is replaced, which some network drives insist on.
    with (
        atomic_write(target) as stream,
        naming(file),
        c3dschema.open(file) as trial,
        anonymize(
            trial,
            names=aliases,
            keep=keep or (),
            drop=drop or (),
            keep_dates=keep_dates,
            drop_text=drop_text,
            drop_sections=drop_sections,
        ) as result,
    ):
        result.write(stream)
    if as_json:
        print_json({"path": target, "changes": result.changes, "to_review": result.to_review})
        return
    for heading, remarks in (("Changed", result.changes), ("Left to review", result.to_review)):
        if remarks:
            say((heading, "bold"))
        for remark in remarks:
            say("  ", (remark.place, "cyan"), f"  {remark.message}")
    say(
        f"Wrote {target}: {counted(len(result.changes), 'place')} changed, "
        f"{len(result.to_review)} to review. The file's own name is yours to choose."
    )
