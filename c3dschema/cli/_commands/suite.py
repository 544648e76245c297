from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Annotated

import typer

from c3dschema._io.urls import output_path
from c3dschema.cli._options import AsJson
from c3dschema.cli._output import counted, print_json, say, with_progress


def command(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write into.", parser=output_path)
    ],
    writer: Annotated[
        bool, typer.Option("--writer", help="Write the cases for writers, not those for readers.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Write the conformance suite, with its expected values.

    Each small file isolates one feature, and has its values beside it as JSON. core/ is what
    every reader must read, extended/ has the published extensions, and deviant/ vendors' faults.
    """
    from c3dschema.testing._suite import suite_cases, write_case

    cases = list(suite_cases(writer=writer))
    rows = [
        {"path": write_case(case, folder), "feature": case.feature, "about": case.about}
        for case in with_progress(cases, len(cases), "Writing")
    ]
    if as_json:
        print_json({"files": rows, "total": len(rows)})
        return
    tiers = Counter(case.name.partition("/")[0] for case in cases)
    parts = ", ".join(f"{count} in {tier}" for tier, count in tiers.items())
    say(f"Wrote {counted(len(cases), 'file')} and their expected values to {folder}: {parts}.")
