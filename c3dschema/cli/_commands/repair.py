from __future__ import annotations

from contextlib import ExitStack
from typing import Annotated

import typer

from c3dschema import Processor, Severity
from c3dschema._system.atomic import atomic_write
from c3dschema._tools.repair import repair
from c3dschema._tools.rules.catalogue import front_findings
from c3dschema.cli._options import AsJson, File, InPlace, Output, destination, naming
from c3dschema.cli._output import NEGATIVE, counted, print_json, say
from c3dschema.model import document_of, load


def command(
    file: File,
    output: Output = None,
    in_place: InPlace = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="List the changes, and write nothing.")
    ] = False,
    processor: Annotated[
        Processor | None,
        typer.Option(case_sensitive=False, help="Convert too; some programs read only intel."),
    ] = None,
    portable: Annotated[
        bool, typer.Option("--portable", help="Convert and renumber as other programs need.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Mend a file's faults, and keep its data."""
    target = None if dry_run else destination(file, output, in_place)
    # The input is let go before it is replaced, which some network drives insist on.
    with ExitStack() as writing, naming(file), load(file, lazy=True) as trial:  # noqa: SIM117
        with repair(trial, processor=processor, portable=portable) as repaired:
            left = [
                f for f in front_findings(document_of(repaired)) if f.severity == Severity.ERROR
            ]
            target = None if in_place and not repaired.changes else target
            if target is not None:
                repaired.write(writing.enter_context(atomic_write(target)))
    changes, to_review = repaired.changes, repaired.to_review
    if as_json:
        facts = {"path": file, "output": target, "changes": changes, "to_review": to_review}
        print_json({**facts, "errors_left": left})
    else:
        for title, remarks in (("Changes", changes), ("To review", to_review)):
            if remarks:
                say((f"{title}:", "bold"))
            for remark in remarks:
                say(f"  {remark}")
        outcome = "Wrote nothing" if target is None else f"Wrote {target}"
        verdict = f"{counted(len(changes), 'change')}, {counted(len(left), 'error')} left"
        say(f"{outcome}: ", (verdict, "red" if left else "green"))
    if left:
        raise typer.Exit(NEGATIVE)
